"""The native prover from Python: one `prover`, the `ladder` of limits, and a `team` of provers."""
