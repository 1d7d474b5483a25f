"""Where an exported circuit's physical qubits are, and the header that says so."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Self

from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.plm.public import PublicPart


class QubitMap:
    """The physical qubits of an export, as one range for each purpose.

    There is an input for each of the `uses`, and any classical bits follow its qubits. `halves` and
    `outputs` are the plain halves of the input's and the output's EPR pairs. The `purifiers` are
    `hidden` qubits of an auxiliary state that have no block. `values` get any classical output.
    """

    def __init__(
        self, public: PublicPart, parameters: Parameters, hidden: int = 0, uses: int = 1
    ) -> None:
        self.public, self.parameters, self.uses = public, parameters, uses
        self.inputs = range(uses * (public.qubits + public.shape.input_bits))
        self.halves = _after(self.inputs, public.qubits)
        self.code = _after(self.halves, self._qubits_before(public.blocks))
        self.token = _after(self.code, parameters.token_qubits(public.shape))
        self.purifiers = _after(self.token, hidden)
        self.outputs = _after(self.purifiers, public.qubits)
        self.values = _after(self.outputs, public.shape.output_bits)

    @classmethod
    def of(cls, state: ProgramState, parameters: Parameters, uses: int = 1) -> Self:
        hidden = len(state.discarded) + state.resources.aux.hidden
        return cls(state.public, parameters, hidden, uses)

    def message(self, use: int = 0) -> list[int]:
        """Return the qubits whose bits the token signs, in the program's run number `use`."""
        n, width = self.public.qubits, len(self.inputs) // self.uses
        given = self.inputs[use * width : (use + 1) * width]
        return [*given[:n], *self.halves, *given[n:]]

    def block(self, index: int) -> range:
        return self.code[self._qubits_before(index) : self._qubits_before(index + 1)]

    def _qubits_before(self, block: int) -> int:
        return 2 * self.parameters.code_security * block + self.public.starts[block]

    def token_state(self, index: int) -> range:
        length = 2 * self.parameters.security
        return self.token[index * length : (index + 1) * length]


def _after(previous: range, count: int) -> range:
    return range(previous.stop, previous.stop + count)


KEYS = "THIS FILE CONTAINS THE KEYS and reveals the circuit. It protects nothing."


def summary(public: PublicPart, parameters: Parameters, paragraphs: Sequence[str]) -> list[str]:
    """Return an export's opening comment. No name from a user's file gets into it."""
    return [
        f"Made by qobf: {public.shape.layout} layout, {parameters.regime} regime, "
        f"security {parameters.security}, {public.queries} queries.",
        *(line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 96)),
    ]


def header(
    where: QubitMap, paragraphs: Sequence[str], rest: Mapping[str, range] | None = None
) -> list[str]:
    """Return the `summary`, and what each qubit is. `rest` has captions to replace the output."""
    public, parameters = where.public, where.parameters
    length = f"{'up to ' * bool(public.windows)}{parameters.block_length}"
    places = {
        "input": where.inputs,
        "plain halves of the input's EPR pairs": where.halves,
        f"{public.blocks} blocks of {length}": where.code,
        f"token, {public.shape.token_bits} states of {2 * parameters.security}": where.token,
        "auxiliary state that has no block": where.purifiers,
        **(rest or {"output": range(where.outputs.start, where.values.stop)}),
    }
    ranges = [f"Qubits {at[0]} to {at[-1]}: {name}" for name, at in places.items() if at]
    return [*summary(public, parameters, paragraphs), "", *ranges]
