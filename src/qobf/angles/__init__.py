"""Passes over a circuit's phases. Errors are in operator norm up to a global phase, and add."""
