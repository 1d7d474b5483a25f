"""Check a matrix that stands for a gate, and have Qiskit synthesise it faithfully."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Statevector, random_statevector, random_unitary

from qobf.gates import Array
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import Notes

# Numbers typed with three or four decimals are within this of what was meant.
ROUNDING = 1e-3
_FLOAT_NOISE = 1e-12
_SYNTHESIS_ERROR = 1e-11
_SCRAMBLES = 8
_WIDEST_CLIFFORD = 5


def numbers(source: object, what: str) -> Array:
    """A copy of `source` as finite complex numbers. `what` opens a message."""
    try:
        array = np.asarray(source)
        if array.dtype.kind not in "biufcO":
            raise TypeError
        array = array.astype(complex)
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"{what} must be a regular array of numbers.") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        kind = "a NaN" if np.isnan(array[tuple(place)]) else "an infinity"
        raise InputError(f"{what} has {kind} at index {', '.join(map(str, place))}.")
    return array


def check_width(qubits: int, limits: Limits) -> None:
    """Refuse a matrix whose synthesis would be past the limit."""
    gates = 4 ** min(qubits + 1, 32)
    limits.check("gates", gates, f"a matrix on {qubits} qubits takes some {gates:,} gates")


def unitary_gate(source: object, limits: Limits, notes: Notes) -> UnitaryGate:
    matrix = numbers(source, "the matrix")
    size = len(matrix) if matrix.ndim else 0
    if matrix.shape != (size, size) or size < 2 or size & (size - 1):
        raise InputError(f"a matrix on n qubits has 2^n rows and columns, not {matrix.shape}.")
    check_width(size.bit_length() - 1, limits)
    left, stretches, right = np.linalg.svd(matrix)
    distance = np.abs(stretches - 1).max()
    if not distance <= ROUNDING:
        raise NotUnitaryError(f"the matrix is not unitary: the nearest is {distance:.3g} away.")
    if distance > _FLOAT_NOISE:
        notes[f"Replaced a matrix by the nearest unitary, {distance:.1e} away."] = None
        matrix = left @ right
    return UnitaryGate(matrix, check_input=False)


def synthesise(matrix: Array) -> QuantumCircuit:
    """A circuit for `matrix`, global phase included."""
    probe = random_statevector(len(matrix), seed=0).data
    wanted = matrix @ probe
    for circuit in _candidates(matrix):
        got = Statevector(probe).evolve(circuit).data
        phase = np.angle(np.vdot(got, wanted))
        # Rounding errors add up with the square root of the number of gates.
        if np.linalg.norm(got * np.exp(1j * phase) - wanted) < _SYNTHESIS_ERROR * len(matrix):
            circuit.global_phase += phase
            return circuit
    raise InputError("Qiskit cannot turn this matrix into gates accurately. Give it as a circuit.")


def _candidates(matrix: Array) -> Iterator[QuantumCircuit]:
    if len(matrix) <= 2**_WIDEST_CLIFFORD:
        with suppress(QiskitError):
            yield Clifford.from_matrix(matrix).to_circuit()
    diagonal = np.diag(matrix)
    if np.abs(matrix - np.diag(diagonal)).max() < _FLOAT_NOISE:
        yield DiagonalGate(list(diagonal / np.abs(diagonal))).definition
    yield _definition(matrix)
    # Qiskit snaps a matrix to a special one nearby, which can lose a rotation of 1e-5. A random
    # unitary is near no special one, and any matrix is a product of two such.
    for seed in range(_SCRAMBLES):
        first = random_unitary(len(matrix), seed=seed).data
        yield _definition(first).compose(_definition(matrix @ first.conj().T))


def _definition(matrix: Array) -> QuantumCircuit:
    return UnitaryGate(matrix, check_input=False).definition
