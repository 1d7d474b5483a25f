from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, flags


def obfuscate(
    circuit: flags.Circuit,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NAME.qobf", help="Where the program goes.")
    ],
    obfuscating: flags.Obfuscating,
    common: flags.Seeded,
) -> None:
    """Write NAME.qobf and, beside it, NAME.oracle. Either file reveals the circuit."""
    from qobf.cli.making import obfuscate_and_save

    obfuscate_and_save(circuit, output, obfuscating.options(common), common)
    display.say(
        f"warning: {output} holds a simulated quantum state, which reveals the circuit to anyone "
        "who reads the file. Do not hand it out as protection."
    )
