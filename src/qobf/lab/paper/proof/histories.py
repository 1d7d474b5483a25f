"""Follow every history of a program's outcomes at once, with the state that each leaves.

The oracle's own rules run on arrays of bits. A history keeps only the bits that a later rule reads,
so most of them soon become one. Here each outcome counts as a query, and each wire as a block.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from qobf.gates import Gate
from qobf.lab.paper.proof.algebra import Tensor, on_axes, vector_of
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import PublicPart, Step
from qobf.schemes.paper.plm.resources import Resources
from qobf.schemes.paper.plm.secret import Bit, Memory, Walk
from qobf.support.errors import LimitError

_MOST_NUMBERS = 2**22


class Histories:
    """The oracle's memory on each of `count` histories of a program, followed all at once.

    A history is a message and the outcomes so far, and at first there is one for each of the
    `messages`. A cell is one bit of the memory. Index this object by a cell's name, for an array of
    that bit on each history. Here each outcome counts as a query, and `blocks` lists the wires that
    each may read.
    """

    def __init__(self, program: PlmProgram, messages: Sequence[int]) -> None:
        self.count, self._now = len(messages), 0
        self._cells: dict[Hashable, Tensor] = {}
        self._last_use: dict[Hashable, int] = {}
        # No rule branches on a bit, so one walk shows when each place is read for the last time.
        walk, self.blocks = self._new_walk(program, messages), list[list[int]]()
        total = program.public.outcomes(program.public.queries - 1).stop
        for self._now in range(total):
            self.blocks.append([block for block, _ in walk.reading(self._now)])
            walk.record(self._now, 0)
        self._now = total
        walk.output_frame()
        self._now, self._cells = 0, {}
        self._walk = self._new_walk(program, messages)

    def __getitem__(self, key: Hashable) -> Tensor:
        self.keep_until(key, self._now)
        return np.zeros(self.count, np.uint8) ^ self._cells.get(key, 0)

    def __setitem__(self, key: Hashable, bit: Bit) -> None:
        self._cells[key] = np.zeros(self.count, np.uint8) ^ bit

    def keep_until(self, key: Hashable, query: int) -> None:
        self._last_use[key] = max(query, self._last_use.get(key, 0))

    def advance(self, query: int) -> None:
        """Move to a query, and forget the cells that no rule needs any more.

        The cell (query, block) then says whether the query reads that block.
        """
        self._now, reads = query, dict.fromkeys(self.blocks[query], 0)
        for block, read in self._walk.reading(query):
            reads[block] = reads[block] ^ read
        self._cells = {k: v for k, v in self._cells.items() if self._last_use.get(k, 0) > query}
        for block, read in reads.items():
            self[query, block] = read

    def merge(self, *more: Tensor) -> tuple[Tensor, Tensor]:
        """Keep one of each set of histories that are equal, in their cells and in `more` columns.

        Each of `more` has a row for each history. Return the old indices of the histories that are
        kept, and for each old history the new index of its equal.
        """
        table = np.column_stack([np.zeros(self.count, np.uint8), *self._cells.values(), *more])
        rows = table.view(f"V{table[0].nbytes}").ravel()
        _, kept, places = np.unique(rows, return_index=True, return_inverse=True)
        self.select(kept)
        return kept, places

    def select(self, indices: Tensor) -> None:
        """Keep the histories at these indices, which may repeat."""
        require_small(len(indices))
        self.count = len(indices)
        self._cells = {key: bits[indices] for key, bits in self._cells.items()}

    def record(self, outcomes: Tensor) -> None:
        self._walk.record(self._now, outcomes.astype(np.uint8))

    def answers(self) -> Tensor:
        """Return the last answer on each history, once every outcome is recorded."""
        answers = np.zeros(self.count, int)
        for i, bits in enumerate(self._walk.output_frame()):
            answers |= bits.astype(int) << i
        return answers

    def _new_walk(self, program: PlmProgram, messages: Sequence[int]) -> Walk:
        places = range(program.public.shape.token_bits)
        bits = [np.array([message >> i & 1 for message in messages], np.uint8) for i in places]
        rows = [_Row(self, name) for name in ("z", "x", "r", "choice")]
        return program.secret.walk(bits, Memory(*rows))


class _Row:
    """One named row of the oracle's memory, whose places are cells of the histories."""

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
    """Return the public steps with one for each outcome, and with wires in place of blocks.

    A query's first outcome gets its gates, and any others get none. No step lists any reads.
    """
    steps = []
    for query, (cnots, hadamards, _) in enumerate(public.steps):
        turned = tuple(wire for block in hadamards for wire in public.wires_of(block))
        steps.append(Step(cnots, turned, ()))
        steps += [Step((), (), ()) for _ in public.outcomes(query)[1:]]
    return steps


