"""The ways to compile a circuit. Each is the `LAYOUT` of its module."""
