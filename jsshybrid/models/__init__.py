"""The exact components: one-machine solvers, CP-SAT, the disjunctive MIP and lower bounds."""
