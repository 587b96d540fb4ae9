"""The Lagrangian relaxation of capacity, for objectives that add up the jobs."""
