"""Where an exported circuit's physical qubits are."""

from dataclasses import dataclass
from typing import Self

from qobf.devices.program_state import ProgramState
from qobf.plm.public import PublicPart
from qobf.scheme.keys import Parameters


@dataclass(frozen=True)
class Floor:
    """The input, the plain halves that it meets, the blocks, the token and the output, in order.

    Before the output come the `hidden` qubits, of an auxiliary state or its purification, that
    have no block. There is an input for each of the `uses`. Classical bits follow the qubits, in
    an input and in the output.
    """

    public: PublicPart
    parameters: Parameters
    hidden: int = 0
    uses: int = 1

    @classmethod
    def of(cls, state: ProgramState, parameters: Parameters, uses: int = 1) -> Self:
        hidden = len(state.discarded) + state.resources.aux.hidden
        return cls(state.public, parameters, hidden, uses)

    @property
    def inputs(self) -> range:
        return range(self.uses * (self.public.qubits + self.public.shape.input_bits))

    @property
    def halves(self) -> range:
        return _after(self.inputs, self.public.qubits)

    @property
    def code(self) -> range:
        return _after(self.halves, self.public.blocks * self.parameters.block_length)

    @property
    def token(self) -> range:
        return _after(self.code, self.parameters.token_qubits(self.public.shape))

    @property
    def purifiers(self) -> range:
        return _after(self.token, self.hidden)

    @property
    def outputs(self) -> range:
        return _after(self.purifiers, self.public.qubits)

    @property
    def values(self) -> range:
        return _after(self.outputs, self.public.shape.output_bits)

    def message(self, use: int = 0) -> list[int]:
        """The qubits that hold it, once that use's input is teleported."""
        n, width = self.public.qubits, len(self.inputs) // self.uses
        given = self.inputs[use * width : (use + 1) * width]
        return [*given[:n], *self.halves, *given[n:]]

    def block(self, index: int) -> range:
        length = self.parameters.block_length
        return self.code[index * length : (index + 1) * length]

    def token_state(self, index: int) -> range:
        length = 2 * self.parameters.security
        return self.token[index * length : (index + 1) * length]


def _after(previous: range, count: int) -> range:
    return range(previous.stop, previous.stop + count)
