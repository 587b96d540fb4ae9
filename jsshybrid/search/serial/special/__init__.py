"""Walkers for classes of shops whose structure allows far quicker moves."""
