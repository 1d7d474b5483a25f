"""The smallest programs that show each step of a proof, and their measurements as matrices."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from qobf.circuits import Source, read_source
from qobf.gates import Gate, PureState
from qobf.lab.paper.proof.algebra import Tensor, evolve, vector_of
from qobf.schemes.options import Options
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.plan import LayoutOptions, make_plan
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.plm.secret import Secret
from qobf.schemes.paper.scheme import lay_out

ONE_TAP = "qreg q[1]; t q[0]; h q[0];"
NO_TAP = "qreg q[1]; h q[0];"
BOTH_KINDS = ("compact", "packed")
"""A layout with the paper's labels, and one with sealed labels."""

Memos = tuple[int, ...]
"""The memos of the first queries of a run. That of the last query is its answer."""


def compiled(
    circuit: str, layout: str = "compact", aux_qubits: Sequence[int] = ()
) -> tuple[PlmProgram, Source]:
    options = Options(layout=layout, aux_qubits=aux_qubits)
    source = read_source(circuit, options)
    return lay_out(source, options).build(source.aux), source


def one_bit(layout: str = "compact") -> PlmProgram:
    """Compile a program of three queries, whose one-bit message picks the basis of its one tap."""
    gates = [Gate("p", (0,), math.pi / 4), Gate("h", (0,))]
    plan = make_plan(gates, 0, LayoutOptions(layout=layout), aux_qubits=1)
    return plan.with_bits([0], [0], encrypted=False).build(PureState(1))


def with_angles_reversed(program: PlmProgram) -> PlmProgram:
    angles = array("d", [-angle for angle in program.resources.angles])
    return replace(program, resources=replace(program.resources, angles=angles))


def block_values(public: PublicPart, value: int) -> list[int]:
    """Split a value of all the encoded wires into the logical value of each block."""
    wires = map(public.wires_of, range(public.blocks))
    return [value % (1 << block.stop) >> block.start for block in wires]


def memo_of(
    secret: Secret, query: int, message: int, earlier: Mapping[int, int], values: Sequence[int]
) -> int:
    """Return what the oracle must remember of a query (its memo), or the last query's answer.

    `values` has each block's logical value, and `earlier` maps earlier queries to their memos.
    """
    reader = secret.reader(message)
    for j, memo in earlier.items():
        reader.record(j, memo)
    return reader.read(query, values)


class PrivateRegister:
    """The register V of the hybrids: a program's encoded wires in the clear, `size` states in all.

    `turns[j]` is the matrix of all the public gates up to query j.
    """

    def __init__(self, program: PlmProgram) -> None:
        self.program, public = program, program.public
        self.size = 2**public.encoded
        self.values = [block_values(public, value) for value in range(self.size)]
        self.turns, turn = list[Tensor](), np.eye(self.size)
        for cnots, hadamards, _ in public.steps:
            gates = [Gate("cx", pair) for pair in cnots]
            gates += [Gate("h", (wire,)) for block in hadamards for wire in public.wires_of(block)]
            turn = evolve(gates, turn).real
            self.turns.append(turn)
        self._branches: dict[tuple[int, int], dict[Memos, Tensor]] = {}

    def branches(self, message: int, count: int) -> dict[Memos, Tensor]:
        """Map each tuple of memos that the first `count` queries can give to its projector on V.

        A memo is what the oracle remembers of a query. These are the paper's Π(i, r).
        """
        if count == 0:
            return {(): np.eye(self.size)}
        if (message, count) not in self._branches:
            found, query, secret = {}, count - 1, self.program.secret
            for earlier, product in self.branches(message, query).items():
                known, turn = dict(enumerate(earlier)), self.turns[query]
                memos = np.array([memo_of(secret, query, message, known, v) for v in self.values])
                for memo in np.unique(memos).tolist():
                    longer = (turn.T * (memos == memo)) @ turn @ product
                    if abs(longer).max() > 1e-12:
                        found[*earlier, memo] = longer
            self._branches[message, count] = found
        return self._branches[message, count]

    def preparation(self) -> Tensor:
        """Return the isometry that prepares V from the program's halves of its EPR pairs.

        It is a stack of matrices from the halves to V, one for each value of the auxiliary wires.
        """
        qubits, resources = self.program.public.qubits, self.program.resources
        state = vector_of(PureState(len(resources.kinds), tuple(resources.circuit())))
        # The plain halves mirror the private ones.
        return np.asarray(state.reshape(-1, 4**qubits, self.size).swapaxes(1, 2) * 2**qubits)


def on_register(matrix: Tensor, state: Tensor) -> Tensor:
    """Apply a matrix to the register V, which is a state's first axis."""
    return np.tensordot(matrix, state, 1)
