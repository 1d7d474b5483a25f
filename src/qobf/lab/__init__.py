"""Security experiments."""
