"""The `direct` layout: the paper's H, CNOT and T gadgets on the circuit itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qobf.angles.rounding import on_grid
from qobf.angles.synthesis import to_clifford_t
from qobf.gates import Gate, PureState
from qobf.schemes.paper.plm import gadgets
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.gadgets import Gadgets, TalliedPlan, Tally, phase
from qobf.schemes.paper.plm.plan import Layout, LayoutOptions
from qobf.schemes.paper.plm.public import Shape


def _add_gadgets(out: Gadgets, gates: Iterable[Gate]) -> None:
    for name, qubits, angle in gates:
        if name == "h":
            out.h(*qubits)
        elif name == "cx":
            out.cnot(*qubits)
        elif name == "x":
            out.pauli(qubits[0], x=1)
        else:
            phase(out, qubits[0], on_grid(angle, 2))


@dataclass(frozen=True, repr=False)
class DirectPlan(TalliedPlan):
    gates: Sequence[Gate]
    tally: Tally

    def build(self, aux: PureState) -> PlmProgram:
        builder = gadgets.GadgetBuilder(self.shape, self.queries, aux)
        _add_gadgets(builder, self.gates)
        return builder.finish()


def _plan(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, options: LayoutOptions
) -> DirectPlan:
    gates, error = to_clifford_t(gates, options.precision, options.spent)
    tally = Tally()
    _add_gadgets(tally, gates)
    shape = Shape("direct", qubits, aux_qubits, tally.hs + tally.cnots + tally.ts)
    return DirectPlan(shape, error, gates, tally)


LAYOUT = Layout(
    plan=_plan,
    gadgets=gadgets.GADGETS,
    unit="gadgets",
    reveals="the gates; only the auxiliary state is hidden",
    padded_with=None,
)
