"""The `universal` layout: the paper's gadgets on a circuit that program qubits control.

The universal circuit is a row of equal slots, one for each Clifford+T gate. A slot swaps the gate's
operands to positions 0 and 1, and offers every gate there. After the last slot, more swaps put the
qubits back in order. Each swap and each gate on offer is controlled by a program qubit of its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from functools import cached_property

from qobf.angles.rounding import on_grid
from qobf.angles.synthesis import to_clifford_t
from qobf.gates import Gate, PureState
from qobf.schemes.paper.plm import gadgets
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.gadgets import Gadgets, TalliedPlan, Tally, phase
from qobf.schemes.paper.plm.plan import Layout, LayoutOptions
from qobf.schemes.paper.plm.public import Shape

_IDLE = Gate("p", (0,))


@dataclass(frozen=True, repr=False)
class UniversalPlan(TalliedPlan):
    """A circuit as Clifford+T `gates`, without the idle slots that pad it to `shape.size`."""

    gates: Sequence[Gate]

    @cached_property
    def tally(self) -> Tally:  # type: ignore[override]
        """The number of gadgets of each kind, which follows from the shape alone."""
        width = self.shape.qubits + self.shape.aux_qubits
        slot, swap = Tally(), Tally()
        _slot(slot, list(range(width)), _IDLE)
        _swap_if(swap, False, 0, 1)
        slots, swaps = self.shape.size, width * (width - 1) // 2
        counts = zip(astuple(slot), astuple(swap), strict=True)
        return Tally(*(slots * a + swaps * b for a, b in counts))

    def build(self, aux: PureState) -> PlmProgram:
        builder = gadgets.GadgetBuilder(self.shape, self.queries, aux)
        order = list(range(self.shape.qubits + self.shape.aux_qubits))
        for gate in [*self.gates, *[_IDLE] * (self.shape.size - len(self.gates))]:
            _slot(builder, order, gate)
        for position in range(len(order)):
            _fetch(builder, order, position, position)
        return builder.finish()


def _plan(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, options: LayoutOptions
) -> UniversalPlan:
    gates, error = to_clifford_t(gates, options.precision, options.spent)
    return UniversalPlan(Shape("universal", qubits, aux_qubits, len(gates)), error, gates)


def _slot(out: Gadgets, order: list[int], gate: Gate) -> None:
    """Give `out` the gadgets of one slot of the universal circuit, set to apply `gate`.

    Every slot has the same gadgets, and encrypted control qubits choose what it does. `order` lists
    the circuit's qubit at each position, and is updated to follow the swaps.
    """
    _fetch(out, order, 0, gate.qubits[0])
    if len(order) > 1:
        _fetch(out, order, 1, gate.qubits[1] if gate.name == "cx" else order[1])
        with _new_qubit(out, gate.name == "cx") as control:
            _toffoli(out, control, 0, 1)
    with _new_qubit(out, gate.name == "x") as control:
        out.cnot(control, 0)
    with _new_qubit(out, gate.name == "h") as control:
        phase(out, 0, 2)
        out.h(0)
        phase(out, 0, 1)
        out.cnot(control, 0)
        phase(out, 0, -1)
        out.h(0)
        phase(out, 0, -2)
    eighths = on_grid(gate.angle, 2)
    # Clifford+T has no controlled T without an ancilla.
    with _new_qubit(out, eighths & 1) as control, _new_qubit(out, 0) as both:
        _toffoli(out, control, 0, both)
        phase(out, both, 1)
        _toffoli(out, control, 0, both)
    # T·T is S, and T·X·T·X is a global phase.
    with _new_qubit(out, not eighths & 2) as control:
        for _ in range(2):
            phase(out, 0, 1)
            out.cnot(control, 0)
    with _new_qubit(out, eighths >> 2) as control:
        out.h(0)
        out.cnot(control, 0)
        out.h(0)


def _fetch(out: Gadgets, order: list[int], position: int, qubit: int) -> None:
    """Give `out` the controlled swaps that bring `qubit` to `position`, and update `order`.

    Every later position has a swap, and at most one is on, so none shows where the qubit was.
    """
    source = order.index(qubit)
    for other in range(position + 1, len(order)):
        _swap_if(out, other == source, position, other)
    order[position], order[source] = order[source], order[position]


def _swap_if(out: Gadgets, bit: int, a: int, b: int) -> None:
    """Give `out` a swap of the qubits `a` and `b`, controlled by a new qubit that holds `bit`."""
    with _new_qubit(out, bit) as control:
        out.cnot(b, a)
        _toffoli(out, control, a, b)
        out.cnot(b, a)


def _toffoli(out: Gadgets, a: int, b: int, target: int) -> None:
    out.h(target)
    for control, eighths in ((b, -1), (a, 1), (b, -1), (a, 1)):
        out.cnot(control, target)
        phase(out, target, eighths)
    out.h(target)
    phase(out, a, 1)
    for eighths in (1, -1):
        phase(out, b, eighths)
        out.cnot(a, b)


@contextmanager
def _new_qubit(out: Gadgets, bit: int) -> Iterator[int]:
    """Yield a new qubit that holds `bit`, and measure it when the `with` block ends."""
    qubit = out.new_qubit(bit)
    yield qubit
    out.measure(qubit)


LAYOUT = Layout(
    plan=_plan,
    gadgets=gadgets.GADGETS,
    unit="slots",
    reveals="the numbers of qubits and of gate slots",
    padded_with="gates",
)
