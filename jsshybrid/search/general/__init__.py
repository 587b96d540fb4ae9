"""The engine that takes every rule and every objective."""
