"""Conditions (b) and (c) of docs/compact.md: all that the proof asks of a layout."""
