"""The purified random oracle: the register D, with WriteH, EqualH, Has and Only."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qobf.gates import Gate, invert
from qobf.lab.proof.algebra import Space, Tensor, evolve
from qobf.lab.proof.toys import Outcomes, PrivateRegister, on_register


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


def swap(hybrids: Hybrids, state: Tensor) -> Tensor:
    """W. If one message alone has labels, exchange those of V's outcomes with those of 0."""
    database, axes, result = hybrids.database, hybrids.space.axes, state
    for message in {entry.message for entry in database.entries}:
        only = database.only(message, state)
        result = result - only
        for outcomes, projector in hybrids.register.branches(message, hybrids.last).items():
            part = on_register(projector, only)
            for j, r in enumerate(outcomes):
                part = part.swapaxes(axes[Entry(j, r, message)], axes[Entry(j, 0, message)])
            result = result + part
    return result


def no_wrong_label(hybrids: Hybrids, j: int, message: int, state: Tensor) -> Tensor:
    """I − Π. Query j has not given out the label of the outcome that V does not hold."""
    result = 0 * state
    for outcomes, projector in hybrids.register.branches(message, j + 1).items():
        wrong = [Entry(j, outcomes[j] ^ 1, message)]
        result = result + hybrids.database.lacks(wrong, on_register(projector, state))
    return result


Table = Mapping[Entry, int]


def f1(hybrids: Hybrids, table: Table, query: Query, state: Tensor) -> Tensor:
    (j, message), register, result = query, hybrids.register, 0 * state
    for labels, part in _by_labels(hybrids, j, state):
        matches = [
            [r for r in (0, 1) if table[Entry(k, r, message)] == labels[k]] for k in range(j)
        ]
        if any(len(match) != 1 for match in matches):
            result = result + hybrids.reject(part)
            continue
        for outcomes in product(*matches, (0, 1)):
            last = j == hybrids.last
            y = (
                register.answer(message, outcomes)
                if last
                else table[Entry(j, outcomes[j], message)]
            )
            measured = on_register(register.projector(message, outcomes), part)
            result = result + hybrids.space.write("Y", y, measured)
    return result


def f_sim(
    hybrids: Hybrids, rotation: Sequence[Gate], table: Table, query: Query, state: Tensor
) -> Tensor:
    """The first axis is S_in and S_out, and `rotation` is TP·U·P_i† on them."""
    (j, message), space, result = query, hybrids.space, 0 * state
    for labels, part in _by_labels(hybrids, j, state):
        if any(labels[k] != table[Entry(k, 0, message)] for k in range(j)):
            result = result + hybrids.reject(part)
        elif j < hybrids.last:
            result = result + space.write("Y", table[Entry(j, 0, message)], part)
        else:
            written = space.write(
                "Y", space.along("V", np.arange(len(part))), evolve(rotation, part)
            )
            result = result + evolve(invert(rotation), written)
    return result


def _by_labels(
    hybrids: Hybrids, count: int, state: Tensor
) -> Iterator[tuple[Sequence[int], Tensor]]:
    """The state's part for each value of the first labels."""
    values = [hybrids.space.value(("L", k)) for k in range(count)]
    for labels in product(*(range(value.size) for value in values)):
        part = state
        for label, value in zip(labels, values, strict=True):
            part = part * (value == label)
        yield labels, part


def entries(
    queries: Iterable[int], messages: Sequence[int], outcomes: Sequence[int] = (0, 1)
) -> list[Entry]:
    return [Entry(j, r, message) for j in queries for r in outcomes for message in messages]
