"""The simulators that run a residual circuit, and the choice among them.

The residual circuit is what a device leaves to be done on the data qubits after a protocol.
"""
