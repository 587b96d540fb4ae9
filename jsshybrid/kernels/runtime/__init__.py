"""What every kernel stands on: compilation, the cache, types and small tools."""
