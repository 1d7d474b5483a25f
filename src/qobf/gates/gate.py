"""The small gate set that every circuit is lowered to, and states described with it."""

import cmath
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qobf.support.limits import require_memory

Array = NDArray[np.complex128]

SECRET = "secret"
"""The name of a phase gate whose angle must have no bearing on a program's shape."""
INVERSES = {"s": "sdg", "sdg": "s"}
"""The inverse of each Clifford gate that is not its own."""


class Gate(NamedTuple):
    """One of h, x, y, z, s, sdg, cx, cz and swap, or p, the phase diag(1, e^(i·angle)).

    A layout that hides parameters is also given phases named `SECRET`, and turns them into p. The
    clocked scheme and the engines also take the `TOFFOLIS`, ccx and ccz.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float = 0.0

    def inverse(self) -> "Gate":
        """Return the gate that undoes this one."""
        if self.name in ("p", SECRET):
            return Gate(self.name, self.qubits, -self.angle)
        return Gate(INVERSES.get(self.name, self.name), self.qubits)

    def on(self, wires: Sequence[int] | Mapping[int, int]) -> "Gate":
        """Return the same gate with qubit q moved to wires[q]."""
        name, qubits, angle = self
        if len(qubits) == 1:
            return new_gate((name, (wires[qubits[0]],), angle))
        return new_gate((name, tuple([wires[q] for q in qubits]), angle))

    def matrix(self) -> Array:
        """Return the gate's matrix in Qiskit's order, with its first qubit as the lowest bit."""
        if self.name == "p":
            return np.array([[1, 0], [0, cmath.exp(1j * self.angle)]])
        return TOFFOLIS[self.name] if self.name in TOFFOLIS else CLIFFORDS[self.name]


new_gate: Callable[[tuple[str, tuple[int, ...], float]], Gate] = partial(tuple.__new__, Gate)
"""Gate(...) with no call in Python, for the loops that make one for every gate of a circuit."""

CLIFFORDS: dict[str, Array] = {
    name: np.array(rows, dtype=complex)
    for name, rows in {
        "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
        "x": [[0, 1], [1, 0]],
        "y": [[0, -1j], [1j, 0]],
        "z": [[1, 0], [0, -1]],
        "s": [[1, 0], [0, 1j]],
        "sdg": [[1, 0], [0, -1j]],
        "cx": np.eye(4)[[0, 3, 2, 1]],
        "cz": np.diag([1, 1, 1, -1]),
        "swap": np.eye(4)[[0, 2, 1, 3]],
    }.items()
}
TOFFOLIS: dict[str, Array] = {
    "ccx": np.eye(8, dtype=complex)[[0, 1, 2, 7, 4, 5, 6, 3]],
    "ccz": np.diag(np.array([1] * 7 + [-1], dtype=complex)),
}
WIDTHS = {"p": 1} | {name: len(matrix) // 2 for name, matrix in CLIFFORDS.items()}


@lru_cache(maxsize=2**14)
def shared(gate: Gate) -> Gate:
    """Return one object for all equal gates, which saves 150 bytes for each repeat in a circuit."""
    return gate


@lru_cache(maxsize=2**14)
def gate_of(name: str, angle: float, *qubits: int) -> Gate:
    """Return `Gate(name, qubits, angle)` from a cache, so that equal gates are one object."""
    return new_gate((name, qubits, angle))


def moved(gates: Sequence[Gate], wires: Sequence[int] | Mapping[int, int]) -> list[Gate]:
    """Return the gates with each qubit q moved to wires[q]. Equal gates are moved only once."""
    return list(map(cache(lambda gate: gate.on(wires)), gates))


def invert(gates: Iterable[Gate]) -> list[Gate]:
    """Return the inverse circuit."""
    return [gate.inverse() for gate in reversed(list(gates))]


@dataclass(frozen=True, eq=False)
class PureState:
    """A state given as `gates` applied to `vector`, or to |0…0⟩ where there is no vector.

    A mixed state is held purified: its last `hidden` qubits are traced out of any result. `qubits`
    is the total, hidden ones included.
    """

    qubits: int
    gates: tuple[Gate, ...] = ()
    vector: Array | None = None
    hidden: int = 0

    @property
    def visible(self) -> int:
        """The number of qubits that are not hidden."""
        return self.qubits - self.hidden

    def zeros(self) -> set[int]:
        """Return the qubits that are plainly in |0⟩: they start so, and no gate touches them."""
        ones = 0 if self.vector is None else int(np.bitwise_or.reduce(np.flatnonzero(self.vector)))
        touched = {q for gate in self.gates for q in gate.qubits}
        return {q for q in range(self.qubits) if not ones >> q & 1} - touched

    def with_zeros(self, count: int) -> "PureState":
        """Return the state with `count` more visible qubits, in |0⟩, after those that it has."""
        places = [*range(self.visible), *range(self.visible + count, self.qubits + count)]
        vector = self.vector
        if vector is not None and count:
            require_memory(16 << self.qubits + count, f"A state of {self.qubits + count} qubits")
            table = vector.reshape(2**self.hidden, 1, -1)
            vector = np.pad(table, [(0, 0), (0, 2**count - 1), (0, 0)]).ravel()
        gates = tuple(gate.on(places) for gate in self.gates)
        return PureState(self.qubits + count, gates, vector, self.hidden)
