"""Read the circuits of Cirq, PennyLane, pytket, Braket and Stim, one operation at a time.

An adapter describes each gate as a `ForeignGate`. `translation` checks it against the library's own
matrix, and `transcript` collects the results with the measurements, resets and conditions.
"""
