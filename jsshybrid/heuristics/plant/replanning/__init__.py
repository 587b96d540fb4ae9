"""Staying close to an old plan: before a search by mending it, and after by undoing."""
