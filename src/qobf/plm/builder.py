"""Lay gadgets down one after another, writing a program's three parts side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from qobf.gates import Gate, PureState
from qobf.plm import rules
from qobf.plm.public import PublicPart, Shape
from qobf.plm.resources import Kind, Resources
from qobf.plm.secret import START, SecretPart
from qobf.plm.steps import Step, Steps


@dataclass(frozen=True, repr=False)
class PlmProgram:
    public: PublicPart
    secret: SecretPart
    resources: Resources


class Builder:
    """Qubits are numbered data first, then auxiliary, then those from `new_qubit`."""

    def __init__(self, shape: Shape, blocks: int, aux: PureState) -> None:
        n, width = shape.qubits, shape.qubits + shape.aux_qubits
        self._shape, self._blocks = shape, blocks
        self._steps = Steps()
        self._secret = SecretPart(n, blocks + 2 * n)
        self._resources = Resources.zeros(blocks + 2 * n)
        self._resources.aux = aux
        for q in range(n):
            self._resources.pair(q, blocks + q)
        self._resources.kinds[n:width] = [Kind.AUX] * shape.aux_qubits
        self._used = width
        # For each qubit: the wire that holds it now, and the gadget that wrote that wire's frame.
        self._wire = list(range(width))
        self._writer = [START] * width

    def new_qubit(self, bit: int) -> int:
        wire = self._take(1)
        self._resources.kinds[wire] = Kind.ONE if bit else Kind.ZERO
        self._wire.append(wire)
        self._writer.append(START)
        return len(self._wire) - 1

    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None:
        self._follow(self._writer[qubit], rules.Flip(self._wire[qubit], z, x))

    def h(self, qubit: int) -> None:
        i, j = self._wire[qubit], self._take(2)
        self._resources.pair(j, j + 1)
        self._resources.gates.append(Gate("h", (j + 1,)))
        gadget = rules.HGadget(len(self._steps), i, j)
        self._add(gadget, Step(((i, j),), (i,), (i,)), _read(j))
        self._move(qubit, j + 1)

    def cnot(self, control: int, target: int) -> None:
        i, j, k = self._wire[control], self._wire[target], self._take(4)
        self._resources.pair(k, k + 2)
        self._resources.pair(k + 1, k + 3)
        opening = Step(((i, j), (i, k), (j, k + 1)), (i, j), (i,))
        gadget = rules.CnotGadget(len(self._steps), i, j, k)
        self._add(gadget, opening, _read(j), _read(k), _read(k + 1))
        self._move(control, k + 2)
        self._move(target, k + 3)

    def t(self, qubit: int) -> None:
        i, j = self._wire[qubit], self._take(4)
        self._phase_state(j, 1 / 4)
        self._phase_state(j + 1, -1 / 2)
        self._resources.pair(j + 2, j + 3)
        magic = (j, j + 1)
        self._add(
            rules.TGadget(len(self._steps), i, j),
            Step(((j, i),), (), (i,)),
            Step((), (), magic),
            Step(((j, j + 2),), magic, magic),
            _read(j + 2),
        )
        self._move(qubit, j + 3)

    def layer(self, phases: Sequence[int], stages: int, clifford: Sequence[Gate]) -> None:
        """The phase π·phases[q]/2^stages on every qubit q, then a Clifford on them all."""
        inners = []
        for qubit, a in enumerate(phases):
            base = self._take(stages + 2)
            for s in range(stages):
                self._phase_state(base + s, (a << s) % (2 << stages) / (1 << stages))
            self._teleport(qubit, base, stages, a & 1, base + stages + 1)
            inners.append(base + stages)
        outers = tuple(self._wire[: len(phases)])
        gates = tuple(gate.on(outers) for gate in clifford)
        self._resources.gates += gates
        self._follow(len(self._secret.gadgets) - 1, rules.Push(tuple(inners), outers, gates))

    def measure(self, qubit: int) -> None:
        wire = self._wire[qubit]
        self._add(rules.Measurement(len(self._steps), wire), _read(wire))

    def finish(self) -> PlmProgram:
        """Measure the auxiliary qubits, and teleport the data to the output's plain halves."""
        n = self._shape.qubits
        for qubit in range(n, n + self._shape.aux_qubits):
            self.measure(qubit)
        base = self._take(n)
        for qubit in range(n):
            self._teleport(qubit, base + qubit, 0, 0, self._blocks + n + qubit)
        push = rules.Push(tuple(range(base, base + n)), tuple(self._wire[:n]), ())
        self._follow(len(self._secret.gadgets) - 1, push)
        assert self._used == len(self._steps) == self._blocks, "the plan miscounted its blocks"
        public = PublicPart(self._shape, self._steps)
        return PlmProgram(public, self._secret, self._resources)

    def _teleport(self, qubit: int, base: int, stages: int, odd: int, outer: int) -> None:
        wire, inner = self._wire[qubit], base + stages
        self._resources.pair(inner, outer)
        group = (wire, *range(base, inner))
        self._add(
            rules.PhaseGadget(len(self._steps), wire, base, stages, odd),
            *[Step((), (), (wire, ancilla)) for ancilla in group[1:]],
            Step(((wire, inner),), group, group),
            _read(inner),
        )
        self._move(qubit, outer)

    def _take(self, count: int) -> int:
        self._used += count
        return self._used - count

    def _phase_state(self, wire: int, angle: float) -> None:
        self._resources.kinds[wire] = Kind.PHASE
        self._resources.angles[wire] = angle

    def _add(self, gadget: rules.Gadget, *steps: Step) -> None:
        self._secret.gadgets.append(gadget)
        self._steps._extend(steps)

    def _move(self, qubit: int, wire: int) -> None:
        self._wire[qubit] = wire
        self._writer[qubit] = len(self._secret.gadgets) - 1

    def _follow(self, gadget: int, update: rules.Update) -> None:
        self._secret.updates.setdefault(gadget, []).append(update)


def _read(block: int) -> Step:
    return Step((), (), (block,))
