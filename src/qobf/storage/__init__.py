"""Saved programs and oracles. docs/format.md describes the files."""
