"""The physical side of code blocks: a basis and a Pauli frame each, and the words they show."""

from collections.abc import Iterator, Mapping, Sequence
from random import Random

from qobf.crypto import CosetCode, gf2
from qobf.crypto.blockwise import BlockwiseKey
from qobf.devices.bases import Astray
from qobf.devices.decoder import Decoder
from qobf.devices.interface import Answer, Cursor
from qobf.devices.outcomes import NEVER
from qobf.devices.program_state import ProgramState
from qobf.support.errors import DeviceError

# Probes draw on this many random codewords of each basis, so an oracle can remember decoding them.
_POOL = 16


Reading = tuple[list[int], Answer, Answer]
"""What a query does: the blocks whose logical parity it reads, and its answers to even and odd."""

Words = Mapping[int, tuple[int, int]]


def _both(code: CosetCode, basis: int, rng: Random) -> tuple[int, int]:
    """A random word for 0, and one for 1."""
    word = code.sample(0, basis, rng=rng)
    return word, word ^ code.deltas[basis]


class _OwnWords(dict[int, tuple[int, int]]):
    """Words for blocks that each have a code, drawn when first needed."""

    def __init__(self, state: ProgramState, rng: Random) -> None:
        self._state, self._rng = state, rng

    def __missing__(self, place: int) -> tuple[int, int]:
        self[place] = _both(self._state.code(place // 2), place % 2, self._rng)
        return self[place]


class Blocks:
    """Block b is X^x[b] Z^z[b] on a logical qubit in the code, or in its dual if bases[b]."""

    def __init__(self, state: ProgramState, rng: Random) -> None:
        self._state, self._astray = state, Astray(state.public)
        self.x, self.z = list(state.key.x_pads), list(state.key.z_pads)
        self.bases = bytearray(state.wires)
        # A pool's words for a block are at its code's place plus its basis.
        self._pool: Sequence[Words]
        if isinstance(state.key, BlockwiseKey):
            self._places = list(range(0, 2 * len(self.x), 2))
            self._pool = [_OwnWords(state, rng)] * _POOL
        else:
            self._places = [0] * len(self.x)
            self._pool = [{b: _both(state.key.code, b, rng) for b in (0, 1)} for _ in range(_POOL)]
        # The cursor that was last probed, the bit that it holds for each block, and the blocks
        # whose words have changed since.
        self._cursor: Cursor | None = None
        self._shown = bytearray(len(self.x))
        self._changed: set[int] = set()

    def cnot(self, control: int, target: int) -> None:
        if self.bases[control] != self.bases[target]:
            raise DeviceError(
                "A CNOT between blocks in different bases leaves the code space. "
                "The stabilizer and amplitude devices can follow it."
            )
        if self._places[control] != self._places[target]:
            raise DeviceError(
                "A CNOT between blocks with different codes leaves the code space. "
                "The stabilizer and amplitude devices can follow it."
            )
        self.x[target] ^= self.x[control]
        self.z[control] ^= self.z[target]
        self._changed.add(target)

    def hadamard(self, block: int) -> None:
        self.x[block], self.z[block] = self.z[block], self.x[block]
        self.bases[block] ^= 1
        self._astray.toggle(block)
        self._changed.add(block)

    def pauli(self, block: int, x: int, z: int) -> None:
        self.x[block] ^= x
        self.z[block] ^= z
        self._changed.add(block)

    def _all_words(self, words: Words) -> Iterator[tuple[int, int]]:
        for block, pad in enumerate(self.x):
            yield block, words[self._places[block] + self.bases[block]][self._shown[block]] ^ pad

    def probe(self, cursor: Cursor, query: int) -> Reading:
        """Learn what a query reads from the oracle's answers, flipping one block at a time."""
        x, bases, shown, words = self.x, self.bases, self._shown, self._pool[query % _POOL]
        places = self._places
        if cursor is self._cursor:
            changes = []
            for block in self._changed:
                changes.append(
                    (block, words[places[block] + bases[block]][shown[block]] ^ x[block])
                )
            first = cursor.ask(query, changes)
        else:
            self._cursor = cursor
            first = cursor.ask(query, self._all_words(words))
        self._changed.clear()
        step = self._astray.seek(query)
        if self._astray and step and self._is_rejected_for_its_basis(cursor, query, first):
            return [], None, None
        other = last = first
        blocks: list[int] = []
        parity = 0
        for block in step.reads if step else ():
            bit = shown[block] = shown[block] ^ 1
            answer = cursor.vary(block, words[places[block] + bases[block]][bit] ^ x[block])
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
        """Judge a query that finds blocks in another basis than the public part says.

        One codeword then no longer speaks for the others. Where the verdict truly depends on which
        one it is, the state would leave the code space, so the query is refused.
        """
        state, words, checked = self._state, self._pool[query % _POOL], self._state.checked(query)
        astray = [block for block in self._astray if block in checked]
        shown = {
            b: words[self._places[b] + self.bases[b]][self._shown[b]] ^ self.x[b] for b in astray
        }
        # An oracle of the user's own may read these blocks as they are.
        if not astray or (first is not None and self._ignores_codewords(cursor, shown, first)):
            return False
        # A block's pad is a word that the query would accept.
        decoder = Decoder(state)
        decoder.reach(query)
        hope = [cursor.vary(block, decoder.pad(block)) for block in astray][-1]
        self._changed.update(astray)
        if hope is None or min(_passing_share(state.code(block)) for block in astray) < NEVER:
            return True
        raise DeviceError(
            f"Query {query} finds block {astray[0]} in the wrong basis. At this λ its verdict "
            "depends on the codeword, which the code-space device cannot follow. Undo the "
            "Hadamard, or use the stabilizer or amplitude device."
        )

    def _ignores_codewords(self, cursor: Cursor, shown: dict[int, int], first: Answer) -> bool:
        for block, word in shown.items():
            code, basis = self._state.code(block), self.bases[block]
            same = all(cursor.vary(block, word ^ row) == first for row in code.spans[basis])
            same = same and cursor.vary(block, word ^ code.deltas[basis]) is not None
            cursor.vary(block, word)
            if not same:
                return False
        return True


def _passing_share(code: CosetCode) -> float:
    """A bound on the share of a block's words that pass the checks of the other basis."""
    rows = code.spans[0]
    gram = [gf2.pack(gf2.dot(row, other) for other in rows) for row in rows]
    # Δ and Δ̂ can each add a dimension to what the two codes share.
    return 0.5 ** (len(gf2.echelon(gram)) - 2)
