"""One module a method: its `Parameters`, and a `run` that composes the parts in `search`."""
