"""Ways to build a schedule from nothing."""
