"""Check matrices and states that stand for gates, and check Qiskit's circuits for them."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, Isometry, StatePreparation, UCRYGate, UnitaryGate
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
    """Copy `source` as an array of finite complex numbers. Messages call it `what`."""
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
    gates = 4 ** min(qubits + 1, 32)
    limits.check("gates", gates, f"a matrix on {qubits} qubits takes some {gates:,} gates")


def unitary_gate(source: object, limits: Limits, notes: Notes) -> UnitaryGate:
    """Make a gate of a user's matrix. One that is nearly unitary is made so, with a note."""
    matrix = numbers(source, "the matrix")
    size = len(matrix) if matrix.ndim else 0
    if matrix.shape != (size, size) or size < 2 or size & (size - 1):
        hint = (
            " For an isometry or a state, give Qiskit's Isometry(matrix, 0, 0), and name the "
            "qubits that it adds, which are its last, in --fresh-qubits (fresh_qubits= in Python)."
        )
        is_tall = matrix.ndim in (1, 2) and matrix.size < size**2
        raise InputError(
            f"a matrix on n qubits has 2^n rows and columns, not {matrix.shape}.{hint * is_tall}"
        )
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
    """Find a circuit for `matrix`, global phase included, and check it on a random vector."""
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
    """Yield circuits that should equal `matrix` up to phase, the cheapest kinds first."""
    if len(matrix) <= 2**_WIDEST_CLIFFORD:
        with suppress(QiskitError):
            yield Clifford.from_matrix(matrix).to_circuit()
    diagonal = np.diag(matrix)
    if np.abs(matrix - np.diag(diagonal)).max() < _FLOAT_NOISE:
        yield DiagonalGate(list(diagonal / np.abs(diagonal))).definition
    yield _unchecked_circuit(matrix)
    # Qiskit snaps a matrix to a special one nearby, which can lose a rotation of 1e-5. A random
    # unitary is near no special one, and any matrix is a product of two such.
    for seed in range(_SCRAMBLES):
        first = random_unitary(len(matrix), seed=seed).data
        yield _unchecked_circuit(first).compose(_unchecked_circuit(matrix @ first.conj().T))


def _unchecked_circuit(matrix: Array) -> QuantumCircuit:
    return UnitaryGate(matrix, check_input=False).definition


_ERROR = 1e-8


def expected_zeros(gate: object) -> range:
    """Return the qubits on which a state preparation or an isometry is defined only at zero."""
    if isinstance(gate, Isometry):
        return range(*(size.bit_length() - 1 for size in reversed(gate.params[0].shape)))
    if isinstance(gate, StatePreparation) and gate.name == "state_preparation":
        return range(gate.num_qubits)
    return range(0)


def preparation_body(gate: StatePreparation) -> QuantumCircuit:
    """Return a circuit for a state preparation: Qiskit's if that is right, and else our own."""
    if isinstance(gate.params[0], str) or len(gate.params) == 1:
        return gate.definition
    inverse = gate.name == "state_preparation_dg"
    vector = np.array(gate.params, dtype=complex)
    # Within about 1e-7 of a stabilizer state, Qiskit may fail or prepare an orthogonal state.
    with suppress(QiskitError, ValueError):
        forward = gate.definition.inverse() if inverse else gate.definition
        if _nearly_equal(Statevector(forward).data, vector):
            return gate.definition
    body = _by_rotations(vector)
    return body.inverse() if inverse else body


def isometry_body(gate: Isometry) -> QuantumCircuit:
    """Return Qiskit's circuit for an isometry, or refuse it if it fails on a random vector."""
    matrix, size = gate.params[0], 2**gate.num_qubits
    probe = random_statevector(matrix.shape[1], seed=0).data
    start, wanted = (np.pad(part, (0, size - len(part))) for part in (probe, matrix @ probe))
    if not _nearly_equal(Statevector(start).evolve(gate.definition).data, wanted):
        raise InputError("Qiskit's circuit for this Isometry is wrong. Give it as a UnitaryGate.")
    return gate.definition


def _nearly_equal(got: Array, wanted: Array) -> bool:
    return bool(np.linalg.norm(got - wanted) < _ERROR)


def _by_rotations(vector: Array) -> QuantumCircuit:
    """Build a circuit that prepares `vector`: its magnitudes qubit by qubit, then its phases."""
    qubits = len(vector).bit_length() - 1
    body = QuantumCircuit(qubits)
    for target in reversed(range(qubits)):
        halves = np.linalg.norm(vector.reshape(-1, 2, 2**target), axis=2)
        angles = 2 * np.arctan2(halves[:, 1], halves[:, 0])
        body.compose(UCRYGate(angles.tolist()).definition, range(target, qubits), inplace=True)
    return body.compose(DiagonalGate(list(np.exp(1j * np.angle(vector)))).definition)
