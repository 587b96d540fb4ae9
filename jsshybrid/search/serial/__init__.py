"""The engine that takes every rule and every objective, through the serial schedule generator."""
