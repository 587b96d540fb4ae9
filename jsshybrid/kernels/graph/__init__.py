"""A schedule as a disjunctive graph, and the moves on it."""
