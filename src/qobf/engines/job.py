"""A circuit for an engine to run, and the dense arithmetic on its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qobf.gates import Array, Gate, PureState


class Unitary(NamedTuple):
    """A gate given by its matrix, with the first qubit as the lowest bit."""

    qubits: tuple[int, ...]
    entries: Array

    def inverse(self) -> "Unitary":
        return Unitary(self.qubits, self.entries.conj().T)

    def on(self, wires: Sequence[int] | Mapping[int, int]) -> "Unitary":
        return Unitary(tuple(wires[q] for q in self.qubits), self.entries)

    def matrix(self) -> Array:
        return self.entries


Operation = Gate | Unitary


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """`operations` on `width` qubits, of which `outputs` are wanted and the rest traced out.

    The lowest qubits start in `vectors`, one after another, and the others in |0⟩. The qubits in
    `measured` are known to end with the bits given there.
    """

    width: int
    outputs: tuple[int, ...]
    operations: Sequence[Operation] = ()
    vectors: Sequence[Array] = ()
    measured: Mapping[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, state: PureState) -> "Job":
        vectors = () if state.vector is None else (state.vector,)
        return cls(state.qubits, tuple(range(state.visible)), state.gates, vectors)

    @property
    def live(self) -> list[int]:
        """The qubits of an engine's final vector, lowest first: outputs, then traced ones."""
        placed = {*self.outputs, *self.measured}
        return [*self.outputs, *(q for q in range(self.width) if q not in placed)]


def rearranged(vector: Array, order: Sequence[int], fixed: Mapping[int, int]) -> Array:
    """The amplitudes where the `fixed` qubits hold their bits, with the rest put in `order`."""
    width = len(order) + len(fixed)
    tensor = vector.reshape((2,) * width).transpose([width - 1 - q for q in (*order, *fixed)[::-1]])
    return np.reshape(tensor[tuple(fixed.values())[::-1]], -1)


def probabilities(vector: Array, qubits: int) -> NDArray[np.float64]:
    """Those of the bit strings on a vector's lowest qubits."""
    odds: NDArray[np.float64] = (np.abs(vector) ** 2).reshape(-1, 2**qubits).sum(axis=0)
    return odds


def weight(vector: Array) -> float:
    return float(np.vdot(vector, vector).real)
