"""The oracle's side of each gadget: which parity a query reads, and how frames follow.

A wire with frame (z, x) holds X^x Z^z times its true state. A gadget covers a run of queries that
starts at `first`. It reads the frames of its input wires and writes those of other wires only, so
it can be run again whenever one of its outcomes changes.
"""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import ClassVar

from qobf.gates import Gate

Bits = MutableSequence[int]


@dataclass(frozen=True, slots=True)
class HGadget:
    """The paper's H gadget, from `wire` through the pair (base, base+1)."""

    first: int
    wire: int
    base: int
    queries: ClassVar[int] = 2

    def parity(self, k: int, x: Bits, r: Bits) -> Sequence[int]:
        """The blocks whose XOR is the outcome of this gadget's k-th query."""
        return (self.base,) if k else (self.wire,)

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        """Write the output frames, once `r` holds the gadget's outcomes."""
        z[self.base + 1] = x[self.wire] ^ r[self.first + 1]
        x[self.base + 1] = z[self.wire] ^ r[self.first]


@dataclass(frozen=True, slots=True)
class CnotGadget:
    """The paper's CNOT gadget, through the pairs (base, base+2) and (base+1, base+3)."""

    first: int
    control: int
    target: int
    base: int
    queries: ClassVar[int] = 4

    def parity(self, k: int, x: Bits, r: Bits) -> Sequence[int]:
        return ((self.control, self.target, self.base, self.base + 1)[k],)

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        i, j, base = self.control, self.target, self.base
        r0, r1, r2, r3 = r[self.first : self.first + 4]
        z[base + 2], x[base + 2] = z[i] ^ z[j] ^ r0, x[i] ^ r2
        z[base + 3], x[base + 3] = z[j] ^ r1, x[i] ^ x[j] ^ r3


@dataclass(frozen=True, slots=True)
class TGadget:
    """The paper's T gadget: a T state at base, an S† state at base+1, and a pair after them."""

    first: int
    wire: int
    base: int
    queries: ClassVar[int] = 4

    def parity(self, k: int, x: Bits, r: Bits) -> Sequence[int]:
        if k == 0:
            return (self.wire,)
        if k == 3:
            return (self.base + 2,)
        if r[self.first] ^ x[self.wire]:
            return (self.base, self.base + 1)
        return (self.base + 1,) if k == 1 else (self.base,)

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        r0, r1, r2, r3 = r[self.first : self.first + 4]
        c = r0 ^ x[self.wire]
        z[self.base + 3], x[self.base + 3] = z[self.wire] ^ (c & r1) ^ r2, c ^ r3


@dataclass(frozen=True, slots=True)
class PhaseGadget:
    """A phase of πa/2^stages, then a Bell measurement; `odd` is a mod 2.

    The ancillas start at `base`, and the inner half of a pair follows them. The teleported frame
    is written under the inner half's number, for a `Push` to carry to the outer half. With no
    stages this is plain teleportation.
    """

    first: int
    wire: int
    base: int
    stages: int
    odd: int

    @property
    def queries(self) -> int:
        return self.stages + 2

    def _failures(self, stages: int, x: Bits, r: Bits) -> int:
        """How many stages in a row applied the negative of their phase."""
        flip, first, count = x[self.wire], self.first, 0
        while count < stages and r[first + count] != flip:
            count += 1
        return count

    def parity(self, k: int, x: Bits, r: Bits) -> Sequence[int]:
        base, stages = self.base, self.stages
        if k < stages:
            live = not k or self._failures(k, x, r) == k
            return (self.wire, base + k) if live else (base + k,)
        if k == stages:
            used = min(stages, self._failures(stages, x, r) + 1)
            return (self.wire, *range(base, base + used))
        return (base + stages,)

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        stages = self.stages
        live = self._failures(stages, x, r) == stages
        z[self.base + stages] = z[self.wire] ^ r[self.first + stages] ^ (self.odd & live)
        x[self.base + stages] = x[self.wire] ^ r[self.first + stages + 1]


@dataclass(frozen=True, slots=True)
class Measurement:
    """A wire that is done with is read in the standard basis."""

    first: int
    wire: int
    queries: ClassVar[int] = 1

    def parity(self, k: int, x: Bits, r: Bits) -> Sequence[int]:
        return (self.wire,)

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        """No frame depends on the outcome."""


@dataclass(frozen=True, slots=True)
class Push:
    """Copy frames from `sources` to `targets`, then push them through Clifford `gates` there."""

    sources: tuple[int, ...]
    targets: tuple[int, ...]
    gates: tuple[Gate, ...]

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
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

    def finish(self, z: Bits, x: Bits, r: Bits) -> None:
        z[self.wire] ^= self.z
        x[self.wire] ^= self.x


Gadget = HGadget | CnotGadget | TGadget | PhaseGadget | Measurement
Update = Push | Flip
