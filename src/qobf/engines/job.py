"""A circuit for an engine to run, and the dense arithmetic on its result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qobf.gates import Array, Gate, PureState
from qobf.support.limits import require_memory

AerOptions = Mapping[str, Any]

# The input, Aer's working vector and the result exist at once.
VECTOR_COPIES = 3


class Unitary(NamedTuple):
    """A gate given by its matrix, with the first qubit as the lowest bit."""

    qubits: tuple[int, ...]
    entries: Array

    def inverse(self) -> "Unitary":
        """Return the unitary that undoes this one."""
        return Unitary(self.qubits, self.entries.conj().T)

    def on(self, wires: Sequence[int] | Mapping[int, int]) -> "Unitary":
        """Return the same unitary, with qubit q moved to wires[q]."""
        return Unitary(tuple(wires[q] for q in self.qubits), self.entries)

    def matrix(self) -> Array:
        """Return the matrix, as `Gate.matrix` does."""
        return self.entries


Operation = Gate | Unitary


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """A circuit for an engine: `operations` on `width` qubits, all but `outputs` traced out.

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
        """Return the job that prepares a state."""
        vectors = () if state.vector is None else (state.vector,)
        return cls(state.qubits, tuple(range(state.visible)), state.gates, vectors)

    @property
    def live(self) -> list[int]:
        """The qubits of an engine's final vector, lowest first: outputs, then traced ones."""
        placed = {*self.outputs, *self.measured}
        return [*self.outputs, *(q for q in range(self.width) if q not in placed)]


def rearranged(vector: Array, order: Sequence[int], fixed: Mapping[int, int]) -> Array:
    """Return the part of a state vector in which each qubit q in `fixed` holds `fixed[q]`.

    `order` lists all the other qubits, and order[i] becomes qubit i. The result is not normalised.
    """
    width = len(order) + len(fixed)
    tensor = vector.reshape((2,) * width).transpose([width - 1 - q for q in (*order, *fixed)[::-1]])
    return np.reshape(tensor[tuple(fixed.values())[::-1]], -1)


def probabilities(vector: Array, qubits: int) -> NDArray[np.float64]:
    """Return the probability of each bit string on a vector's lowest `qubits` qubits."""
    odds: NDArray[np.float64] = (np.abs(vector) ** 2).reshape(-1, 2**qubits).sum(axis=0)
    return odds


def weight(vector: Array) -> float:
    """Return a vector's squared norm."""
    return float(np.vdot(vector, vector).real)


def vector_bytes(qubits: int) -> int:
    """Return the bytes that working on a state vector of this many qubits takes."""
    return VECTOR_COPIES * 16 << qubits


def is_remote(options: AerOptions) -> bool:
    """Tell whether Aer holds the vector on a GPU or in chunks, where we cannot judge its room."""
    return bool(options.get("blocking_enable")) or options.get("device", "CPU") != "CPU"


def is_single(options: AerOptions) -> bool:
    """Tell whether Aer is to compute in single precision."""
    return bool(options.get("precision") == "single")


def initial_vector(job: Job) -> Array:
    """Return the state of all a job's qubits before its first operation."""
    factors = list(job.vectors)
    zeros = job.width - sum(len(factor).bit_length() - 1 for factor in factors)
    if zeros:
        factors.append(np.eye(1, 2**zeros, dtype=complex)[0])
    return reduce(lambda low, high: np.outer(high, low).ravel(), factors)


def require_vector(qubits: int) -> None:
    """Raise `LimitError` if a state vector of this many qubits would not fit in memory."""
    require_memory(
        vector_bytes(qubits),
        f"Working on a state vector of {qubits} qubits",
        "The other engines need none, given a bit string or a circuit and asked for shots.",
    )


def evolve(columns: Array, operations: Iterable[Operation], width: int) -> Array:
    """Apply operations to a vector, or to each column of a matrix, with NumPy alone."""
    tensor = columns.reshape((2,) * width + (-1,))
    for operation in operations:
        axes = [width - 1 - q for q in reversed(operation.qubits)]
        order = axes + [axis for axis in range(width + 1) if axis not in axes]
        moved = tensor.transpose(order)
        moved = (operation.matrix() @ moved.reshape(2 ** len(axes), -1)).reshape(moved.shape)
        tensor = moved.transpose(sorted(range(width + 1), key=order.__getitem__))
    return tensor.reshape(columns.shape)


def final_state(whole: Array, job: Job) -> Array:
    """Turn the final vector of all a job's qubits into the normalised state of `job.live`.

    The qubits in `job.measured` are fixed at their bits and dropped, and the outputs come lowest.
    """
    vector = rearranged(whole, job.live, job.measured)
    return vector / np.sqrt(weight(vector)) if job.measured else vector
