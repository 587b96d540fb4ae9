"""Ways to improve a complete schedule."""
