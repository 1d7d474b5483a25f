"""The gadgets that several layouts share, each with its rule and its resource state.

A gadget applies a gate by measuring a prepared state, and moves its qubit to a new wire. The H,
CNOT and T gadgets are the paper's, with its misprints mended (see docs/paper.md).
"""

from dataclasses import dataclass
from typing import ClassVar

from qobf.gates import Gate, PureState
from qobf.schemes.paper.plm.builder import Builder, PlmProgram, read
from qobf.schemes.paper.plm.plan import Census, LayoutPlan
from qobf.schemes.paper.plm.public import Shape, Step
from qobf.schemes.paper.plm.resources import Kind
from qobf.schemes.paper.plm.secret import START, Flip, Gadget, Measurement, Memory, Push, Reading


@dataclass(frozen=True, slots=True)
class PhaseGadget:
    """The gadget that applies a phase of πa/2^stages and teleports the wire. `odd` is a mod 2.

    The ancillas start at `base`, and the inner half of a pair follows them. The teleported frame
    is written under the inner half's number, for a `Push` to carry to the outer half. With no
    stages this is plain teleportation. The choice after a stage is `live`: whether every stage so
    far applied the negative of its phase.
    """

    first: int
    wire: int
    base: int
    stages: int
    odd: int
    name: ClassVar[str] = "phase"

    @property
    def queries(self) -> int:
        return self.stages + 2

    def reading(self, k: int, memory: Memory) -> Reading:
        base, stages, choice, before = self.base, self.stages, memory.choice, self.first - 1
        if k < stages:
            return (base + k, 1), (self.wire, choice[before + k] if k else 1)
        if k == stages:
            used = [(base + s, choice[before + s] if s else 1) for s in range(stages)]
            return (self.wire, 1), *used
        return ((base + stages, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        stages, j, x, r = self.stages, self.first + k, memory.x, memory.r
        if k < stages:
            memory.choice[j] = (memory.choice[j - 1] if k else 1) & (r[j] ^ x[self.wire])
        elif k > stages:
            live = memory.choice[j - 2] if stages else 1
            memory.z[self.base + stages] = memory.z[self.wire] ^ r[j - 1] ^ (live & self.odd)
            x[self.base + stages] = x[self.wire] ^ r[j]


class TeleportingBuilder(Builder):
    """Builds a program in which each gadget moves a qubit to a new wire.

    Its methods take the circuit's qubits, which are numbered data first and then auxiliary.
    """

    def __init__(self, shape: Shape, blocks: int, aux: PureState) -> None:
        super().__init__(shape, blocks, aux)
        width = self.take(shape.aux_qubits) + shape.aux_qubits
        self.resources.kinds[shape.qubits : width] = [Kind.AUX] * shape.aux_qubits
        # For each qubit: the wire that holds it now, and the gadget that wrote that wire's frame.
        self.wires = list(range(width))
        self.writers = [START] * width

    def move(self, qubit: int, wire: int) -> None:
        self.wires[qubit], self.writers[qubit] = wire, self.last_gadget

    def measure(self, qubit: int) -> None:
        """Add a query that measures a qubit which no later gate uses."""
        wire = self.wires[qubit]
        self.add(Measurement(self.next_query, wire), read(wire))

    def teleport(self, qubit: int, base: int, stages: int, odd: int, outer: int) -> None:
        """Add a `PhaseGadget` that moves a qubit to `outer`. The caller prepares its ancillas."""
        wire, inner = self.wires[qubit], base + stages
        self.resources.pair(inner, outer)
        group = (wire, *range(base, inner))
        self.add(
            PhaseGadget(self.next_query, wire, base, stages, odd),
            *[Step((), (), (wire, ancilla)) for ancilla in group[1:]],
            Step(((wire, inner),), group, group),
            read(inner),
        )
        self.move(qubit, outer)

    def finish(self) -> PlmProgram:
        """Measure the auxiliary qubits, and teleport the data to the output's plain halves."""
        n = self.shape.qubits
        for qubit in range(n, n + self.shape.aux_qubits):
            self.measure(qubit)
        base = self.take(n)
        for qubit in range(n):
            self.teleport(qubit, base + qubit, 0, 0, self.blocks + n + qubit)
        self.after(self.last_gadget, Push(tuple(range(base, base + n)), tuple(self.wires[:n]), ()))
        return self.program()


@dataclass(frozen=True, slots=True)
class HGadget:
    """The paper's gadget for H, which moves `wire` through the pair (base, base + 1)."""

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
    """The paper's gadget for CNOT, through the pairs (base, base + 2) and (base + 1, base + 3)."""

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
    """The paper's gadget for T, with a T state at `base`, then an S† state, then a pair.

    Its choice is the paper's bit c, which says whether the S† state is needed.
    """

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
    """Builds a program from the paper's gadgets, with one method for each kind of gate."""

    def new_qubit(self, bit: int) -> int:
        wire = self.take(1)
        self.resources.kinds[wire] = Kind.ONE if bit else Kind.ZERO
        self.wires.append(wire)
        self.writers.append(START)
        return len(self.wires) - 1

    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None:
        """A Pauli changes only a frame, and needs no query."""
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


@dataclass
class Tally:
    """Counts gadgets and builds nothing. `new_qubits` are program qubits and ancillas."""

    hs: int = 0
    cnots: int = 0
    ts: int = 0
    new_qubits: int = 0

    def new_qubit(self, bit: int) -> int:
        self.new_qubits += 1
        return 0

    def measure(self, qubit: int) -> None:
        """Count nothing: a qubit's last query was counted when the qubit was made."""

    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None:
        """Count nothing: a Pauli gate needs no gadget."""

    def h(self, qubit: int) -> None:
        self.hs += 1

    def cnot(self, control: int, target: int) -> None:
        self.cnots += 1

    def t(self, qubit: int) -> None:
        self.ts += 1


Gadgets = GadgetBuilder | Tally
"""What takes the paper's gadgets: the one builds them, and the other counts them."""


class TalliedPlan(LayoutPlan):
    """A plan of the paper's gadgets, whose sizes follow from their `tally`."""

    tally: Tally

    @property
    def queries(self) -> int:
        shape, tally = self.shape, self.tally
        gadgets = 2 * tally.hs + 4 * tally.cnots + 4 * tally.ts
        return gadgets + tally.new_qubits + shape.aux_qubits + 2 * shape.qubits

    def census(self) -> Census:
        hs, cnots, ts, n = self.tally.hs, self.tally.cnots, self.tally.ts, self.shape.qubits
        pairs = hs + 2 * cnots + ts + 2 * n
        return Census(
            cliffords=2 * pairs + hs + 2 * ts,
            s_states=ts,
            t_states=ts,
            rotation_states=0,
            cnots=hs + 3 * cnots + 2 * ts + n,
            hadamards=hs + 2 * cnots + 2 * ts + n,
            reads=self.queries + 2 * ts,
        )


def phase(out: Gadgets, qubit: int, eighths: int) -> None:
    """Apply the phase eighths·π/4: one T gadget for odd `eighths`, two for S or S†, none for Z."""
    z, rest = divmod(eighths % 8, 4)
    if rest == 3:
        # X·T·X is T† up to a global phase, and frames make X free.
        out.pauli(qubit, x=1)
        out.t(qubit)
        out.pauli(qubit, z=1 - z, x=1)
        return
    for _ in range(rest):
        out.t(qubit)
    if z:
        out.pauli(qubit, z=1)
