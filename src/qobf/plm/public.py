"""The part of a program that an evaluator sees."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.plm.steps import Step


@dataclass(frozen=True)
class Shape:
    """The numbers that size a program.

    `qubits` is the width of the input and of the output. The layout says what `size` counts, and
    whether there are `stages`. Only a classical function has `function_inputs`, the number of its
    first qubits that hold x.
    """

    layout: str
    qubits: int
    aux_qubits: int
    size: int
    stages: int | None = None
    function_inputs: int | None = None


@dataclass(frozen=True)
class PublicPart:
    """The shape and the queries.

    Wires are numbered with the blocks first, then the plain halves of the input's EPR pairs, then
    those of the output's.
    """

    shape: Shape
    steps: Sequence[Step] = field(repr=False)
    blocks: int = field(repr=False)

    @property
    def qubits(self) -> int:
        return self.shape.qubits

    @property
    def queries(self) -> int:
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
