"""Qiskit's operations, which the readers yield and the passes take."""
