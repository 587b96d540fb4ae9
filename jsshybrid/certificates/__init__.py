"""Proofs of a lower bound on the makespan, as files that a third party can check."""
