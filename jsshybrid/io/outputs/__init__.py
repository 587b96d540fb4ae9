"""Writing the files that users ask for, without destroying what a person typed."""
