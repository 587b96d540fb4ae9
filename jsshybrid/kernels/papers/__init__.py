"""The inner loops of the five papers' methods."""
