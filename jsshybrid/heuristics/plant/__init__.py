"""The methods as they run on plants."""
