"""The compiled inner loops. They release the GIL and allocate nothing."""
