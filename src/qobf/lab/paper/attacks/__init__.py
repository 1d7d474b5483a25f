"""The built-in adversaries, their predicted rates, and their names."""
