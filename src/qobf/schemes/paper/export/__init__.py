"""The protocol as one circuit on physical qubits."""
