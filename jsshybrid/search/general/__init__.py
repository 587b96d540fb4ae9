"""The engine that takes the regular rules and objectives."""
