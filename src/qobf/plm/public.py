"""The part of a program that an evaluator sees."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

Layout = Literal["layered", "universal", "direct"]
LAYOUTS: tuple[Layout, ...] = get_args(Layout)


class Step(NamedTuple):
    """One query: the CNOTs and then the Hadamards that are new, and the blocks it may read."""

    cnots: tuple[tuple[int, int], ...]
    hadamards: tuple[int, ...]
    reads: tuple[int, ...]

    def __str__(self) -> str:
        gates = [f"CNOT {c}→{t}" for c, t in self.cnots] + [f"H {b}" for b in self.hadamards]
        return ", ".join([*gates, f"read {' '.join(map(str, self.reads))}"])


@dataclass(frozen=True)
class Shape:
    """The numbers that size a program.

    `qubits` is the width of the input and of the output. `size` counts layers in `layered`, gate
    slots in `universal` and gadgets in `direct`. Only `layered` has `stages`. Only a classical
    function has `function_inputs`, the number of its first qubits that hold x.
    """

    layout: Layout
    qubits: int
    aux_qubits: int
    size: int
    stages: int | None = None
    function_inputs: int | None = None


@dataclass(frozen=True)
class PublicPart:
    """The shape and the queries.

    Wires are numbered with the blocks first, then the plain halves of the input's EPR pairs, then
    those of the output's. A projective program has as many blocks as queries.
    """

    shape: Shape
    steps: tuple[Step, ...] = field(repr=False)

    @property
    def qubits(self) -> int:
        return self.shape.qubits

    @property
    def queries(self) -> int:
        return len(self.steps)

    @property
    def blocks(self) -> int:
        return len(self.steps)

    @property
    def input_halves(self) -> range:
        return range(self.blocks, self.blocks + self.qubits)

    @property
    def output_halves(self) -> range:
        return range(self.blocks + self.qubits, self.wires)

    @property
    def wires(self) -> int:
        return self.blocks + 2 * self.qubits
