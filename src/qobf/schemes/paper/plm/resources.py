"""The state of a program's wires before they are encrypted."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from qobf.gates import Gate, PureState


class Kind(IntEnum):
    """The state in which a wire starts."""

    ZERO = 0
    ONE = 1
    PHASE = 2
    PAIR = 3
    AUX = 4


@dataclass(eq=False, repr=False)
class Resources:
    """A recipe for a program's plain state: each wire starts as its kind says, then `gates` run.

    A PHASE wire w is |0⟩ + e^(iπ·angles[w])|1⟩. A PAIR wire is half of an EPR pair with
    partners[w]. The AUX wires, in order, hold `aux`. Any wires past those of the public part are
    plain qubits that the evaluator is not given.
    """

    kinds: bytearray
    angles: "array[float]"
    partners: "array[int]"
    gates: list[Gate] = field(default_factory=list)
    aux: PureState = field(default_factory=lambda: PureState(0))

    @classmethod
    def zeros(cls, wires: int) -> "Resources":
        return cls(bytearray(wires), array("d", [0]) * wires, array("q", [0]) * wires)

    def pair(self, a: int, b: int) -> None:
        self.kinds[a] = self.kinds[b] = Kind.PAIR
        self.partners[a], self.partners[b] = b, a

    @property
    def aux_wires(self) -> list[int]:
        return [w for w, kind in enumerate(self.kinds) if kind == Kind.AUX]

    @property
    def open_bits(self) -> int:
        """An estimate of log2 of the number of non-zero amplitudes in the state."""
        return self.kinds.count(Kind.PHASE) + self.kinds.count(Kind.PAIR) // 2 + self.aux.qubits

    def circuit(self) -> Iterator[Gate]:
        """Yield gates that make the state, once the AUX wires hold `aux` and the rest are |0⟩."""
        for wire, kind in enumerate(self.kinds):
            if kind == Kind.ONE:
                yield Gate("x", (wire,))
            elif kind == Kind.PHASE:
                yield Gate("h", (wire,))
                yield Gate("p", (wire,), math.pi * self.angles[wire])
            elif kind == Kind.PAIR and wire < self.partners[wire]:
                yield Gate("h", (wire,))
                yield Gate("cx", (wire, self.partners[wire]))
        yield from self.gates
