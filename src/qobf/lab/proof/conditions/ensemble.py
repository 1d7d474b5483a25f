"""The state of a program's wires on each history. A wire is held only while it is in use."""

from collections.abc import Iterable, Sequence

import numpy as np

from qobf.gates import Gate
from qobf.lab.proof.conditions.histories import Histories, require_small
from qobf.lab.proof.exact.algebra import Tensor, on_axes, vector_of
from qobf.plm.resources import Resources


class Ensemble:
    """It starts with one history. The first axis of the states goes by history."""

    def __init__(self, resources: Resources, histories: Histories) -> None:
        aux, end = resources.aux, len(resources.kinds)
        self._wires = [*resources.aux_wires, *range(end, end + aux.hidden)][::-1]
        self._states = vector_of(aux).reshape((1,) + (2,) * aux.qubits)
        self._weights: Tensor = np.ones(1)
        self._histories = histories
        self._unmade = list(resources.circuit())

    def prepare(self, wires: Iterable[int]) -> None:
        """Run the gates of the preparation that these wires depend on."""
        needed, now, later = set(wires), list[Gate](), list[Gate]()
        for gate in reversed(self._unmade):
            if needed.isdisjoint(gate.qubits):
                later.append(gate)
            else:
                now.append(gate)
                needed.update(gate.qubits)
        self._unmade = later[::-1]
        for gate in reversed(now):
            self.apply(gate)

    def apply(self, gate: Gate) -> None:
        axes = {wire: self._axis(wire) for wire in gate.qubits}
        self._states = on_axes(gate.on(axes), self._states)

    def measure(self, query: int) -> None:
        """Split each history by the query's outcome."""
        axes = {block: self._axis(block) for block in self._histories.blocks[query]}
        parity = np.zeros((1,) * self._states.ndim, np.uint8)
        for block, axis in axes.items():
            read = self._histories[query, block].reshape(-1, *[1] * len(self._wires))
            parity = parity ^ np.concatenate([0 * read, read], axis)
        self._histories.record(self._split(self._states * (1 - parity), self._states * parity))

    def discard(self, wire: int) -> None:
        """Trace a wire out, by a measurement that nobody records."""
        axis = self._axis(wire)
        self._wires.remove(wire)
        self._split(*np.moveaxis(self._states, axis, 0))

    def merge(self) -> None:
        """Join histories with the same memory and, up to a phase, the same state."""
        flat = self._states.reshape(len(self._weights), -1)
        probes = np.random.default_rng(0).standard_normal((flat.shape[1], 6)).view(complex)
        kept, places = self._histories.merge(np.abs(flat @ probes).round(10))
        self._states, self._weights = self._states[kept], np.bincount(places, self._weights)

    def mixture(self, wires: Sequence[int], chosen: Tensor) -> Tensor:
        """The density matrix of some wires over the chosen histories, times their probability."""
        axes = [self._axis(wire) for wire in reversed(wires)]
        states = (self._states[chosen].T * np.sqrt(self._weights[chosen])).T
        columns = np.moveaxis(states, axes, range(len(axes))).reshape(2 ** len(axes), -1)
        return np.asarray(columns @ columns.conj().T)

    def _axis(self, wire: int) -> int:
        if wire not in self._wires:
            require_small(2 * self._states.size)
            self._wires.append(wire)
            self._states = np.stack([self._states, 0 * self._states], -1)
        return 1 + self._wires.index(wire)

    def _split(self, zero: Tensor, one: Tensor) -> Tensor:
        """Keep the parts that can happen, and say which is which."""
        states = np.concatenate([zero, one])
        lengths = np.linalg.norm(states.reshape(len(states), -1), axis=1)
        kept = np.flatnonzero(lengths > 1e-10)
        outcomes, parents = np.divmod(kept, len(zero))
        self._states = (states[kept].T / lengths[kept]).T
        require_small(self._states.size)
        self._weights = self._weights[parents] * lengths[kept] ** 2
        self._histories.select(parents)
        return outcomes
