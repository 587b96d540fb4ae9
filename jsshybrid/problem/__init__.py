"""What is to be scheduled, and what a schedule is. It knows no solver and no file."""
