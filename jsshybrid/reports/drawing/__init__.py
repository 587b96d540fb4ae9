"""What a Gantt chart shows, for the pictures and the page to draw alike."""
