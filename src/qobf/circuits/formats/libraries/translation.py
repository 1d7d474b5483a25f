"""Turn another library's gate into Qiskit's gates, checked against that library's own matrix."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Barrier, Operation
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.quantum_info import Operator, random_statevector

from qobf.circuits.operations.matrices import check_width, numbers, unitary_gate
from qobf.gates import Array
from qobf.support.errors import InputError, LimitError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import Notes, printable

# The widest gates that are checked by a matrix, and by the library's action on a vector.
WIDEST_MATRIX = 6
WIDEST_VECTOR = 16
_WIDEST_REMEMBERED = 4
_ROUNDING_PER_GATE = 1e-14


class ForeignGate(NamedTuple):
    """What a library says of one of its gates, on `qubits` that keep the library's labels.

    `matrix` gives what the gate means, with the first qubit as the highest bit, and `action`
    applies that to a vector. Either may give None. `known` is the Qiskit gate that it should
    equal, and `parts` gives a decomposition that it should equal. The parts are undone if
    `inverted`, and act only where the first qubits hold the bits `controls`.
    """

    name: str
    qubits: Sequence[Hashable]
    matrix: Callable[[], Any] | None = None
    known: Operation | None = None
    parts: Callable[[], Iterable["ForeignGate"] | None] | None = None
    controls: tuple[int, ...] = ()
    inverted: bool = False
    action: Callable[[Array], Any] | None = None


class Piece(NamedTuple):
    """A Qiskit gate on the last of `qubits`, which acts where the first ones hold `controls`."""

    gate: Operation
    qubits: Sequence[Any]
    controls: tuple[int, ...] = ()


class Translator:
    """Finds for each gate the first of three forms that agrees with the library's matrix.

    They are the known gate, the decomposition and the matrix itself. A gate that has no matrix, or
    is too wide to check, means its decomposition, whose parts are checked in turn.
    """

    def __init__(self, limits: Limits, notes: Notes) -> None:
        self._limits, self._notes = limits, notes
        self._checked: dict[tuple[str, bytes], list[Piece]] = {}

    def pieces(self, gate: ForeignGate, depth: int = 1) -> list[Piece]:
        """Return pieces that equal `gate`, global phase included. `depth` counts its nesting."""
        self._limits.check("nesting", depth, f"gates are nested {depth} deep")
        width = len(gate.qubits)
        matrix = _matrix(gate) if width <= WIDEST_MATRIX else None
        if matrix is not None:
            key = (gate.name, matrix.tobytes())
            if (local := self._checked.get(key)) is None:
                local = self._checked_form(gate, matrix @ _probe(width), depth)
                if width <= _WIDEST_REMEMBERED:
                    self._checked[key] = local
            return _moved(local, gate.qubits)
        if gate.action and width <= WIDEST_VECTOR:
            wanted = gate.action(_probe(width).copy())
            if wanted is not None:
                return _moved(self._checked_form(gate, wanted.ravel(), depth), gate.qubits)
        form = next(self._forms(gate, depth), None)
        return _moved(self._from_matrix(gate), gate.qubits) if form is None else form

    def _forms(self, gate: ForeignGate, depth: int) -> Iterator[list[Piece]]:
        """Yield the known gate and then the decomposition, where the gate has them."""
        if gate.known is not None:
            yield [Piece(gate.known, gate.qubits)]
        if gate.parts is None or (parts := gate.parts()) is None:
            return
        pieces: list[Piece] = []
        for part in parts:
            pieces += self.pieces(part, depth + 1)
            self._limits.check("gates", len(pieces), f"a gate has {len(pieces):,} parts or more")
        if gate.inverted:
            pieces = [piece._replace(gate=piece.gate.inverse()) for piece in reversed(pieces)]
        first = gate.qubits[: len(gate.controls)]
        yield [Piece(part, (*first, *on), gate.controls + bits) for part, on, bits in pieces]

    def _checked_form(self, gate: ForeignGate, wanted: Array, depth: int) -> list[Piece]:
        """Return pieces, on qubits 0, 1, …, that take the probe vector to `wanted`."""
        places = {qubit: place for place, qubit in enumerate(gate.qubits)}
        try:
            for form in self._forms(gate, depth):
                local = _moved(form, places)
                got = _applied(local, len(places))
                phase = float(np.angle(np.vdot(got, wanted)))
                rounding = _ROUNDING_PER_GATE * (10 + len(local))
                if np.linalg.norm(got * np.exp(1j * phase) - wanted) < rounding:
                    return local + [Piece(GlobalPhaseGate(phase), ())] * (abs(phase) > rounding)
        except LimitError:
            raise
        except Exception:
            # A decomposition may fail, measure, or borrow other qubits. The matrix still stands.
            pass
        return self._from_matrix(gate)

    def _from_matrix(self, gate: ForeignGate) -> list[Piece]:
        """Return the gate's matrix as one piece, on qubits 0, 1, …"""
        name, width = printable(gate.name), len(gate.qubits)
        try:
            if gate.matrix:
                check_width(width, self._limits)
            if (matrix := _matrix(gate)) is not None:
                whole = unitary_gate(matrix, self._limits, self._notes)
                return [Piece(whole, range(width)[::-1])]
        except (LimitError, NotUnitaryError) as error:
            raise type(error)(f"{name} is read by its matrix, and {error}") from None
        raise NotUnitaryError(f"{name} is not a gate: it has no matrix and no decomposition.")


def _matrix(gate: ForeignGate) -> Array | None:
    if gate.matrix is None or (given := gate.matrix()) is None:
        return None
    matrix = numbers(given, f"the matrix of {printable(gate.name)}")
    if matrix.shape != (2 ** len(gate.qubits),) * 2:
        raise InputError(f"{printable(gate.name)} is not a gate on qubits.")
    return matrix


def _moved(pieces: Iterable[Piece], places: Any) -> list[Piece]:
    return [Piece(gate, [places[qubit] for qubit in on], bits) for gate, on, bits in pieces]


@cache
def _probe(width: int) -> Array:
    """Return a fixed random vector. Two gates that differ almost surely differ on it."""
    vector: Array = random_statevector(2**width, seed=0).data if width else np.ones(1, complex)
    return vector


def _applied(pieces: Iterable[Piece], width: int) -> Array:
    """Apply pieces to the probe vector, whose highest bit is qubit 0."""
    state = _probe(width).reshape((2,) * width).copy()
    for gate, on, controls in pieces:
        if not isinstance(gate, Barrier):
            matrix = gate.to_matrix() if hasattr(gate, "__array__") else Operator(gate).data
            # A Qiskit matrix has its last qubit as the highest bit.
            axes = [*on[: len(controls)], *on[len(controls) :][::-1]]
            where: Any = (*controls, ...)
            block = np.moveaxis(state, axes, range(len(axes)))[where]
            block[...] = (matrix @ block.reshape(len(matrix), -1)).reshape(block.shape)
    return state.ravel()
