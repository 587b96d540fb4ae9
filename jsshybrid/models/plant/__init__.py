"""Bounds, proofs and exact solves for plants."""
