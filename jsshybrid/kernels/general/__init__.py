"""The compiled loops for plants."""
