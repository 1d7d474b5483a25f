"""The register V of the hybrids: a compiled program's blocks, unencrypted, and its measurements."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import Source, read_source
from qobf.gates import Gate, PureState
from qobf.lab.proof.algebra import Tensor, evolve, vector_of
from qobf.plm.builder import PlmProgram
from qobf.plm.plan import make_plan
from qobf.plm.secret import Frames

Outcomes = tuple[int, ...]


class PrivateRegister:
    def __init__(self, program: PlmProgram) -> None:
        self.program, self.queries = program, program.public.queries
        self.size = 2**program.public.blocks
        self._turns, turn = [], np.eye(self.size)
        for step in program.public.steps:
            gates = [Gate("cx", pair) for pair in step.cnots]
            turn = evolve(gates + [Gate("h", (block,)) for block in step.hadamards], turn).real
            self._turns.append(turn)

    def parity(self, message: int, earlier: Outcomes) -> Sequence[int]:
        """f_j, for the query after the `earlier` outcomes."""
        return self._frames(message, earlier).parity(len(earlier))

    def answer(self, message: int, outcomes: Outcomes) -> int:
        """g."""
        return self._frames(message, outcomes).correction()

    def projector(self, message: int, outcomes: Outcomes) -> Tensor:
        """The part of M[f_j, θ_j, G_j] for the last of the outcomes, given the others."""
        mask = sum(1 << block for block in self.parity(message, outcomes[:-1]))
        kept = np.bitwise_count(np.arange(self.size) & mask) % 2 == outcomes[-1]
        turn: Tensor = self._turns[len(outcomes) - 1]
        return np.asarray(turn.T * kept @ turn)

    def branches(self, message: int, count: int) -> dict[Outcomes, Tensor]:
        """Π(i, r) for the first `count` queries, where it is not zero."""
        products: dict[Outcomes, Tensor] = {(): np.eye(self.size)}
        for _ in range(count):
            longer = {
                (*earlier, r): self.projector(message, (*earlier, r)) @ product
                for earlier, product in products.items()
                for r in (0, 1)
            }
            products = {r: product for r, product in longer.items() if abs(product).max() > 1e-12}
        return products

    def preparation(self) -> Tensor:
        """The isometry from the 2n private halves to V, for a program with no auxiliary qubit."""
        public = self.program.public
        state = vector_of(PureState(public.wires, tuple(self.program.resources.circuit())))
        # The plain halves mirror the private ones.
        return np.asarray(state.reshape(-1, self.size).T * 2**public.qubits)

    def _frames(self, message: int, outcomes: Outcomes) -> Frames:
        frames = self.program.secret.reader(message)
        assert isinstance(frames, Frames), "each query has one outcome"
        for j, outcome in enumerate(outcomes):
            frames.record(j, outcome)
        return frames


def on_register(matrix: Tensor, state: Tensor) -> Tensor:
    """V is the first axis of a state."""
    return np.tensordot(matrix, state, 1)


ONE_TAP = "qreg q[1]; t q[0]; h q[0];"
NO_TAP = "qreg q[1]; h q[0];"


def compiled(circuit: str, layout: str = "compact") -> tuple[PlmProgram, Source]:
    options = Options(layout=layout)
    source = read_source(circuit, options)
    return lay_out(source, options).build(source.aux), source


def one_bit() -> PrivateRegister:
    """Two messages and three queries. The message picks the basis in which the tap is read."""
    gates = [Gate("p", (0,), math.pi / 4), Gate("h", (0,))]
    plan = make_plan(gates, 0, Options(layout="compact"), aux_qubits=1)
    return PrivateRegister(plan.with_bits([0], [0], sealed=False).build(PureState(1)))


def with_angles_reversed(program: PlmProgram) -> PlmProgram:
    angles = array("d", [-angle for angle in program.resources.angles])
    return replace(program, resources=replace(program.resources, angles=angles))
