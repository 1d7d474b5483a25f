"""F for a caller that says what changed since its last call. The answers are those of F."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from qobf.crypto.blockwise import code_of
from qobf.devices.interface import Answer
from qobf.plm.secret import Frames
from qobf.support.errors import InputError

if TYPE_CHECKING:
    from qobf.scheme.oracle import Oracle

_BAD = 2
_MOST_REMEMBERED = 4096


class Refusal:
    """The cursor for a signature that does not verify, or a ciphertext that does not open."""

    def __init__(self, oracle: "Oracle") -> None:
        self._oracle = oracle

    def present(self, index: int, label: Answer) -> None:
        """No label can help."""

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        self._oracle.queries += 1
        return None

    def vary(self, block: int, word: int) -> Answer:
        return None


class IncrementalOracle:
    """Keeps the count of bad blocks and the outcomes behind the labels, so a call costs O(1)."""

    def __init__(
        self, oracle: "Oracle", message: int, signature: Sequence[int], given: int
    ) -> None:
        public, key = oracle._public, oracle._keys.authentication
        self._oracle, self._steps, self._key = oracle, public.steps, key
        self._total, self._blocks = public.queries, public.blocks
        self._label = oracle._keys.prf.labeller(message, signature)
        self._frames = Frames(oracle._secret, given)
        # The pads and bases once the first `_applied` steps are done. A Hadamard swaps the pads.
        self._x, self._z = list(key.x_pads), list(key.z_pads)
        self._bases = bytearray(public.blocks)
        self._applied = 0
        self._words = [-1] * public.blocks
        self._bits = bytearray([_BAD]) * public.blocks
        self._bad_blocks = public.blocks
        self._decoded: tuple[dict[int, int], ...] = ({}, {})
        # Which labels were recognised, and how many are from the first on.
        self._recognised = bytearray(public.queries + 1)
        self._unbroken = 0
        # The query last asked. If its labels are in order: its parity, and its two answers.
        self._query = -1
        self._parity: Sequence[int] = ()
        self._outcome = 0
        self._answers: Sequence[Answer] | None = None
        self._labelled = -1
        self._pair = (b"", b"")

    def present(self, index: int, label: Answer) -> None:
        if not 0 <= index < self._total:
            return
        zero, one = self._pair if index == self._labelled else self._labels(index)
        self._recognised[index] = recognised = (label == zero) != (label == one)
        if recognised:
            self._frames.record(index, label == one)
            while self._recognised[self._unbroken]:
                self._unbroken += 1
        else:
            self._unbroken = min(self._unbroken, index)
        if index < self._query:
            self._resolve()

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        self._oracle.queries += 1
        stale = self._seek(query + 1) if 0 <= query < self._total else set()
        # With no answers to give, `vary` only writes.
        self._answers, self._parity = None, ()
        for block, word in changes:
            self.vary(block, word)
            stale.discard(block)
        for block in stale:
            self.vary(block, self._words[block])
        self._query = query
        self._resolve()
        return self._answer()

    def vary(self, block: int, word: int) -> Answer:
        if not 0 <= block < self._blocks:
            raise self._no_block(block)
        self._words[block] = word
        bare = word ^ self._x[block]
        bit = self._decoded[self._bases[block]].get(bare)
        if bit is None:
            bit = self._decode(bare, self._bases[block])
        before, self._bits[block] = self._bits[block], bit
        if (before | bit) & _BAD:
            self._bad_blocks += (bit == _BAD) - (before == _BAD)
        if block in self._parity:
            self._outcome ^= (before ^ bit) & 1
        # As `_answer`, without the call.
        return None if self._bad_blocks or not self._answers else self._answers[self._outcome]

    def _answer(self) -> Answer:
        return None if self._bad_blocks or not self._answers else self._answers[self._outcome]

    def _no_block(self, block: int) -> InputError:
        return InputError(f"There is no block {block}: they are 0 to {self._blocks - 1}.")

    def _decode(self, bare: int, basis: int) -> int:
        remembered = self._decoded[basis]
        if len(remembered) > _MOST_REMEMBERED:
            remembered.clear()
        bit = code_of(self._key, 0).decode(bare, basis)
        remembered[bare] = _BAD if bit is None else bit
        return remembered[bare]

    def _resolve(self) -> None:
        query, last = self._query, self._total - 1
        if not 0 <= query <= self._unbroken or query > last:
            self._answers = None
            return
        self._parity, self._outcome = self._frames.parity(query), 0
        for block in self._parity:
            self._outcome ^= self._bits[block] & 1
        if query < last:
            self._answers = self._labels(query)
        else:
            self._answers = [self._frames.last_answer(r) for r in (0, 1)]

    def _labels(self, query: int) -> tuple[bytes, bytes]:
        """A query's two labels. They are kept, since one of them is presented next."""
        self._labelled, self._pair = query, (self._label(query, 0), self._label(query, 1))
        return self._pair

    def _seek(self, applied: int) -> set[int]:
        """Do or undo steps. Return the blocks that must be decoded again."""
        x, z = self._x, self._z
        stale: set[int] = set()
        while self._applied != applied:
            forward = self._applied < applied
            cnots, hadamards, _ = self._steps[self._applied - (not forward)]
            self._applied += 1 if forward else -1
            if cnots and forward:
                self._cnots(cnots, stale)
            for block in hadamards:
                x[block], z[block] = z[block], x[block]
                self._bases[block] ^= 1
                stale.add(block)
            if cnots and not forward:
                self._cnots(cnots[::-1], stale)
        return stale

    def _cnots(self, cnots: Iterable[tuple[int, int]], stale: set[int]) -> None:
        for control, target in cnots:
            self._x[target] ^= self._x[control]
            self._z[control] ^= self._z[target]
            stale.add(target)


class BlockwiseOracle(IncrementalOracle):
    """With a code for each block, a query decodes the blocks that it may read and no others."""

    def vary(self, block: int, word: int) -> Answer:
        if not 0 <= block < self._blocks:
            raise self._no_block(block)
        self._words[block] = word
        return self._answer()

    def _answer(self) -> Answer:
        if not self._answers:
            return None
        outcome = 0
        for block in self._steps[self._query].reads:
            bare = self._words[block] ^ self._x[block]
            if (bit := code_of(self._key, block).decode(bare, self._bases[block])) is None:
                return None
            outcome ^= bit & (block in self._parity)
        return self._answers[outcome]
