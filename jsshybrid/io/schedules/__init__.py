"""Schedules and results, read back and matched to their instance."""
