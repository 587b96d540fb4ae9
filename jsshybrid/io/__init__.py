"""Files in and out. Nothing here knows a solver or the catalogue."""
