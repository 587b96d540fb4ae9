"""The compiled side of the public building blocks: the other kernels' parts, made safe to call."""
