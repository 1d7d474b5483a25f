"""The paper's gadgets for H, CNOT and T, with its misprints mended (see docs/scheme.md)."""

from dataclasses import dataclass
from typing import ClassVar

from qobf.gates import Gate
from qobf.plm.builder import read
from qobf.plm.gadgets.teleportation import PhaseGadget, TeleportingBuilder
from qobf.plm.resources import Kind
from qobf.plm.rules import Flip, Gadget, Measurement, Memory, Reading
from qobf.plm.secret import START
from qobf.plm.steps import Step


@dataclass(frozen=True, slots=True)
class HGadget:
    """From `wire` through the pair (base, base+1)."""

    first: int
    wire: int
    base: int
    name: ClassVar[str] = "h"
    queries: ClassVar[int] = 2

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.base if k else self.wire, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        if k == 1:
            z, x, r = memory.z, memory.x, memory.r
            z[self.base + 1] = x[self.wire] ^ r[self.first + 1]
            x[self.base + 1] = z[self.wire] ^ r[self.first]


@dataclass(frozen=True, slots=True)
class CnotGadget:
    """Through the pairs (base, base+2) and (base+1, base+3)."""

    first: int
    control: int
    target: int
    base: int
    name: ClassVar[str] = "cnot"
    queries: ClassVar[int] = 4

    def reading(self, k: int, memory: Memory) -> Reading:
        return (((self.control, self.target, self.base, self.base + 1)[k], 1),)

    def follow(self, k: int, memory: Memory) -> None:
        if k == 3:
            z, x, i, j, base = memory.z, memory.x, self.control, self.target, self.base
            r0, r1, r2, r3 = (memory.r[self.first + step] for step in range(4))
            z[base + 2], x[base + 2] = z[i] ^ z[j] ^ r0, x[i] ^ r2
            z[base + 3], x[base + 3] = z[j] ^ r1, x[i] ^ x[j] ^ r3


@dataclass(frozen=True, slots=True)
class TGadget:
    """A T state at base, an S† state at base+1, and a pair after them. Its choice is c."""

    first: int
    wire: int
    base: int
    name: ClassVar[str] = "t"
    queries: ClassVar[int] = 4

    def reading(self, k: int, memory: Memory) -> Reading:
        if k == 1:
            return (self.base + 1, 1), (self.base, memory.choice[self.first])
        if k == 2:
            return (self.base, 1), (self.base + 1, memory.choice[self.first])
        return ((self.base + 2 if k else self.wire, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        z, x, r, first = memory.z, memory.x, memory.r, self.first
        if k == 0:
            memory.choice[first] = r[first] ^ x[self.wire]
        elif k == 3:
            c = memory.choice[first]
            z[self.base + 3] = z[self.wire] ^ (c & r[first + 1]) ^ r[first + 2]
            x[self.base + 3] = c ^ r[first + 3]


GADGETS: tuple[type[Gadget], ...] = (HGadget, CnotGadget, TGadget, PhaseGadget, Measurement)


class GadgetBuilder(TeleportingBuilder):
    """Qubits from `new_qubit` are numbered after the auxiliary ones."""

    def new_qubit(self, bit: int) -> int:
        wire = self.take(1)
        self.resources.kinds[wire] = Kind.ONE if bit else Kind.ZERO
        self.wires.append(wire)
        self.writers.append(START)
        return len(self.wires) - 1

    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None:
        self.after(self.writers[qubit], Flip(self.wires[qubit], z, x))

    def h(self, qubit: int) -> None:
        i, j = self.wires[qubit], self.take(2)
        self.resources.pair(j, j + 1)
        self.resources.gates.append(Gate("h", (j + 1,)))
        self.add(HGadget(self.next_query, i, j), Step(((i, j),), (i,), (i,)), read(j))
        self.move(qubit, j + 1)

    def cnot(self, control: int, target: int) -> None:
        i, j, k = self.wires[control], self.wires[target], self.take(4)
        self.resources.pair(k, k + 2)
        self.resources.pair(k + 1, k + 3)
        opening = Step(((i, j), (i, k), (j, k + 1)), (i, j), (i,))
        self.add(CnotGadget(self.next_query, i, j, k), opening, read(j), read(k), read(k + 1))
        self.move(control, k + 2)
        self.move(target, k + 3)

    def t(self, qubit: int) -> None:
        i, j = self.wires[qubit], self.take(4)
        self.phase_state(j, 1 / 4)
        self.phase_state(j + 1, -1 / 2)
        self.resources.pair(j + 2, j + 3)
        magic = (j, j + 1)
        self.add(
            TGadget(self.next_query, i, j),
            Step(((j, i),), (), (i,)),
            Step((), (), magic),
            Step(((j, j + 2),), magic, magic),
            read(j + 2),
        )
        self.move(qubit, j + 3)
