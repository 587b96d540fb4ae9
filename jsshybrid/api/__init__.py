"""What users call: `solve`, `verify` and `bound`."""
