"""The register V of the hybrids: a compiled program's blocks, unencrypted, and its measurements."""

from collections.abc import Sequence

import numpy as np

from qobf.gates import Gate, PureState
from qobf.lab.proof.exact.algebra import Tensor, evolve, vector_of
from qobf.plm.builder import PlmProgram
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
