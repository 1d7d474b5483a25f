"""Hand out copies of a trained state, without the circuit or the angles that make it.

The owner trains an ansatz for the ground state of an Ising chain, and obfuscates it with all its
qubits fresh. The holder can make the state as often as they like, and measure what they please.

Six qubits are few enough to learn by tomography, as qobf's note says. Protection matters only for
a state that its copies do not give away. In this simulation nothing is hidden.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.optimize import minimize

import qobf

QUBITS = 6
ENERGY = SparsePauliOp.from_sparse_list(
    [("ZZ", [q, q + 1], -1) for q in range(QUBITS - 1)] + [("X", [q], -1) for q in range(QUBITS)],
    num_qubits=QUBITS,
)


def ansatz(angles: np.ndarray) -> QuantumCircuit:
    circuit = QuantumCircuit(QUBITS)
    circuit.h(range(QUBITS))
    for coupling, field in angles.reshape(-1, 2):
        for q in range(QUBITS - 1):
            circuit.rzz(coupling, q, q + 1)
        circuit.rx(field, range(QUBITS))
    return circuit


def energy_of(angles: np.ndarray) -> float:
    return Statevector(ansatz(angles)).expectation_value(ENERGY).real


# The owner's side.
trained = minimize(energy_of, np.full(4, 0.3), method="BFGS")
program, oracle = qobf.obfuscate(
    ansatz(trained.x), fresh_qubits="all", hide_parameters=True, target_bits=128, seed=1
)
print(f"The owner trains the energy down to {trained.fun:.4f}.")
print(f"The program has {program.report.security_bits:g} bits of security.", *program.report.notes)

# The holder's side, which has only the program and calls of the oracle.
box = qobf.Reusable(program, oracle)
host = QuantumCircuit(QUBITS)
host.append(box.gate, range(QUBITS))
magnetisation = SparsePauliOp.from_sparse_list([("X", [0], 1)], num_qubits=QUBITS)
energy, edge = qobf.Estimator(box).run([(host, [ENERGY, magnetisation])]).result()[0].data.evs
print(f"The holder measures an energy of {energy:.4f}, and ⟨X⟩ = {edge:.4f} at the chain's end.")
assert abs(energy - trained.fun) < 1e-4
