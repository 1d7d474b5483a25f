"""Gadgets that several layouts share, each with its rule and its resource state."""
