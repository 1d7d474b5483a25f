"""The oracles between the real one and Sim's, in the paper's proof and in our short one.

All of them are built on `first_hybrid` and `last_hybrid`, two classical functions. With the real
labels those are compared with the real `Oracle` and with Sim. With labels of a few bits, kept in
quantum registers, they are the operators that the other rows compare.

An oracle never changes the arguments of a query, so it is one operator for each value of them. It
acts on the register V, the answer Y, the database D of labels, and perhaps the token's half L. The
words are valid throughout: on any others, every hybrid writes ⊥ and does nothing else.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from qobf.crypto.labels import SealedLabels
from qobf.lab.paper.proof.algebra import Operator, Space, Tensor
from qobf.lab.paper.proof.toys import Memos, PrivateRegister, memo_of, on_register
from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.keys import label_kind
from qobf.schemes.paper.oracle import OracleBody, Question
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.plm.secret import Secret

REJECTED = -1
"""⊥, among answers that are numbers."""


class Query(NamedTuple):
    """The number j of a query, its message, and the label that it shows for each earlier query."""

    j: int
    message: int
    labels: Sequence[int] = (0,) * 16


Hybrid = Callable[[Query, Tensor], Tensor]
"""An oracle as an operator: it applies one query to a state."""


class LabelTable(Protocol):
    """The function H: for one signature of each message, the label of each memo of each query."""

    def memos(self, j: int, message: int) -> Sequence[int]:
        """Return the memos that a label of query j can stand for."""

    def label(self, j: int, memo: int, message: int) -> Any:
        """Return query j's label for a memo: a number, or an array of its value in each table."""


def first_hybrid(
    public: PublicPart, secret: Secret, table: LabelTable, query: Query, values: Sequence[int]
) -> Any:
    """Return the answer of the proof's first hybrid oracle, F₁ or world 1, to a query.

    That oracle reads an unencrypted copy of the state, whose logical `values` are given by block.
    It takes the earlier memos from the labels, and gives REJECTED unless they have exactly one
    meaning in `table`. The answer is a number, or an array if the table's labels are arrays.
    """
    j, message, labels = query
    meanings: list[tuple[dict[int, int], Any]] = [({}, True)]
    for k in label_kind(public.shape).shown(j):
        fits = {m: table.label(k, m, message) == labels[k] for m in table.memos(k, message)}
        meanings = [
            (memos | {k: memo}, so_far & fit)
            for memos, so_far in meanings
            for memo, fit in fits.items()
            if np.any(fit)
        ]
    answer = count = 0
    for memos, fit in meanings:
        memo = memo_of(secret, j, message, memos, values)
        answer = answer + fit * (memo if j == public.queries - 1 else table.label(j, memo, message))
        count = count + 1 * fit
    return _only_if(count == 1, answer)


def last_hybrid(public: PublicPart, table: LabelTable, query: Query, result: int) -> Any:
    """Return the answer of the proof's last hybrid oracles, F₆ and F₇, and of the simulator.

    They issue only the labels of the memo 0, give REJECTED for any other, and answer the last query
    with `result`. The answer is a number, or an array if the table's labels are arrays.
    """
    j, message, _ = query
    answer = result if j == public.queries - 1 else table.label(j, 0, message)
    return _only_if(_labels_are(public, table, query, (0,) * j), answer)


def _labels_are(public: PublicPart, table: LabelTable, query: Query, memos: Memos) -> Any:
    """Say whether, for each earlier query k that it needs, a query shows the label of memos[k]."""
    passes = True
    for k in label_kind(public.shape).shown(query.j):
        passes = passes & (table.label(k, memos[k], query.message) == query.labels[k])
    return passes


def _only_if(passes: Any, answer: Any) -> Any:
    """Return `answer` where `passes` is true, and REJECTED elsewhere. Either may be an array."""
    return passes * (answer - REJECTED) + REJECTED


