"""The purified random oracle: the register D, with WriteH, EqualH, Has and Only."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qobf.lab.proof.exact.algebra import Tensor
from qobf.lab.proof.exact.space import Space


class Entry(NamedTuple):
    """An input of H. Each message has one signature here, which is left out."""

    query: int
    outcome: int
    message: int


class Database:
    """It holds `entries`. The others are fresh, and an operator that would touch one fails.

    A fresh entry is uniform on its lowest `random_bits`, which in the real scheme is all of them.
    """

    def __init__(self, space: Space, entries: Sequence[Entry], random_bits: int) -> None:
        self._space, self.entries, self._values = space, entries, 2**random_bits

    def fresh(self, entries: Iterable[Entry]) -> Tensor:
        """Their part of |L_∅⟩."""
        state = np.ones((1,) * len(self._space.shape))
        for entry in entries:
            state = state * (self._space.value(entry) < self._values) / np.sqrt(self._values)
        return state

    def write(self, entry: Entry, register: Hashable, state: Tensor) -> Tensor:
        """WriteH."""
        return self._space.write(register, self._space.value(entry), state)

    def equal(self, entry: Entry, register: Hashable) -> Tensor:
        """The diagonal of EqualH."""
        return np.equal(self._space.value(entry), self._space.value(register))

    def lacks(self, entries: Sequence[Entry], state: Tensor) -> Tensor:
        """I − Has: none of the entries has been given out."""
        fresh, axes = self.fresh(entries), tuple(self._space.axes[entry] for entry in entries)
        return np.asarray(fresh * (fresh * state).sum(axes, keepdims=True))

    def others(self, message: int) -> list[Entry]:
        """The entries of Has_{≠i}."""
        return [entry for entry in self.entries if entry.message != message]

    def only(self, message: int, state: Tensor) -> Tensor:
        """Only_i: some entries have been given out, and all are this message's."""
        return self.lacks(self.others(message), state) - self.lacks(self.entries, state)
