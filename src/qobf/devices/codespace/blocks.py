"""The physical side of code blocks: a basis and a Pauli frame each, and the words they show."""

from collections.abc import Mapping, Sequence
from random import Random

from qobf.crypto import gf2
from qobf.crypto.authentication import Pads
from qobf.crypto.code import Code
from qobf.devices.interface import NEVER, Answer, Cursor
from qobf.devices.program_state import Astray, ProgramState
from qobf.support.errors import DeviceError

# Probes draw on this many random codewords of each basis, so an oracle can remember decoding them.
_POOL = 16

Parity = tuple[list[int], Answer, Answer]
"""What a query does: the blocks whose logical parity it reads, and its answers to even and odd."""

Words = Sequence[Mapping[Code, tuple[int, int]]]
"""For each basis and code, a valid word for the logical value 0 and one for 1."""


class _LazyWords(dict[Code, tuple[int, int]]):
    """The `Words` of one basis, drawn when a code's are first needed."""

    def __init__(self, basis: int, rng: Random) -> None:
        self._basis, self._rng = basis, rng

    def __missing__(self, code: Code) -> tuple[int, int]:
        word = code.sample(0, self._basis, rng=self._rng)
        self[code] = word, word ^ code.lift(1, self._basis)
        return self[code]


class Blocks(Pads):
    """The physical side of a device's blocks, which learns what a query reads by probing.

    Here the pads take in any tampering too, so the words that a block shows carry its errors.
    """

    def __init__(self, state: ProgramState, rng: Random) -> None:
        super().__init__(state.key)
        self._state, self._astray = state, Astray(state.public)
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
        self._astray.toggle(block)

    def _word(self, words: Words, block: int) -> int:
        """Return a word that a block could show, for the bit that the cursor holds for it."""
        return words[self.bases[block]][self.codes[block]][self._shown[block]] ^ self.x[block]

    def probe(self, cursor: Cursor, query: int) -> Parity:
        """Learn what a query reads from the oracle's answers, flipping one block at a time."""
        x, bases, codes, shown = self.x, self.bases, self.codes, self._shown
        words, changes = self._pool[query % _POOL], []
        for block in self.changed if cursor is self._cursor else range(len(x)):
            changes.append((block, words[bases[block]][codes[block]][shown[block]] ^ x[block]))
        self._cursor, first = cursor, cursor.ask(query, changes)
        self.changed.clear()
        step = self._astray.seek(query)
        if self._astray and step and self._is_rejected_for_its_basis(cursor, query, first):
            return [], None, None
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
        """Say whether a query rejects the blocks that are not in the basis that it expects.

        One codeword then no longer speaks for the others. Where the verdict truly depends on which
        one it is, the state would leave the code space, so the query is refused.
        """
        state, words, checked = self._state, self._pool[query % _POOL], self._state.checked(query)
        astray = [block for block in self._astray if block in checked]
        shown = {block: self._word(words, block) for block in astray}
        # An oracle of the user's own may read these blocks as they are.
        if not astray or (first is not None and self._ignores_codewords(cursor, shown, first)):
            return False
        # A block's pad is a word that the query would accept.
        pads = state.pads_at(query)
        hope = [cursor.vary(block, pads.x[block]) for block in astray][-1]
        self.changed.update(astray)
        if hope is None or min(_passing_share(state.code(block)) for block in astray) < NEVER:
            return True
        raise DeviceError(
            f"Query {query} finds block {astray[0]} in the wrong basis. At this λ its verdict "
            "depends on the codeword, which the code-space device cannot follow. Undo the "
            "Hadamard, or use the stabilizer or amplitude device."
        )

    def _ignores_codewords(self, cursor: Cursor, shown: dict[int, int], first: Answer) -> bool:
        """Say whether the oracle gives the answer `first` whichever valid words blocks show."""
        for block, word in shown.items():
            code, basis = self._state.code(block), self.bases[block]
            same = all(cursor.vary(block, word ^ row) == first for row in code.spans[basis])
            same = same and cursor.vary(block, word ^ code.lift(1, basis)) is not None
            cursor.vary(block, word)
            if not same:
                return False
        return True


def _passing_share(code: Code) -> float:
    """Return a bound on the share of a block's words that pass the checks of the other basis."""
    rows = code.spans[0]
    gram = [gf2.pack(gf2.dot(row, other) for other in rows) for row in rows]
    # Δ and Δ̂ can each add a dimension to what the two codes share.
    return 0.5 ** (len(gf2.echelon(gram)) - 2)
