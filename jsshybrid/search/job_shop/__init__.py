"""The engine for the makespan of job, open and partial shops."""
