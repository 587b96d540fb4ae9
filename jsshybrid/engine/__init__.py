"""The life of a solve, whatever the method: see `session`."""
