"""Every non-zero amplitude of up to 64 qubits. Qiskit and Aer keep the zeros too."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from qobf.engines.job import Job, Operation
from qobf.engines.outcomes import Outcomes
from qobf.gates import Array, PureState
from qobf.support.errors import DeviceError

BasisStates = NDArray[np.uint64]

MOST_QUBITS = 64
MOST_AMPLITUDES = 2**24


class SparseState:
    """A state as its non-zero `amplitudes`, and their basis states in `keys`, qubit q as bit q."""

    def __init__(self) -> None:
        self.keys: BasisStates = np.zeros(1, dtype=np.uint64)
        self.amplitudes: Array = np.ones(1, dtype=complex)

    def load(self, state: PureState, qubits: Sequence[int]) -> None:
        """Put a state on qubits that are still |0⟩."""
        _fits(max(qubits, default=0) + 1, 0)
        if state.vector is not None:
            (values,) = np.nonzero(state.vector)
            _fits(0, len(values) * len(self.keys))
            self.keys = (self.keys[:, None] | deposit(values.astype(np.uint64), qubits)).ravel()
            self.amplitudes = np.outer(self.amplitudes, state.vector[values]).ravel()
        self.apply(gate.on(qubits) for gate in state.gates)

    def apply(self, gates: Iterable[Operation]) -> None:
        for gate in gates:
            matrix, values = gate.matrix(), extract(self.keys, gate.qubits)
            spread = deposit(np.arange(len(matrix), dtype=np.uint64), gate.qubits)
            rest = self.keys & ~spread[-1]
            if np.count_nonzero(matrix) == len(matrix):
                # A permutation with phases: no two amplitudes meet.
                images = np.abs(matrix).argmax(axis=0)[values]
                self.keys, self.amplitudes = (
                    rest | spread[images],
                    self.amplitudes * matrix[images, values],
                )
                continue
            rests, rows = np.unique(rest, return_inverse=True)
            _fits(0, len(rests) * len(matrix))
            table = np.zeros((len(rests), len(matrix)), dtype=complex)
            table[rows, values] = self.amplitudes
            table = table @ matrix.T
            kept = np.abs(table) > 1e-14
            self.keys, self.amplitudes = (rests[:, None] | spread)[kept], table[kept]

    def measure(self, qubit: int, outcomes: Outcomes) -> int:
        return self.measure_classes(extract(self.keys, [qubit]), outcomes)

    def measure_classes(self, classes: NDArray[np.intp], outcomes: Outcomes) -> int:
        """Measure a function of the basis state, collapse the state, and return the result.

        `classes[i]` is the function's value on `keys[i]`. `outcomes` decides the result, and is
        asked about the highest value first.
        """
        weights = np.bincount(classes, np.abs(self.amplitudes) ** 2)
        result = next(
            (
                c
                for c in range(len(weights) - 1, 0, -1)
                if outcomes.pick(weights[c] / weights[: c + 1].sum())
            ),
            0,
        )
        kept = classes == result
        self.keys, self.amplitudes = (
            self.keys[kept],
            self.amplitudes[kept] / np.sqrt(weights[result]),
        )
        return result

    def reduced(self, qubits: Sequence[int]) -> Job:
        """Describe the state of some qubits, purified with as few others as it needs."""
        n = len(qubits)
        everything = deposit(np.array([2**n - 1], dtype=np.uint64), qubits)
        rests, rows = np.unique(self.keys & ~everything, return_inverse=True)
        _fits(0, len(rests) << n)
        table = np.zeros((len(rests), 2**n), dtype=complex)
        table[rows, extract(self.keys, qubits)] = self.amplitudes
        _, roots, vectors = np.linalg.svd(table, full_matrices=False)
        hidden = int(np.sum(roots > 1e-7) - 1).bit_length()
        purified = np.zeros((2**hidden, 2**n), dtype=complex)
        purified[: len(roots)] = (roots[:, None] * vectors)[: 2**hidden]
        return Job(n + hidden, tuple(range(n)), vectors=[purified.ravel()])


def extract(keys: BasisStates, qubits: Sequence[int]) -> NDArray[np.intp]:
    """Return, for each basis state in `keys`, the number whose bit i is its qubit `qubits[i]`."""
    values = np.zeros(len(keys), dtype=np.intp)
    for i, qubit in enumerate(qubits):
        values |= (keys >> np.uint64(qubit) & np.uint64(1)).astype(np.intp) << i
    return values


def deposit(values: BasisStates, qubits: Sequence[int]) -> BasisStates:
    """Return, for each value, the basis state that has its bit i on `qubits[i]` and 0 elsewhere."""
    keys = np.zeros(len(values), dtype=np.uint64)
    for i, qubit in enumerate(qubits):
        keys |= (values >> np.uint64(i) & np.uint64(1)) << np.uint64(qubit)
    return keys


def _fits(qubits: int, amplitudes: int) -> None:
    """Refuse a state with more qubits or amplitudes than this simulation holds."""
    if qubits > MOST_QUBITS or amplitudes > MOST_AMPLITUDES:
        raise DeviceError(
            f"A simulation of every amplitude holds at most {MOST_QUBITS} qubits and "
            f"{MOST_AMPLITUDES:,} amplitudes, and this needs more."
        )
