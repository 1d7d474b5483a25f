"""A program as a gate that can be applied many times."""
