"""A parser that yields the reference implementation's syntax tree, one statement at a time.

The reference parser takes milliseconds a gate and holds the whole program. The tests compare the
two on every construct.
"""
