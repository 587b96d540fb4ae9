"""The disjunctive mixed-integer program."""
