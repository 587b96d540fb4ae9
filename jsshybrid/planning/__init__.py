"""Questions to a plan: when an order could be done, and what more capacity would give."""
