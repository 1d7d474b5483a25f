"""Programs in which each gadget moves a qubit to a new wire, and the gadget that ends them."""

from dataclasses import dataclass
from typing import ClassVar

from qobf.gates import PureState
from qobf.plm.builder import Builder, PlmProgram, read
from qobf.plm.public import Shape
from qobf.plm.resources import Kind
from qobf.plm.rules import Measurement, Memory, Push, Reading
from qobf.plm.secret import START
from qobf.plm.steps import Step


@dataclass(frozen=True, slots=True)
class PhaseGadget:
    """A phase of πa/2^stages, then a Bell measurement; `odd` is a mod 2.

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
    """Qubits are numbered data first, then auxiliary."""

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
        wire = self.wires[qubit]
        self.add(Measurement(self.next_query, wire), read(wire))

    def teleport(self, qubit: int, base: int, stages: int, odd: int, outer: int) -> None:
        """A `PhaseGadget`, whose ancillas the caller prepares."""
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
