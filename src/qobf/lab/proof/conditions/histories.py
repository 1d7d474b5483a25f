"""Many histories of outcomes, followed at once by the oracle's own rules on arrays of bits.

A history keeps only the bits that a later rule reads, so most of them soon become one.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from qobf.lab.proof.exact.algebra import Tensor
from qobf.plm.builder import PlmProgram
from qobf.plm.public import PublicPart, Step
from qobf.plm.secret import Bit, Memory, Walk
from qobf.support.errors import LimitError

_MOST_NUMBERS = 2**22


class Histories:
    """It starts with one history for each message. `blocks` lists what each query may read."""

    def __init__(self, program: PlmProgram, messages: Sequence[int]) -> None:
        self.count, self._now = len(messages), 0
        self._cells: dict[Hashable, Tensor] = {}
        self._last_use: dict[Hashable, int] = {}
        # No rule branches on a bit, so one walk shows when each place is read for the last time.
        walk, self.blocks = self._start(program, messages), list[list[int]]()
        total = program.public.outcomes(program.public.queries - 1).stop
        for self._now in range(total):
            self.blocks.append([block for block, _ in walk.reading(self._now)])
            walk.record(self._now, 0)
        self._now = total
        walk.output_frame()
        self._now, self._cells = 0, {}
        self._walk = self._start(program, messages)

    def __getitem__(self, key: Hashable) -> Tensor:
        self.keep(key, self._now)
        return np.zeros(self.count, np.uint8) ^ self._cells.get(key, 0)

    def __setitem__(self, key: Hashable, bit: Bit) -> None:
        self._cells[key] = np.zeros(self.count, np.uint8) ^ bit

    def keep(self, key: Hashable, query: int) -> None:
        """Keep a cell until this query's turn."""
        self._last_use[key] = max(query, self._last_use.get(key, 0))

    def advance(self, query: int) -> None:
        """Forget what is done with. Cell (query, block) then says whether the block is read."""
        self._now, reads = query, dict.fromkeys(self.blocks[query], 0)
        for block, read in self._walk.reading(query):
            reads[block] = reads[block] ^ read
        self._cells = {k: v for k, v in self._cells.items() if self._last_use.get(k, 0) > query}
        for block, read in reads.items():
            self[query, block] = read

    def merge(self, *more: Tensor) -> tuple[Tensor, Tensor]:
        """Keep one of each set of equal histories. Gives those kept, and where each one went."""
        table = np.column_stack([np.zeros(self.count, np.uint8), *self._cells.values(), *more])
        rows = table.view(f"V{table[0].nbytes}").ravel()
        _, kept, places = np.unique(rows, return_index=True, return_inverse=True)
        self.select(kept)
        return kept, places

    def select(self, indices: Tensor) -> None:
        require_small(len(indices))
        self.count = len(indices)
        self._cells = {key: bits[indices] for key, bits in self._cells.items()}

    def record(self, outcomes: Tensor) -> None:
        self._walk.record(self._now, outcomes.astype(np.uint8))

    def answers(self) -> Tensor:
        """g, once every outcome is recorded."""
        answers = np.zeros(self.count, int)
        for i, bits in enumerate(self._walk.output_frame()):
            answers |= bits.astype(int) << i
        return answers

    def _start(self, program: PlmProgram, messages: Sequence[int]) -> Walk:
        places = range(program.public.shape.token_bits)
        bits = [np.array([message >> i & 1 for message in messages], np.uint8) for i in places]
        return program.secret.walk(
            bits, Memory(*(_Row(self, name) for name in ("z", "x", "r", "choice")))
        )


class _Row:
    def __init__(self, histories: Histories, name: str) -> None:
        self._histories, self._name = histories, name

    def __getitem__(self, place: int) -> Any:
        return self._histories[self._name, place]

    def __setitem__(self, place: int, bit: Bit) -> None:
        self._histories[self._name, place] = bit


def require_small(numbers: int) -> None:
    if numbers > _MOST_NUMBERS:
        raise LimitError(
            "The program has too many qubits or branches at once to check them all. "
            "Try fewer qubits, or a coarser precision."
        )


def by_outcome(public: PublicPart) -> list[Step]:
    """Return a step for each outcome, on wires: its query's gates for the first, and else none."""
    steps = []
    for query, (cnots, hadamards, _) in enumerate(public.steps):
        turned = tuple(wire for block in hadamards for wire in public.wires_of(block))
        steps += [Step(cnots, turned, ()), *[Step((), (), ())] * (len(public.outcomes(query)) - 1)]
    return steps
