"""Tabu search for job shops that fit vector registers: a whole row of operations at a stroke."""
