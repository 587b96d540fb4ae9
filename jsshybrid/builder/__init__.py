"""A plant stated step by step, by names and in the user's own unit of time."""

from jsshybrid.builder.plant import Job, Operation, Plant

__all__ = ["Job", "Operation", "Plant"]
