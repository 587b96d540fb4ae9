"""One machine at a time: its bounds, its optimum, and partial solutions."""
