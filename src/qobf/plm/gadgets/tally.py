"""Count the paper's gadgets with the same code that lays them down."""

from dataclasses import dataclass
from typing import Protocol

from qobf.plm.plan import Census
from qobf.plm.public import Shape


class Gadgets(Protocol):
    """Where gadgets go: into a `GadgetBuilder`, or into a `Tally`."""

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

    def census(self, shape: Shape) -> Census:
        pairs = self.hs + 2 * self.cnots + self.ts + 2 * shape.qubits
        return Census(
            cliffords=2 * pairs + self.hs + 2 * self.ts,
            s_states=self.ts,
            t_states=self.ts,
            rotation_states=0,
            cnots=self.hs + 3 * self.cnots + 2 * self.ts + shape.qubits,
            hadamards=self.hs + 2 * self.cnots + 2 * self.ts + shape.qubits,
            reads=self.queries(shape) + 2 * self.ts,
        )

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
