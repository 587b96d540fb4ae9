"""One module a method, each with its `Parameters` and `run`."""
