"""The physical side of code blocks: a basis and a Pauli frame each, and the words they show."""

from collections.abc import Iterator, Sequence
from random import Random

from qobf.devices.interface import Answer, Cursor
from qobf.devices.program_state import ProgramState
from qobf.support.errors import DeviceError

# Probes draw on this many random codewords of each basis, so an oracle can remember decoding them.
_POOL = 16


Reading = tuple[list[int], Answer, Answer]
"""What a query does: the blocks whose logical parity it reads, and its answers to even and odd."""


class Blocks:
    """Block b is X^x[b] Z^z[b] on a logical qubit in the code, or in its dual if bases[b]."""

    def __init__(self, state: ProgramState, rng: Random) -> None:
        self._steps, code = state.public.steps, state.key.code
        self.x, self.z = list(state.key.x_pads), list(state.key.z_pads)
        self.bases = bytearray(state.public.wires)
        self._pool = [
            [
                (word := code.sample(0, basis, rng=rng), word ^ code.deltas[basis])
                for basis in (0, 1)
            ]
            for _ in range(_POOL)
        ]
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
        self.x[target] ^= self.x[control]
        self.z[control] ^= self.z[target]
        self._changed.add(target)

    def hadamard(self, block: int) -> None:
        self.x[block], self.z[block] = self.z[block], self.x[block]
        self.bases[block] ^= 1
        self._changed.add(block)

    def pauli(self, block: int, x: int, z: int) -> None:
        self.x[block] ^= x
        self.z[block] ^= z
        self._changed.add(block)

    def _all_words(self, words: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int]]:
        for block, pad in enumerate(self.x):
            yield block, words[self.bases[block]][self._shown[block]] ^ pad

    def probe(self, cursor: Cursor, query: int) -> Reading:
        """Learn what a query reads from the oracle's answers, flipping one block at a time."""
        x, bases, shown, words = self.x, self.bases, self._shown, self._pool[query % _POOL]
        if cursor is self._cursor:
            changes = []
            for block in self._changed:
                changes.append((block, words[bases[block]][shown[block]] ^ x[block]))
            first = cursor.ask(query, changes)
        else:
            self._cursor = cursor
            first = cursor.ask(query, self._all_words(words))
        self._changed.clear()
        other = last = first
        blocks: list[int] = []
        parity = 0
        for block in self._steps[query].reads if 0 <= query < len(x) else ():
            bit = shown[block] = shown[block] ^ 1
            answer = cursor.vary(block, words[bases[block]][bit] ^ x[block])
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
