"""Results for people and programs: summaries, Gantt charts, the HTML report and JSON."""
