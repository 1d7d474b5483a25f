"""A state, described by a vector and the gates that act on it."""

from dataclasses import dataclass

import numpy as np

from qobf.gates.gate import Array, Gate
from qobf.support.limits import require_memory


@dataclass(frozen=True, eq=False)
class PureState:
    """`gates` applied to `vector`, or to |0…0⟩ where there is no vector.

    A mixed state is held purified: its last `hidden` qubits are traced out of any result.
    `qubits` counts them.
    """

    qubits: int
    gates: tuple[Gate, ...] = ()
    vector: Array | None = None
    hidden: int = 0

    @property
    def visible(self) -> int:
        return self.qubits - self.hidden

    def with_zeros(self, count: int) -> "PureState":
        """The state with more visible qubits, in |0⟩, after those that it has."""
        places = [*range(self.visible), *range(self.visible + count, self.qubits + count)]
        vector = self.vector
        if vector is not None and count:
            require_memory(16 << self.qubits + count, f"A state of {self.qubits + count} qubits")
            table = vector.reshape(2**self.hidden, 1, -1)
            vector = np.pad(table, [(0, 0), (0, 2**count - 1), (0, 0)]).ravel()
        gates = tuple(gate.on(places) for gate in self.gates)
        return PureState(self.qubits + count, gates, vector, self.hidden)
