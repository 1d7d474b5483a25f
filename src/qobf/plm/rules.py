"""The oracle's side of a gadget: which parity a query reads, and how frames follow.

A wire with frame (z, x) holds X^x Z^z times its true state. Each rule is stated once, with ^ and &
alone and no branch on a bit. So it runs on plain bits in the oracle, and on anything else that has
those two operators, such as the polynomials of an export.

A rule never writes a place that an earlier one read. It can therefore be run again whenever one of
its outcomes changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeAlias

from qobf.gates import Gate

Bit: TypeAlias = Any
"""0, 1, or a value that takes ^ and & with those and with its own kind."""

Reading = Sequence[tuple[int, Bit]]
"""The blocks that a query may read, each with the bit that says whether it does."""


class Bits(Protocol):
    def __getitem__(self, place: int, /) -> Bit: ...
    def __setitem__(self, place: int, bit: Bit, /) -> None: ...


@dataclass(frozen=True, slots=True, repr=False)
class Memory:
    """What rules work on. `z` and `x` go by wire, and the other two by query.

    `r` holds the outcomes. A gadget keeps in `choice` a bit that steers its later queries.
    """

    z: Bits
    x: Bits
    r: Bits
    choice: Bits


class Gadget(Protocol):
    """A run of queries from `first` on. It is a dataclass of whole numbers, saved under `name`."""

    name: ClassVar[str]

    @property
    def first(self) -> int: ...

    @property
    def queries(self) -> int: ...

    def reading(self, k: int, memory: Memory) -> Reading:
        """f_j for this gadget's k-th query: the outcome is the XOR of the blocks that it reads."""

    def follow(self, k: int, memory: Memory) -> None:
        """Write what follows from the outcome of the k-th query."""


@dataclass(frozen=True, slots=True)
class Measurement:
    """A wire that is done with is read in the standard basis."""

    first: int
    wire: int
    name: ClassVar[str] = "measure"
    queries: ClassVar[int] = 1

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.wire, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        """No frame depends on the outcome."""


@dataclass(frozen=True, slots=True)
class Push:
    """Copy frames from `sources` to `targets`, then push them through Clifford `gates` there."""

    sources: tuple[int, ...]
    targets: tuple[int, ...]
    gates: tuple[Gate, ...]

    def apply(self, memory: Memory) -> None:
        z, x = memory.z, memory.x
        for source, target in zip(self.sources, self.targets, strict=True):
            z[target], x[target] = z[source], x[source]
        for name, wires, _ in self.gates:
            a, b = wires[0], wires[-1]
            if name == "cx":
                x[b] ^= x[a]
                z[a] ^= z[b]
            elif name == "h":
                z[a], x[a] = x[a], z[a]
            elif name in ("s", "sdg"):
                z[a] ^= x[a]
            elif name == "cz":
                z[a] ^= x[b]
                z[b] ^= x[a]
            elif name == "swap":
                z[a], x[a], z[b], x[b] = z[b], x[b], z[a], x[a]


@dataclass(frozen=True, slots=True)
class Flip:
    """A Pauli gate, made by changing a frame alone.

    It rewrites the frame in place, so it must follow the very gadget that wrote that frame.
    """

    wire: int
    z: int
    x: int

    def apply(self, memory: Memory) -> None:
        z, x = memory.z, memory.x
        z[self.wire] ^= self.z
        x[self.wire] ^= self.x


Update = Push | Flip
