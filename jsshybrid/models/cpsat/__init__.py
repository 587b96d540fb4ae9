"""OR-Tools' CP-SAT."""
