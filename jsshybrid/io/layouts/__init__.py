"""Shops that are laid out otherwise than with one row an operation, and JSON of no known format."""
