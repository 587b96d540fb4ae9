"""What happens while kernels are missing from the cache. None of it shapes their machine code."""
