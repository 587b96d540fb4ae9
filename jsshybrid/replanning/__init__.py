"""Replanning: from an old plan to an ordinary instance of what is left to do, and back."""
