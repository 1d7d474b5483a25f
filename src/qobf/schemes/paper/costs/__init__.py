"""Counts of qubits, gates and queries, from formulas."""
