"""The comments that open an export. No name from a user's file gets into them."""

import textwrap
from collections.abc import Mapping, Sequence

from qobf.hardware.export.floor import Floor
from qobf.plm.public import PublicPart
from qobf.scheme.keys import Parameters

KEYS = "THIS FILE CONTAINS THE KEYS and reveals the circuit. It protects nothing."


def summary(public: PublicPart, parameters: Parameters, paragraphs: Sequence[str]) -> list[str]:
    return [
        f"Made by qobf: {public.shape.layout} layout, {parameters.regime} regime, "
        f"security {parameters.security}, {public.queries} queries.",
        *(line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 96)),
    ]


def header(
    floor: Floor, paragraphs: Sequence[str], rest: Mapping[str, range] | None = None
) -> list[str]:
    """The summary, and what each qubit is for. `rest` names those from the floor's outputs on."""
    public, parameters = floor.public, floor.parameters
    places = {
        "input": floor.inputs,
        "plain halves of the input's EPR pairs": floor.halves,
        f"{public.blocks} blocks of {parameters.block_length}": floor.code,
        f"token, {public.shape.token_bits} states of {2 * parameters.security}": floor.token,
        "auxiliary state that has no block": floor.purifiers,
        **(rest or {"output": range(floor.outputs.start, floor.values.stop)}),
    }
    ranges = [f"Qubits {at[0]} to {at[-1]}: {name}" for name, at in places.items() if at]
    return [*summary(public, parameters, paragraphs), "", *ranges]
