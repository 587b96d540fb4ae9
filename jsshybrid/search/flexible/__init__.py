"""The engine for the makespan with alternative machines, changeovers and waits."""
