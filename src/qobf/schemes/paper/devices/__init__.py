"""Devices stand for nature: they hold the quantum state, apply gates, measure and query."""
