"""Existing simulators that run a residual circuit, and the choice among them."""
