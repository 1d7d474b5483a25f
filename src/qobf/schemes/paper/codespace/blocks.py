"""The physical side of code blocks: a basis and a Pauli frame each, and the words they show."""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import cast

from qobf.crypto.authentication import Pads
from qobf.crypto.code import Code, WideCode
from qobf.engines.outcomes import NEVER
from qobf.schemes.paper.devices.interface import Answer, Cursor
from qobf.schemes.paper.devices.program_state import ProgramState, WrongBasisBlocks
from qobf.schemes.paper.plm.public import Step, Window
from qobf.support import gf2
from qobf.support.errors import DeviceError

# Probes draw on this many random codewords of each basis, so an oracle can remember decoding them.
_POOL = 16

Parity = tuple[list[int], Answer, Answer]
"""What a query does: the blocks whose logical parity it reads, and its answers to even and odd."""

Words = Sequence[Mapping[Code, tuple[int, int]]]
"""For each basis and code, a valid word for the logical value 0 and one for 1."""


class _LazyWords(dict[Code, tuple[int, int]]):
    """Maps each code to its valid words for 0 and 1 in Z (`basis` 0) or X, drawn on first use."""

    def __init__(self, basis: int, rng: Random) -> None:
        self._basis, self._rng = basis, rng

    def __missing__(self, code: Code) -> tuple[int, int]:
        word = code.sample(0, self._basis, rng=self._rng)
        self[code] = word, word ^ code.lift(1, self._basis)
        return self[code]


class Blocks(Pads):
    """Tracks each code block's basis and Pauli pad, and probes the oracle to learn what it reads.

    To probe is to call the oracle on sample words, which are drawn with `rng`. A word is the bits
    that measuring a block gives. The pads take in any tampering too, so a block's words carry its
    errors.
    """

    def __init__(self, state: ProgramState, rng: Random) -> None:
        super().__init__(state.key)
        self._state, self._wrong_basis = state, WrongBasisBlocks(state.public)
        self._pool: Sequence[Words] = [[_LazyWords(basis, rng) for basis in (0, 1)]] * _POOL
        if state.key.shared:
            code = self.codes[0]
            self._pool = [[{code: _LazyWords(b, rng)[code]} for b in (0, 1)] for _ in range(_POOL)]
        # The cursor that was last probed, and the bit that it holds for each block.
        self._cursor: Cursor | None = None
        self._shown = bytearray(len(self.x))

    def cnot(self, control: int, target: int) -> None:
        same_basis = self.bases[control] == self.bases[target]
        if not same_basis or self.codes[control] is not self.codes[target]:
            fault = "with different codes" if same_basis else "in different bases"
            raise DeviceError(
                f"A CNOT between blocks {fault} leaves the code space. "
                "The stabilizer and amplitude devices can follow it."
            )
        Pads.cnot(self, control, target)

    def hadamard(self, block: int) -> None:
        Pads.hadamard(self, block)
        self._wrong_basis.toggle(block)

    def _word(self, words: Words, block: int) -> int:
        """Return a sample word for the bit that `block` last showed, with its pad and errors on."""
        return words[self.bases[block]][self.codes[block]][self._shown[block]] ^ self.x[block]

    def _ask(self, cursor: Cursor, query: int) -> tuple[Step | None, Answer]:
        """Make a query on one sample word for each block. Return its public step and the answer.

        The step is None if no more probing is needed: there is no such query, or it rejects because
        a block is in the wrong basis.
        """
        x, bases, codes, shown = self.x, self.bases, self.codes, self._shown
        words, changes = self._pool[query % _POOL], []
        for block in self.changed if cursor is self._cursor else range(len(x)):
            changes.append((block, words[bases[block]][codes[block]][shown[block]] ^ x[block]))
        first = cursor.ask(query, changes)
        self._cursor = cursor
        self.changed.clear()
        step = self._wrong_basis.seek(query)
        if self._wrong_basis and step and self._is_rejected_for_its_basis(cursor, query, first):
            return None, None
        return step, first

    def open_window(self, cursor: Cursor, query: int) -> "WindowProbe | Answer":
        """Return a probe for a query with many outcomes, or its answer if that is a rejection."""
        step, first = self._ask(cursor, query)
        if step is None or first is None:
            return first
        window, key = self._state.public.windows[query], self._state.key
        block, basis = window.block, self.bases[window.block]
        code = cast(WideCode, self.codes[block])
        # An error that the oracle accepts changes the logical value that the oracle sees.
        shift = code.read(self.x[block] ^ (key.z_pads if basis else key.x_pads)[block], basis)
        zero = self._pool[0][basis][code][0] ^ code.lift(shift, basis) ^ self.x[block]
        self.changed.add(block)

        def ask(value: int) -> Answer:
            return cursor.vary(block, zero ^ code.lift(value, basis))

        # Without such an error, the first answer was already the one to the value 0.
        return WindowProbe(ask, ask(0) if shift else first, query, window, shift)

    def probe(self, cursor: Cursor, query: int) -> Parity:
        """Find the blocks whose parity a query reads, by flipping each one's logical bit in turn.

        Return those blocks, the oracle's answer to even parity, and its answer to odd parity.
        """
        step, first = self._ask(cursor, query)
        x, bases, codes, shown = self.x, self.bases, self.codes, self._shown
        words = self._pool[query % _POOL]
        other = last = first
        blocks: list[int] = []
        parity = 0
        for block in step.reads if step else ():
            bit = shown[block] = shown[block] ^ 1
            answer = cursor.vary(block, words[bases[block]][codes[block]][bit] ^ x[block])
            if answer != last:
                if not blocks:
                    other = answer
                if answer is None or first is None or answer not in (first, other):
                    raise DeviceError(
                        f"Query {query} does not read a parity of the blocks. "
                        "Only the amplitude device can follow it."
                    )
                blocks.append(block)
                parity ^= bit ^ 1
                last = answer
        return (blocks, other, first) if parity else (blocks, first, other)

    def _is_rejected_for_its_basis(self, cursor: Cursor, query: int, first: Answer) -> bool:
        """Say whether a query rejects because a block is not in the basis that it expects.

        `first` is the oracle's answer to one sample word for each block. Raise `DeviceError` if the
        verdict depends on which codeword the block shows, since the state would then leave the code
        space.
        """
        words, checked = self._pool[query % _POOL], self._state.checked(query)
        wrong = [block for block in self._wrong_basis if block in checked]
        shown = {block: self._word(words, block) for block in wrong}
        # An oracle of the user's own may read these blocks as they are.
        if not wrong or (first is not None and self._ignores_codewords(cursor, shown, first)):
            return False
        # A block's pad is a word that the query would accept.
        pads = self._state.pads_at(query)
        for block in wrong:
            best_case = cursor.vary(block, pads.x[block])
        self.changed.update(wrong)
        if best_case is None or min(map(self._passing_share, wrong)) < NEVER:
            return True
        raise DeviceError(
            f"Query {query} finds block {wrong[0]} in the wrong basis. At this λ its verdict "
            "depends on the codeword, which the code-space device cannot follow. Undo the "
            "Hadamard, or use the stabilizer or amplitude device."
        )

    def _ignores_codewords(self, cursor: Cursor, shown: dict[int, int], first: Answer) -> bool:
        """Say whether the oracle gives the answer `first` whichever codeword stands for a value.

        `shown` maps each block to test to the word that got that answer. The oracle must also
        accept the word with its lowest logical bit flipped.
        """
        for block, word in shown.items():
            code, basis = self._state.code(block), self.bases[block]
            same = all(cursor.vary(block, word ^ row) == first for row in code.spans[basis])
            same = same and cursor.vary(block, word ^ code.lift(1, basis)) is not None
            cursor.vary(block, word)
            if not same:
                return False
        return True

    def _passing_share(self, block: int) -> float:
        """Return a bound on the share of a block's words that pass the other basis's checks."""
        rows = self.codes[block].spans[self.bases[block]]
        return 0.5 ** len(gf2.echelon(gf2.products(rows, row) for row in rows))


