"""The plain text formats of the public benchmarks."""
