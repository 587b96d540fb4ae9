"""What users call: `solve`, `replan`, `verify`, `bound`, and the readers of saved plans."""
