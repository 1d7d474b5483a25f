"""What makes the labels in a circuit: SHAKE-256, or a toy that a simulator can hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor as plus
from random import Random
from typing import Protocol, Self

from qobf.crypto.labels import NUMBER
from qobf.hardware.oracle import keccak
from qobf.hardware.oracle.absorption import Absorption
from qobf.hardware.oracle.reversible import Call, Closure, Qubits, around, flip, scatter, split, xor
from qobf.hardware.oracle.sizes import RATE, Sizes
from qobf.hardware.oracle.workspace import Workspace
from qobf.support import gf2


class Hash(Protocol):
    """The label of a message, a signature and a number 2j + r, which starts as 0."""

    @property
    def prepare(self) -> Call:
        """The work that all numbers share."""

    @property
    def conditions(self) -> Qubits:
        """Qubits that must then be 1 for the labels to be right."""

    def add_number(self, number: int) -> list[Call]: ...
    def add_outcome(self, outcome: int) -> list[Call]: ...

    def digest(self, target: Qubits) -> list[Call]:
        """XOR the label into the target. These calls must be undone before the number changes."""


class Shake:
    """`qobf.crypto.Prf` under `key`."""

    def __init__(
        self, key: bytes, work: Workspace, sizes: Sizes, message: Qubits, signature: Qubits
    ) -> None:
        self._work, self._sizes = work, sizes
        self._input = Absorption(work, sizes, key, message, signature)
        self._garbage = [work.take(keccak.GARBAGE) for _ in range(sizes.permutations)]
        calls, states = list(self._input.calls), self._input.states
        for block in range(sizes.shared_blocks):
            call, result = keccak.permute(states[block], self._garbage[0])
            calls += around([call], *xor(result, states[block + 1]))
        self.conditions = work.take(1)
        self._ends = dict(zip(sizes.last_blocks, work.take(len(sizes.last_blocks)), strict=True))
        for d, qubit in enumerate(self._input.dropped):
            calls += xor([qubit] * 2, [*self.conditions, self._ends[(sizes.longest - d) // RATE]])
        self.prepare = Closure("absorb", calls)()

    def add_number(self, number: int) -> list[Call]:
        return self._input.add_number(number)

    def add_outcome(self, outcome: int) -> list[Call]:
        return [self._input.add_outcome(outcome)]

    def digest(self, target: Qubits) -> list[Call]:
        # The blocks after the input's end are zeros, and to absorb zeros is to squeeze.
        first, states, calls = self._sizes.shared_blocks, self._input.states, []
        state: Qubits = states[first]
        for block, garbage in enumerate(self._garbage, start=first):
            call, state = keccak.permute(state, garbage)
            calls.append(call)
            for squeeze, part in enumerate(split(target, 8 * RATE)):
                if (end := self._ends.get(block - squeeze)) is None:
                    continue
                if len(self._ends) == 1:
                    calls += xor(state[: len(part)], part)
                else:
                    calls.append(self._work.xor_if(end, state[: len(part)], part))
            if block + 1 < len(states):
                calls += xor(states[block + 1][: 8 * RATE], state[: 8 * RATE])
        return calls


@dataclass(frozen=True, repr=False)
class Table:
    """A random entry for each bit of the number, the message and the signature.

    A label is the XOR of the entries whose bits are 1. That is linear, so it is no PRF.
    """

    numbers: Sequence[int]
    inputs: Sequence[int]

    @classmethod
    def generate(cls, sizes: Sizes, rng: Random) -> Self:
        def entries(count: int) -> list[int]:
            # None is 0, so that a query's two labels always differ.
            return [rng.randrange(1, 1 << sizes.label_bits) for _ in range(count)]

        return cls(entries(8 * NUMBER), entries(sizes.message_bits * (1 + sizes.word_bits)))


class Lookup:
    """The labels of a `Table`."""

    conditions = ()

    def __init__(
        self, table: Table, work: Workspace, sizes: Sizes, message: Qubits, signature: Qubits
    ) -> None:
        self._numbers, self._label = table.numbers, work.take(sizes.label_bits)
        rows = zip([*message, *signature], table.inputs, strict=True)
        calls = [call for qubit, entry in rows for call in scatter(qubit, self._label, entry)]
        self.prepare = Closure("look_up", calls, involution=True)()

    def add_number(self, number: int) -> list[Call]:
        return flip(self._label, reduce(plus, [self._numbers[i] for i in gf2.support(number)], 0))

    def add_outcome(self, outcome: int) -> list[Call]:
        return scatter(outcome, self._label, self._numbers[0])

    def digest(self, target: Qubits) -> list[Call]:
        return xor(self._label, target)
