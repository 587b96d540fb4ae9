"""CP-SAT's model of a plant, or of a part of one."""
