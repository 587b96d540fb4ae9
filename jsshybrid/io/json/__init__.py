"""Our own JSON, and that of other libraries."""
