"""Sums of lateness, where times are longest paths: tabu search, prices and beam search."""
