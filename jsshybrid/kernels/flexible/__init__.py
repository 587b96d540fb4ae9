"""Tabu search for the makespan, with alternatives, changeovers, waits and links."""
