"""The oracles of hybrids 2 to 7, as the paper defines them.

An oracle never changes the query's number, the words, the message or the signature. So it is one
operator for each value of them, on V, the labels L, the answer Y with its flag ⊥, and D. These are
for words and signatures that verify: on the others, every hybrid writes ⊥ and does nothing else.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qobf.lab.proof.exact.algebra import Tensor
from qobf.lab.proof.exact.database import Database, Entry
from qobf.lab.proof.exact.private_register import Outcomes, PrivateRegister, on_register
from qobf.lab.proof.exact.space import Space


class Query(NamedTuple):
    j: int
    message: int


Oracle = Callable[[Query, Tensor], Tensor]


class Hybrids:
    """There are registers for the first `labels` labels, of κ = `label_bits` qubits each."""

    def __init__(
        self,
        register: PrivateRegister,
        entries: Sequence[Entry],
        *,
        labels: int,
        label_bits: int = 1,
        random_bits: int | None = None,
    ) -> None:
        shape, size = register.program.public.shape, 2**label_bits
        sizes: dict[Hashable, int] = {"V": register.size}
        sizes |= {("L", k): size for k in range(labels)}
        sizes |= {"Y": max(size, 4**shape.qubits << shape.output_bits), "⊥": 2}
        self.space = Space(sizes | dict.fromkeys(entries, size))
        self.register, self.last = register, register.queries - 1
        self.database = Database(self.space, entries, random_bits or label_bits)

    def f2(self, query: Query, state: Tensor) -> Tensor:
        """Take the earlier outcomes from the labels, and measure V for this one."""
        result = self.reject(~self.one_label_each(query) * state)
        for earlier in product((0, 1), repeat=query.j):
            part = self.one_label_each(query) * self.labels_of(query, earlier) * state
            for outcomes in ((*earlier, 0), (*earlier, 1)):
                measured = on_register(self.register.projector(query.message, outcomes), part)
                result = result + self._answer(query, outcomes, outcomes[-1], measured)
        return result

    def f3(self, query: Query, state: Tensor) -> Tensor:
        return self._unless_has(self.f2, query, state)

    def f4(self, query: Query, state: Tensor) -> Tensor:
        return self._unless_has(self.f4_without_has, query, state)

    def f4_without_has(self, query: Query, state: Tensor) -> Tensor:
        """Take every outcome from V."""
        return self._from_register(query, self.one_label_each(query), state, blind=False)

    def f5(self, query: Query, state: Tensor) -> Tensor:
        return self._unless_has(self.f5_without_has, query, state)

    def f5_without_has(self, query: Query, state: Tensor) -> Tensor:
        """Give the label of 0, whatever the outcome."""
        return self._from_register(query, self.one_label_each(query), state, blind=True)

    def f6(self, query: Query, state: Tensor) -> Tensor:
        """Accept only labels of 0."""
        return self._from_register(query, self.labels_of(query, (0,) * query.j), state, blind=True)

    def f7(self, ideal: Mapping[int, Tensor], query: Query, state: Tensor) -> Tensor:
        """Only the last query touches V, which here is what the `ideal` projectors act on."""
        passes = self.labels_of(query, (0,) * query.j)
        result, part = self.reject(~passes * state), passes * state
        if query.j < self.last:
            return result + self.database.write(Entry(query.j, 0, query.message), "Y", part)
        for answer, projector in ideal.items():
            result = result + self.space.write("Y", answer, on_register(projector, part))
        return result

    def reject(self, state: Tensor) -> Tensor:
        return self.space.write("⊥", 1, state)

    def labels_of(self, query: Query, outcomes: Outcomes) -> Tensor:
        """The diagonal of the projector that says that each label is that of its outcome."""
        passes = np.array(True)
        for k, outcome in enumerate(outcomes):
            passes = passes & self._equal(k, outcome, query)
        return passes

    def one_label_each(self, query: Query) -> Tensor:
        """The diagonal of the paper's P: each earlier label is that of exactly one outcome."""
        passes = np.array(True)
        for k in range(query.j):
            passes = passes & (self._equal(k, 0, query) ^ self._equal(k, 1, query))
        return passes

    def _equal(self, k: int, outcome: int, query: Query) -> Tensor:
        return self.database.equal(Entry(k, outcome, query.message), ("L", k))

    def _unless_has(self, oracle: Oracle, query: Query, state: Tensor) -> Tensor:
        """Reject if another message has been given a label."""
        alone = self.database.lacks(self.database.others(query.message), state)
        return oracle(query, alone) + self.reject(state - alone)

    def _from_register(self, query: Query, passes: Tensor, state: Tensor, *, blind: bool) -> Tensor:
        result, part = self.reject(~passes * state), passes * state
        for outcomes, projector in self.register.branches(query.message, query.j + 1).items():
            labelled = 0 if blind else outcomes[-1]
            result = result + self._answer(query, outcomes, labelled, on_register(projector, part))
        return result

    def _answer(self, query: Query, outcomes: Outcomes, labelled: int, state: Tensor) -> Tensor:
        if query.j < self.last:
            return self.database.write(Entry(query.j, labelled, query.message), "Y", state)
        return self.space.write("Y", self.register.answer(query.message, outcomes), state)
