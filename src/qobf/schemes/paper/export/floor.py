"""Where an exported circuit's physical qubits are, and the header that says so."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.plm.public import PublicPart


@dataclass(frozen=True)
class Floor:
    """The physical qubits of an export, as one range for each purpose.

    They are the input, the plain halves that it meets, the blocks, the token and the output.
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
        """Lay out a program's qubits, with room for one input for each of `uses` runs."""
        hidden = len(state.discarded) + state.resources.aux.hidden
        return cls(state.public, parameters, hidden, uses)

    @property
    def inputs(self) -> range:
        """The qubits that hold the input of every run, with any classical input bits."""
        return range(self.uses * (self.public.qubits + self.public.shape.input_bits))

    @property
    def halves(self) -> range:
        """The plain halves of the input's EPR pairs."""
        return _after(self.inputs, self.public.qubits)

    @property
    def code(self) -> range:
        """The physical qubits of all the blocks, one block after another."""
        return _after(self.halves, self._start(self.public.blocks))

    @property
    def token(self) -> range:
        """The physical qubits of all the token's states, one state after another."""
        return _after(self.code, self.parameters.token_qubits(self.public.shape))

    @property
    def purifiers(self) -> range:
        """The qubits of the auxiliary state that have no block."""
        return _after(self.token, self.hidden)

    @property
    def outputs(self) -> range:
        """The plain halves of the output's EPR pairs."""
        return _after(self.purifiers, self.public.qubits)

    @property
    def values(self) -> range:
        """The qubits that get any classical output."""
        return _after(self.outputs, self.public.shape.output_bits)

    def message(self, use: int = 0) -> list[int]:
        """Return the qubits whose bits the token signs, in the program's run number `use`."""
        n, width = self.public.qubits, len(self.inputs) // self.uses
        given = self.inputs[use * width : (use + 1) * width]
        return [*given[:n], *self.halves, *given[n:]]

    def block(self, index: int) -> range:
        """Return the physical qubits of block number `index`."""
        return self.code[self._start(index) : self._start(index + 1)]

    def _start(self, block: int) -> int:
        """Return how many physical qubits the blocks before this one have."""
        return 2 * self.parameters.code_security * block + self.public.starts[block]

    def token_state(self, index: int) -> range:
        """Return the qubits of one state of the token."""
        length = 2 * self.parameters.security
        return self.token[index * length : (index + 1) * length]


def _after(previous: range, count: int) -> range:
    """Return the `count` qubits that follow a range."""
    return range(previous.stop, previous.stop + count)


KEYS = "THIS FILE CONTAINS THE KEYS and reveals the circuit. It protects nothing."


def summary(public: PublicPart, parameters: Parameters, paragraphs: Sequence[str]) -> list[str]:
    """Return the lines of an export's opening comment: its settings, then `paragraphs`, wrapped.

    No name from a user's file gets into them.
    """
    return [
        f"Made by qobf: {public.shape.layout} layout, {parameters.regime} regime, "
        f"security {parameters.security}, {public.queries} queries.",
        *(line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 96)),
    ]


def header(
    floor: Floor, paragraphs: Sequence[str], rest: Mapping[str, range] | None = None
) -> list[str]:
    """Return the lines of an export's header: its settings, `paragraphs`, and what each qubit is.

    `rest` maps captions to ranges of qubits, which are listed in place of the output's range.
    """
    public, parameters = floor.public, floor.parameters
    length = f"{'up to ' * bool(public.windows)}{parameters.block_length}"
    places = {
        "input": floor.inputs,
        "plain halves of the input's EPR pairs": floor.halves,
        f"{public.blocks} blocks of {length}": floor.code,
        f"token, {public.shape.token_bits} states of {2 * parameters.security}": floor.token,
        "auxiliary state that has no block": floor.purifiers,
        **(rest or {"output": range(floor.outputs.start, floor.values.stop)}),
    }
    ranges = [f"Qubits {at[0]} to {at[-1]}: {name}" for name, at in places.items() if at]
    return [*summary(public, parameters, paragraphs), "", *ranges]
