"""Qiskit's circuits, in memory and in QPY files."""
