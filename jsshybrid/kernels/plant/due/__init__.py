"""The searches for due dates and calendars: annealing on any plant, and tabu search on some."""
