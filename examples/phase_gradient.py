"""A program whose secret is a quantum state.

The circuit only adds its input into a three-qubit register, and may be public. The register holds
a phase gradient, which turns that addition into a phase of 2πk/8. The secret k is in the state.
"""

import numpy as np
from qiskit import QuantumCircuit

import qobf

add_one = QuantumCircuit(4)
add_one.mcx([0, 1, 2], 3)
add_one.ccx(0, 1, 2)
add_one.cx(0, 1)

k = 3
gradient = np.exp(-2j * np.pi * k * np.arange(8) / 8) / np.sqrt(8)
program, oracle = qobf.obfuscate(add_one, aux_qubits=[1, 2, 3], aux_state=gradient)

zero, one = qobf.evaluate(program, oracle, "+").state.data
turns = np.angle(one / zero) / (2 * np.pi)
print(f"The program turned the phase by {turns:.3f} of a circle.")
assert np.isclose(turns, k / 8)
