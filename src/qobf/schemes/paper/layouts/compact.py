"""The `compact` layout: the obfuscator runs the circuit, and taps mend its non-Clifford phases.

docs/layouts.md gives the construction. The blocks are the data wires, the taps, any classical
output, and the private halves of the output's pairs. No CNOT joins two of them, and auxiliary
wires get none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

from qobf.angles.merging import merge_by_axis
from qobf.angles.rounding import as_fraction, round_each, round_secrets
from qobf.gates import Gate, PureState, new_gate, shared
from qobf.schemes.paper.plm.builder import Builder, PlmProgram, read
from qobf.schemes.paper.plm.plan import Census, Layout, LayoutOptions, LayoutPlan
from qobf.schemes.paper.plm.public import Shape, Step
from qobf.schemes.paper.plm.secret import Bit, Memory, Push, Reading
from qobf.support.progress import tracked

_PAULIS = ("x", "y", "z")


@dataclass(frozen=True, slots=True)
class Taps:
    """The gadget that mends one phase gate by reading its `count` taps, with two queries each.

    A tap is an extra qubit, and these are the blocks from `base` on. The wire's Pauli frame is at
    the place `source`. An X in the frame reversed the phase. While that is unmended (`live`), the
    next tap is read in Z, and mends it on the outcome 1 or doubles what is missing on 0. Any later
    tap is read in X, which leaves a Z on the outcome 1. The wire's new frame is written at the last
    tap's number.
    """

    first: int
    base: int
    count: int
    source: int
    name: ClassVar[str] = "taps"

    @property
    def queries(self) -> int:
        return 2 * self.count

    def _live(self, tap: int, memory: Memory) -> Bit:
        """Return 1 if the phase is still reversed when tap number `tap`, from 0, is read."""
        return memory.choice[self.first + 2 * tap - 2] if tap else memory.x[self.source]

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.base + (k >> 1), self._live(k >> 1, memory) ^ (k & 1)),)

    def follow(self, k: int, memory: Memory) -> None:
        # Of a tap's two outcomes one is the constant 0, so both can be added without a test.
        tap, outcome = k // 2, memory.r[self.first + k]
        if k % 2 == 0:
            memory.choice[self.first + k] = self._live(tap, memory) ^ outcome
            return
        block = self.base + tap
        z = memory.z[block - 1 if tap else self.source] ^ outcome
        if tap == self.count - 1:
            # What is still missing is a multiple of π.
            z ^= self._live(self.count, memory)
            memory.x[block] = memory.x[self.source]
        memory.z[block] = z


@dataclass(frozen=True, slots=True)
class IdleTap:
    """A tap for padding. It is joined to nothing, and both its queries have the outcome 0."""

    first: int
    name: ClassVar[str] = "idle"
    queries: ClassVar[int] = 2

    def reading(self, k: int, memory: Memory) -> Reading:
        return ()

    def follow(self, k: int, memory: Memory) -> None:
        """No frame depends on it."""


@dataclass(frozen=True, slots=True)
class BellReading:
    """The gadget that teleports one output qubit, by reading `wire` and then the EPR `half`.

    The gates of their Bell measurement are already applied. The Pauli frame at the place `source`,
    XOR the two outcomes, is written at `target`.
    """

    first: int
    wire: int
    half: int
    source: int
    target: int
    name: ClassVar[str] = "bell"
    queries: ClassVar[int] = 2

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.half if k else self.wire, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        frame = memory.x if k else memory.z
        frame[self.target] = frame[self.source] ^ memory.r[self.first + k]


@dataclass(frozen=True, slots=True)
class OutputBit:
    """The gadget that reads one classical output bit from `block`, which holds a wire's copy.

    The outcome is corrected by the wire's Pauli frame, at the place `source`, and is stored as the
    x of the block's frame.
    """

    first: int
    block: int
    source: int
    name: ClassVar[str] = "output"
    queries: ClassVar[int] = 1

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.block, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        memory.x[self.block] = memory.x[self.source] ^ memory.r[self.first]


@dataclass(frozen=True, repr=False)
class TappedPlan(LayoutPlan):
    """A circuit as Cliffords and phases. A phase of an odd multiple of π/2^b takes b − 1 taps.

    Classical bits come in on the qubits `inputs`, and go out from the qubits `outputs`.
    """

    gates: Sequence[Gate]
    aux_qubits: int
    inputs: Sequence[int] = ()
    outputs: Sequence[int] = ()

    @property
    def kept(self) -> int:
        return self.aux_qubits

    def with_bits(
        self, inputs: Sequence[int], outputs: Sequence[int], *, encrypted: bool
    ) -> LayoutPlan:
        bits_in, bits_out = len(inputs), len(outputs)
        shape = replace(self.shape, input_bits=bits_in, output_bits=bits_out, sealed=encrypted)
        return replace(self, shape=shape, inputs=inputs, outputs=outputs)

    def census(self) -> Census:
        taps = taps_of(self.gates)
        own = sum(gate.name not in (*_PAULIS, "p") for gate in self.gates)
        # A phase and its taps halve down from a rotation to a T state and an S state.
        return Census(
            cliffords=6 * self.shape.qubits + 2 * sum(taps) + own + len(self.outputs),
            s_states=len(taps),
            t_states=len(taps),
            rotation_states=sum(taps) - len(taps),
            cnots=0,
            hadamards=self.shape.size,
            reads=self.queries,
        )


class CompactPlan(TappedPlan):
    """A circuit whose taps each have a block and two queries of their own."""

    @property
    def queries(self) -> int:
        return self.blocks + self.shape.size

    @property
    def blocks(self) -> int:
        return 2 * self.shape.qubits + self.shape.size + len(self.outputs)

    def build(self, aux: PureState) -> PlmProgram:
        builder = _CompactBuilder(self, aux)
        for gate in tracked(self.gates, "building"):
            builder.gate(gate)
        while builder.next_query < 2 * self.shape.size:
            builder.add(IdleTap(builder.next_query), *_tap_steps(builder.take(1)))
        return builder.finish(self.outputs)


class _CompactBuilder(Builder):
    def __init__(self, plan: CompactPlan, aux: PureState) -> None:
        super().__init__(plan.shape, plan.blocks, aux, kept=plan.kept)
        # Each qubit stays on one wire, and its frame moves to a new place at each change.
        self._wires = [*range(plan.shape.qubits), *self.resources.aux_wires]
        self._frames = [*range(plan.shape.qubits), *(self.spare() for _ in range(plan.kept))]
        self._has_aux = plan.kept > 0
        self._unpushed: list[Gate] = []
        # Such a wire holds |0⟩, which under the frame X^bit stands for |bit⟩.
        self.secret.inputs += [self._frames[qubit] for qubit in plan.inputs]

    def gate(self, gate: Gate) -> None:
        self.resources.gates.append(shared(gate.on(self._wires)) if self._has_aux else gate)
        if gate.name == "p":
            self._tap(gate.qubits[0], tap_angles(gate.angle))
        elif gate.name not in _PAULIS:
            self._unpushed.append(gate)

    def finish(self, outputs: Sequence[int]) -> PlmProgram:
        """Add the queries that read the qubits `outputs` and teleport out. Return the program."""
        self._push()
        for qubit in outputs:
            block = self.take(1)
            self.resources.gates.append(Gate("cx", (self._wires[qubit], block)))
            self.add(OutputBit(self.next_query, block, self._frames[qubit]), read(block))
            self.secret.outputs.append(block)
        n = self.shape.qubits
        for qubit, output in enumerate(range(self.blocks + n, self.blocks + 2 * n)):
            half = self.take(1)
            self.resources.pair(half, output)
            self.resources.gates += [Gate("cx", (qubit, half)), Gate("h", (qubit,))]
            gadget = BellReading(self.next_query, qubit, half, self._frames[qubit], output)
            self.add(gadget, read(qubit), read(half))
        return self.program()

    def _tap(self, qubit: int, angles: Sequence[float]) -> None:
        """Add the extra qubits (taps) and queries that follow a phase gate on `qubit`.

        A random X from the teleportation may have reversed the gate's angle. Measuring a tap mends
        that half the time, and else doubles the error, which the next tap then tries to mend. Each
        tap starts as |0⟩ + e^(iπ·angle)|1⟩, for its one of the `angles`.
        """
        self._push()
        base, steps = self.take(len(angles)), list[Step]()
        for tap, angle in enumerate(angles, start=base):
            self.phase_state(tap, angle)
            self.resources.gates.append(new_gate(("cx", (self._wires[qubit], tap), 0.0)))
            steps += _tap_steps(tap)
        self.add(Taps(self.next_query, base, len(angles), self._frames[qubit]), *steps)
        self._frames[qubit] = base + len(angles) - 1

    def _push(self) -> None:
        """Have the oracle push its frames through the Cliffords since the last phase."""
        if not self._unpushed:
            return
        frames = self._frames
        qubits = list({q: 0 for gate in self._unpushed for q in gate.qubits})
        sources = tuple([frames[q] for q in qubits])
        for qubit in qubits:
            frames[qubit] = self.spare()
        gates = tuple([gate.on(frames) for gate in self._unpushed])
        self.after(self.last_gadget, Push(sources, tuple([frames[q] for q in qubits]), gates))
        self._unpushed = []


def _tap_steps(block: int) -> tuple[Step, Step]:
    return read(block), Step((), (block,), (block,))


def taps_of(gates: Sequence[Gate]) -> list[int]:
    """Return the number of taps for each `p` gate, in order. The angles must be rounded."""
    return [len(tap_angles(gate[2])) for gate in gates if gate[0] == "p"]


@lru_cache(maxsize=2**12)
def tap_angles(angle: float) -> tuple[float, ...]:
    """Return each tap's angle in units of π, twice the last's, for a phase rounded to πa/2^b."""
    a, b = as_fraction(angle)
    return tuple((a << s) % (2 << b) / (1 << b) for s in range(1, b))


def rounded_phases(
    gates: Sequence[Gate], wires: int, options: LayoutOptions
) -> tuple[list[Gate], float]:
    """Merge a circuit's phases and round them for few taps. Return the gates and the error."""
    merged, lost = merge_by_axis(gates, wires)
    if options.hide_parameters:
        return round_secrets(merged, options.precision, options.spent + lost)
    rounded, error = round_each(merged, options.precision, options.spent + lost)
    if rounded != merged and 0 < len(taps_of(rounded)) < sum(g.name == "p" for g in merged):
        # A phase that was rounded to a Clifford no longer keeps others apart. Sums on a grid are
        # exact.
        rounded, _ = merge_by_axis(rounded, wires)
    return rounded, error


def _plan(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, options: LayoutOptions
) -> CompactPlan:
    gates, error = rounded_phases(gates, qubits + aux_qubits, options)
    return CompactPlan(Shape("compact", qubits, 0, sum(taps_of(gates))), error, gates, aux_qubits)


LAYOUT = Layout(
    plan=_plan,
    gadgets=(Taps, IdleTap, OutputBit, BellReading),
    unit="taps",
    reveals="the numbers of qubits and of taps",
    padded_with="taps",
    joins_blocks=False,
    takes_bits=True,
    keeps_axes=True,
)
