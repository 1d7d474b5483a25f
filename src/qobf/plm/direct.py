"""The `direct` layout: the paper's H, CNOT and T gadgets on the circuit itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from qobf.gates import Gate, PureState
from qobf.plm.builder import Builder, PlmProgram
from qobf.plm.phases import on_grid, to_clifford_t
from qobf.plm.public import Shape


class Gadgets(Protocol):
    """Where gadgets go: into a `Builder`, or into a `Tally`."""

    def new_qubit(self, bit: int) -> int: ...
    def measure(self, qubit: int) -> None: ...
    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None: ...
    def h(self, qubit: int) -> None: ...
    def cnot(self, control: int, target: int) -> None: ...
    def t(self, qubit: int) -> None: ...


@dataclass
class Tally:
    """Counts gadgets and builds nothing. `new_qubits` are program qubits and ancillas."""

    hs: int = 0
    cnots: int = 0
    ts: int = 0
    new_qubits: int = 0

    def queries(self, shape: Shape) -> int:
        gadgets = 2 * self.hs + 4 * self.cnots + 4 * self.ts
        return gadgets + self.new_qubits + shape.aux_qubits + 2 * shape.qubits

    def new_qubit(self, bit: int) -> int:
        self.new_qubits += 1
        return 0

    def measure(self, qubit: int) -> None:
        """Counted with the qubit."""

    def pauli(self, qubit: int, *, z: int = 0, x: int = 0) -> None:
        """Free."""

    def h(self, qubit: int) -> None:
        self.hs += 1

    def cnot(self, control: int, target: int) -> None:
        self.cnots += 1

    def t(self, qubit: int) -> None:
        self.ts += 1


def phase(out: Gadgets, qubit: int, eighths: int) -> None:
    """The phase eighths·π/4, with one T gadget if that is odd, two for S or S†, none for Z."""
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


def _lay(out: Gadgets, gates: Iterable[Gate]) -> None:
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
class DirectPlan:
    shape: Shape
    error_bound: float
    gates: Sequence[Gate]
    tally: Tally

    @property
    def queries(self) -> int:
        return self.tally.queries(self.shape)

    def build(self, aux: PureState) -> PlmProgram:
        builder = Builder(self.shape, self.queries, aux)
        _lay(builder, self.gates)
        return builder.finish()


def plan_direct(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, precision: float
) -> DirectPlan:
    gates, error = to_clifford_t(gates, precision)
    tally = Tally()
    _lay(tally, gates)
    shape = Shape("direct", qubits, aux_qubits, tally.hs + tally.cnots + tally.ts)
    return DirectPlan(shape, error, gates, tally)
