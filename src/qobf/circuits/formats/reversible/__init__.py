"""The formats of the reversible and T-count benchmarks: one gate a line, on named wires."""