class WindowProbe:
    """Learns what a query with many outcomes reads, from the oracle's answers alone.

    The query's `window` is the run of logical qubits, in one block, that it may read. `ask(v)`
    gives the oracle's answer when it sees the logical value v in that block. It sees the true value
    XOR `shift`, the effect of any accepted error. An answer holds the outcomes XOR a pad, which
    `to_zero`, the answer to 0, shows. So a few probes serve for a whole round.
    """

    def __init__(
        self, ask: Callable[[int], Answer], to_zero: Answer, query: int, window: Window, shift: int
    ) -> None:
        self._ask, self._query, self._shift = ask, query, shift
        self.window = window
        self._all = (1 << window.count) - 1
        self._pad = self._padded_outcomes(to_zero)

    def show(self, values: int) -> tuple[Answer, int]:
        """Ask the oracle as if the window's qubit k held bit k of `values`.

        Return the answer, and the outcomes in it with their pad taken off, outcome k as bit k.
        """
        answer = self._ask(values << self.window.offset)
        return answer, self._padded_outcomes(answer) ^ self._pad

    def _padded_outcomes(self, answer: Answer) -> int:
        if answer is None:
            raise self._unfollowable()
        return (int.from_bytes(answer, "little") >> self.window.place) & self._all

    def measure(self, measure: Callable[[list[int]], list[int]], noise: int) -> Answer:
        """Measure the qubits that the query reads, and return the oracle's answer to the result.

        `measure` reads logical qubits of the block, by their places in it. `noise` is a random
        value for the whole block, to test that no other qubit matters.
        """
        offset, known, values = self.window.offset, 0, 0
        # A 1 on each qubit that is still open shows which of them are read next.
        while True:
            answer, outcomes = self.show(values | (self._all & ~known))
            if not (new := outcomes & ~known):
                break
            places = gf2.support(new)
            bits = measure([offset + place for place in places])
            true = sum(1 << place for place, bit in zip(places, bits, strict=True) if bit)
            error = (self._shift >> offset) & new
            values |= true ^ error
            known |= new
        unread = noise & ~(known << offset)
        if outcomes != values or self._ask(unread | (values << offset)) != answer:
            raise self._unfollowable()
        return answer

    def _unfollowable(self) -> DeviceError:
        return DeviceError(
            f"Query {self._query} does not read single qubits of its block as the public part "
            "says. Only the amplitude device can follow it."
        )