class RealLabels:
    """The labels of a real oracle under one signature, as a `LabelTable` of numbers."""

    def __init__(self, body: OracleBody, signature: Sequence[int]) -> None:
        self._body, self._signature = body, signature

    def memos(self, j: int, message: int) -> Sequence[int]:
        return range(1 << self._body.public.shape.memo_bits)

    def label(self, j: int, memo: int, message: int) -> int:
        return self.number(j, self.issued(j, memo, message))

    def issued(self, j: int, memo: int, message: int) -> bytes:
        return self._body.labels(Question(j, (), message, self._signature, ())).issue(j, memo)

    def number(self, j: int, answer: Answer) -> int:
        """Return query j's answer as a little-endian number, or REJECTED for None.

        A label first gets a top byte of 1, so that labels of different lengths stay distinct.
        """
        end = b"" if j == self._body.public.queries - 1 else b"\1"
        return REJECTED if answer is None else int.from_bytes(answer + end, "little")


class Entry(NamedTuple):
    """An entry of the database, under a message's one signature.

    For the paper's labels `part` is the outcome. For sealed ones it is a tag's body, or else PAD.
    """

    query: int
    part: int
    message: int


PAD = 2


class Hybrids:
    """The security proof's oracles between the real and the simulated one, as operators.

    They act on a toy program's state tensor, laid out as `space` says. Its register V holds the
    program's wires in the clear, and Y takes the answer. The *database* holds the table of labels
    in superposition, for some `slots`, each a query and a message. An entry is *touched* once it
    has left the uniform state. The *Has check* rejects if another message's entry is touched. A
    label or tag has κ = `label_bits`, of which only `random_bits` are random in a broken scheme. A
    sealed body keeps one bit of the memo, which tells its two values apart. With a `security` λ
    there is a register L, the oracle's half of the token's one state. No operator may touch an
    entry outside the `slots`.
    """

    def __init__(
        self,
        program: PlmProgram,
        slots: Iterable[tuple[int, int]],
        *,
        label_bits: int = 1,
        random_bits: int | None = None,
        security: int = 0,
    ) -> None:
        self.register, self._public = PrivateRegister(program), program.public
        self.last = program.public.queries - 1
        self._sealed = label_kind(program.public.shape) is SealedLabels
        self._slots, self._random_bits = list(slots), random_bits
        parts = {0: 2**label_bits, 1: 2**label_bits} | ({PAD: 2} if self._sealed else {})
        self.entries = [Entry(j, part, message) for j, message in self._slots for part in parts]
        # The top bit of Y is the flag for ⊥.
        shape = program.public.shape
        self._flag = 1 << max(label_bits + self._sealed, shape.answer_bits)
        sizes: dict[Hashable, int] = {"V": self.register.size, "L": 4**security}
        self.space = Space(sizes | {"Y": 2 * self._flag} | {e: parts[e.part] for e in self.entries})

    # The database, as a `LabelTable`.

    def memos(self, j: int, message: int) -> Sequence[int]:
        """Return the two memos that a label of query j can stand for."""
        found = sorted({memos[j] for memos in self.register.branches(message, j + 1)})
        outcome = 1 << self._public.windows[j].place if self._sealed else 1
        return found if len(found) > 1 else [found[0], found[0] ^ outcome]

    def label(self, j: int, memo: int, message: int) -> Tensor:
        """Return query j's label for a memo, as an array over the values of the database."""
        zero, one = (self.space.value(Entry(j, part, message)) for part in (0, 1))
        if not self._sealed:
            return one if memo else zero
        body = self._bit(j, memo, message) ^ self.space.value(Entry(j, PAD, message))
        return np.asarray(body | np.where(body, one, zero) << 1)

    def _bit(self, j: int, memo: int, message: int) -> int:
        """Return the one bit of a memo that a toy label stands for."""
        first, second, *_ = self.memos(j, message)
        difference = first ^ second
        lowest = difference & -difference
        return int(bool(memo & lowest))

    # The oracles, in the order of the proofs.

    def f2(self, query: Query, state: Tensor) -> Tensor:
        """Apply one query of F₂, which reads V and takes the earlier memos from the labels.

        It is `first_hybrid`, with its table of labels in the database.
        """
        turn, places = self.register.turns[query.j], self.space.value("V")
        answer = partial(first_hybrid, self._public, self.register.program.secret, self, query)
        answers = sum((places == v) * answer(each) for v, each in enumerate(self.register.values))
        return on_register(turn.T, self._write(answers, on_register(turn, state)))

    def f4(self, query: Query, state: Tensor) -> Tensor:
        """Apply F₄ without its Has check. It takes every outcome from V, and none from a label."""
        passes = self.one_label_each(query)
        return self._measuring(query, state, lambda r: _only_if(passes, self._answer(query, r)))

    def f5(self, query: Query, state: Tensor) -> Tensor:
        """Apply F₅ without its Has check. It is F₄, but always issues the label of 0."""
        if query.j == self.last:
            return self.f4(query, state)
        zero = self.label(query.j, 0, query.message)
        return self._write(_only_if(self.one_label_each(query), zero), state)

    def world2(self, query: Query, state: Tensor) -> Tensor:
        """Apply world 2 without its Has check. It accepts only the labels of V's own memos."""
        return self._measuring(
            query, state, lambda r: _only_if(self.labels_are(query, r), self._answer(query, r))
        )

    def f6(self, query: Query, state: Tensor) -> Tensor:
        """Apply F₆, in which every label is that of 0. With the Has check it is world 3."""
        return self._measuring(
            query, state, lambda r: last_hybrid(self._public, self, query, r[-1])
        )

    def f7(self, ideal: Mapping[int, Tensor], query: Query, state: Tensor) -> Tensor:
        """Apply one query of F₇ or world 4, which is F₆ with the plain circuit in place of V.

        `ideal` maps each last answer to its projector. The state's first axis is then the program's
        halves of the input's and the output's EPR pairs.
        """
        result = 0j * state
        for y, projector in ideal.items():
            answer = last_hybrid(self._public, self, query, y)
            result += self._write(answer, on_register(projector, state))
        return result

    def with_has(self, oracle: Hybrid) -> Hybrid:
        """Add the Has check to an oracle: reject if another message's entry has been touched."""
        return self._guarded(
            oracle, lambda i, state: self.untouched(self._entries_of_others(i), state)
        )

    def with_token(self, oracle: Hybrid) -> Hybrid:
        """Return `oracle` with a check of the signature: reject unless L holds that signature."""
        return self._guarded(oracle, self._signs)

    # Projectors, and the unitary W.

    def labels_are(self, query: Query, memos: Memos) -> Any:
        return _labels_are(self._public, self, query, memos)

    def one_label_each(self, query: Query) -> Any:
        """Say, for each value of the database, whether each label shown fits just one outcome.

        This is the diagonal of the paper's projector P.
        """
        passes = True
        for k in range(query.j):
            zero, one = (self.label(k, r, query.message) == query.labels[k] for r in (0, 1))
            passes = passes & (zero ^ one)
        return passes

    def untouched(self, entries: Sequence[Entry], state: Tensor) -> Tensor:
        """Project `state` onto the part in which all these database entries are still uniform.

        This is the paper's I − Has.
        """
        for entry in entries:
            values = self.space.value(entry)
            fresh = values < (2**self._random_bits if self._random_bits else values.size)
            state = fresh * (fresh * state).sum(self.space.axes[entry], keepdims=True) / fresh.sum()
        return state

    def no_wrong_label(self, message: int, state: Tensor) -> Tensor:
        """Project `state` onto the part in which no wrong label of `message` has been touched.

        A label is wrong unless it is that of V's own memo. This is the paper's I − Π.
        """
        queries, result = [j for j, i in self._slots if i == message], 0 * state
        for memos, projector in self.register.branches(message, max(queries) + 1).items():
            part = on_register(projector, state)
            for j in queries:
                body: Any = self._bit(j, memos[j], message)
                if self._sealed:
                    body = body ^ self.space.value(Entry(j, PAD, message))
                one, zero = (self.untouched([Entry(j, wrong, message)], part) for wrong in (1, 0))
                part = np.where(body, zero, one)
            result = result + part
        return result

    def one_message(self, state: Tensor, *, good: bool = False, nonce: bool = True) -> Tensor:
        """Project `state` onto the part in which all touched entries belong to one message.

        L must also hold that message's signature, unless `nonce` is False, as in a broken scheme.
        That is the proof's condition 1. With `good`, condition 2 applies too: `no_wrong_label`.
        """
        result = self.untouched(self.entries, state)
        for message in {message for _, message in self._slots}:
            part = self._only(message, self.no_wrong_label(message, state) if good else state)
            result = result + (self._signs(message, part) if nonce else part)
        return result

    def relabel(self, state: Tensor) -> Tensor:
        """Apply the unitary W, which exchanges the labels of V's own memos with those of 0.

        It acts only where the touched entries all belong to one message.
        """
        axes, result = self.space.axes, state
        for message in {message for _, message in self._slots}:
            only = self._only(message, state)
            result = result - only
            for memos, projector in self.register.branches(message, self.last).items():
                part = on_register(projector, only)
                for j in [j for j, i in self._slots if i == message and self._bit(j, memos[j], i)]:
                    if self._sealed:
                        part = np.flip(part, axes[Entry(j, PAD, message)])
                    else:
                        part = part.swapaxes(axes[Entry(j, 0, message)], axes[Entry(j, 1, message)])
                result = result + part
        return result

    def _entries_of_others(self, message: int) -> list[Entry]:
        return [entry for entry in self.entries if entry.message != message]

    def _only(self, message: int, state: Tensor) -> Tensor:
        """Project `state` onto the part in which some entries are touched, all of `message`."""
        return self.untouched(self._entries_of_others(message), state) - self.untouched(
            self.entries, state
        )

    def _signs(self, message: int, state: Tensor) -> Tensor:
        """Project `state` onto L holding the word 0: in Z for the message 0, and else in X."""
        if message:
            return np.broadcast_to(state.mean(self.space.axes["L"], keepdims=True), state.shape)
        return np.asarray(state * (self.space.value("L") == 0))

    def _guarded(self, oracle: Hybrid, passing: Callable[[int, Tensor], Tensor]) -> Hybrid:
        """Return an oracle that acts on the part `passing(message, state)` and rejects the rest."""

        def guarded(query: Query, state: Tensor) -> Tensor:
            passed = passing(query.message, state)
            return np.asarray(oracle(query, passed) + self._write(REJECTED, state - passed))

        return guarded

    def _measuring(self, query: Query, state: Tensor, answer: Callable[[Memos], Any]) -> Tensor:
        """XOR `answer(memos)` into Y, for the memos that V gives up to this query."""
        result = 0 * state
        for memos, projector in self.register.branches(query.message, query.j + 1).items():
            result = result + self._write(answer(memos), on_register(projector, state))
        return result

    def _answer(self, query: Query, memos: Memos) -> Any:
        """Return the label of the latest memo, or at the last query that memo in the clear."""
        return memos[-1] if query.j == self.last else self.label(query.j, memos[-1], query.message)

    def _write(self, answer: Any, state: Tensor) -> Tensor:
        """XOR an answer, or the flag for ⊥, into Y."""
        return self.space.write("Y", np.where(answer == REJECTED, self._flag, answer), state)


def difference(first: Hybrid, second: Hybrid, query: Query) -> Operator:
    return lambda state: first(query, state) - second(query, state)
