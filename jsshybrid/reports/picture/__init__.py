"""The parts of a Gantt chart in matplotlib. `charts` puts them together on a `Canvas`."""
