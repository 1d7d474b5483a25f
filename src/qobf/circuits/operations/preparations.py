"""Check Qiskit's circuits for states and isometries, which now and then are far from right."""

from contextlib import suppress

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, Isometry, StatePreparation, UCRYGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector, random_statevector

from qobf.gates import Array
from qobf.support.errors import InputError

_ERROR = 1e-8


def preparation_body(gate: StatePreparation) -> QuantumCircuit:
    if isinstance(gate.params[0], str) or len(gate.params) == 1:
        return gate.definition
    inverse = gate.name == "state_preparation_dg"
    vector = np.array(gate.params, dtype=complex)
    # Within about 1e-7 of a stabilizer state, Qiskit may fail or prepare an orthogonal state.
    with suppress(QiskitError, ValueError):
        forward = gate.definition.inverse() if inverse else gate.definition
        if _agree(Statevector(forward).data, vector):
            return gate.definition
    body = _by_rotations(vector)
    return body.inverse() if inverse else body


def isometry_body(gate: Isometry) -> QuantumCircuit:
    matrix, size = gate.params[0], 2**gate.num_qubits
    probe = random_statevector(matrix.shape[1], seed=0).data
    start, wanted = (np.pad(part, (0, size - len(part))) for part in (probe, matrix @ probe))
    if not _agree(Statevector(start).evolve(gate.definition).data, wanted):
        raise InputError("Qiskit's circuit for this Isometry is wrong. Give it as a UnitaryGate.")
    return gate.definition


def _agree(got: Array, wanted: Array) -> bool:
    return bool(np.linalg.norm(got - wanted) < _ERROR)


def _by_rotations(vector: Array) -> QuantumCircuit:
    """Share out the weight one qubit at a time, from the highest, and then set the phases."""
    qubits = len(vector).bit_length() - 1
    body = QuantumCircuit(qubits)
    for target in reversed(range(qubits)):
        halves = np.linalg.norm(vector.reshape(-1, 2, 2**target), axis=2)
        angles = 2 * np.arctan2(halves[:, 1], halves[:, 0])
        body.compose(UCRYGate(angles.tolist()).definition, range(target, qubits), inplace=True)
    return body.compose(DiagonalGate(list(np.exp(1j * np.angle(vector)))).definition)
