"""The serial schedule generator, which places operations one by one under every rule."""