class Ensemble:
    """The quantum state of a program's wires on each of the `histories` of its outcomes.

    A wire is held only while it is in use, and is prepared as `resources` says. It starts with one
    history. The first axis of the states goes by history.
    """

    def __init__(self, resources: Resources, histories: Histories) -> None:
        aux, end = resources.aux, len(resources.kinds)
        self._wires = [*resources.aux_wires, *range(end, end + aux.hidden)][::-1]
        self._states = vector_of(aux).reshape((1,) + (2,) * aux.qubits)
        self._weights: Tensor = np.ones(1)
        self._histories = histories
        self._unmade = list(resources.circuit())

    def prepare(self, wires: Iterable[int]) -> None:
        """Run the gates of the preparation that these wires depend on."""
        needed, now, later = set(wires), list[Gate](), list[Gate]()
        for gate in reversed(self._unmade):
            if needed.isdisjoint(gate.qubits):
                later.append(gate)
            else:
                now.append(gate)
                needed.update(gate.qubits)
        self._unmade = later[::-1]
        for gate in reversed(now):
            self.apply(gate)

    def apply(self, gate: Gate) -> None:
        axes = {wire: self._axis(wire) for wire in gate.qubits}
        self._states = on_axes(gate.on(axes), self._states)

    def measure(self, query: int) -> None:
        """Measure outcome number `query`, splitting each history into one for 0 and one for 1."""
        axes = {block: self._axis(block) for block in self._histories.blocks[query]}
        parity = np.zeros((1,) * self._states.ndim, np.uint8)
        for block, axis in axes.items():
            read = self._histories[query, block].reshape(-1, *[1] * len(self._wires))
            parity = parity ^ np.concatenate([0 * read, read], axis)
        self._histories.record(self._split(self._states * (1 - parity), self._states * parity))

    def discard(self, wire: int) -> None:
        """Trace a wire out, by a measurement that nobody records."""
        axis = self._axis(wire)
        self._wires.remove(wire)
        self._split(*np.moveaxis(self._states, axis, 0))

    def merge(self) -> None:
        """Join histories with the same memory and, up to a phase, the same state."""
        flat = self._states.reshape(len(self._weights), -1)
        probes = np.random.default_rng(0).standard_normal((flat.shape[1], 6)).view(complex)
        kept, places = self._histories.merge(np.abs(flat @ probes).round(10))
        self._states, self._weights = self._states[kept], np.bincount(places, self._weights)

    def mixture(self, wires: Sequence[int], chosen: Tensor) -> Tensor:
        """Return the unnormalised density matrix of wires, on the histories in mask `chosen`."""
        axes = [self._axis(wire) for wire in reversed(wires)]
        states = (self._states[chosen].T * np.sqrt(self._weights[chosen])).T
        columns = np.moveaxis(states, axes, range(len(axes))).reshape(2 ** len(axes), -1)
        return np.asarray(columns @ columns.conj().T)

    def _axis(self, wire: int) -> int:
        """Return a wire's axis in the states, adding the wire in |0⟩ if it is not held yet."""
        if wire not in self._wires:
            require_small(2 * self._states.size)
            self._wires.append(wire)
            self._states = np.stack([self._states, 0 * self._states], -1)
        return 1 + self._wires.index(wire)

    def _split(self, zero: Tensor, one: Tensor) -> Tensor:
        """Replace each history by its branches `zero` and `one`, dropping any that cannot happen.

        Both hold an unnormalised state for each history. Return each new history's bit.
        """
        states = np.concatenate([zero, one])
        lengths = np.linalg.norm(states.reshape(len(states), -1), axis=1)
        kept = np.flatnonzero(lengths > 1e-10)
        outcomes, parents = np.divmod(kept, len(zero))
        self._states = (states[kept].T / lengths[kept]).T
        require_small(self._states.size)
        self._weights = self._weights[parents] * lengths[kept] ** 2
        self._histories.select(parents)
        return outcomes
