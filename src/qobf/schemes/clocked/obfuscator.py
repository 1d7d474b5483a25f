"""Obfuscate a circuit that has been compiled to moves: draw one key, and describe one block."""

import math
from dataclasses import dataclass
from random import Random
from typing import ClassVar

from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import WideCode
from qobf.gates import Gate, PureState
from qobf.schemes.clocked.moves import Moves
from qobf.support import gf2


@dataclass(frozen=True)
class Parameters:
    """The sizes of a clocked program's key: λ, and the physical qubits of its one block."""

    security: int
    block_length: int


@dataclass(frozen=True, eq=False, repr=False)
class ProgramState:
    """A classical description of a clocked program's block. It reveals the circuit to any reader.

    The block holds two logical qubits for each wire, encrypted under `key`. `aux` is the state of
    the circuit's wires that are not outputs. Of the `moves`, only the fast device reads the gates.
    `epsilon` bounds the distance from a unitary, if that is known, and `error_bound` the rounding.
    """

    scheme: ClassVar[str] = "clocked"
    moves: Moves
    aux: PureState
    key: BlockKey
    epsilon: float | None = None
    error_bound: float = 0.0

    @property
    def aux_wires(self) -> range:
        """The wires that start in the auxiliary state."""
        return range(self.moves.shape.output_qubits, self.moves.width)

    def preparation(self) -> list[Gate]:
        """Return the gates that make the block at step 0, on its physical qubits.

        The auxiliary state must already be on `physical(aux_wires)`, and all else in |0⟩.
        """
        shape, gradient = self.moves.shape, self.moves.gradient
        gates = []
        for place, wire in enumerate(gradient):
            angle = -math.pi / (1 << (len(gradient) - 1 - place))
            gates += [Gate("h", (wire,)), Gate("p", (wire,), angle)]
        # A spare qubit holds the step before, in the other basis. The clock itself starts at 0.
        clock = shape.clock_start
        gates += [Gate("cx", (wire, shape.wires + wire)) for wire in range(clock)]
        gates += [Gate("x", (shape.wires + clock + bit,)) for bit in gf2.support(shape.count(-1))]
        gates += [Gate("h", (shape.wires + wire,)) for wire in range(shape.wires)]
        places = self.key.entries()
        return [gate.on(places) for gate in gates] + self.key.encoding_gates(0)

    def physical(self, wires: range) -> list[int]:
        """Return the qubits of the block on which some wires start, before they are encoded."""
        return self.key.entries()[wires.start : wires.stop]


def draw_key(wires: int, security: int, rng: Random) -> BlockKey:
    """Draw a code for two logical qubits a wire, and a uniform pad. That is the whole key."""
    return BlockKey.padding([WideCode.generate(security, 2 * wires, rng)], rng, shared=False)
