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
    from qobf.api.obfuscation import lay_out, obfuscate_plan
    from qobf.api.reports import facts
    from qobf.api.saving import save
    from qobf.circuits import read_source
    from qobf.storage.pairs import make_room, oracle_path

    options, seconds = obfuscating.options(common), display.Stopwatch()
    make_room(output, circuit, options.aux_state, force=common.force)
    with seconds("read"):
        source = read_source(circuit, options, display.note)
    with seconds("obfuscate"):
        program, oracle = obfuscate_plan(source, lay_out(source, options), options)
    save(program, oracle, output, force=common.force)
    summary = facts.of_public(program.public, program.parameters) | facts.of_accuracy(program)
    summary |= {"files": [str(output), str(oracle_path(output))], "seconds": seconds}
    display.show(summary, as_json=common.as_json)
    display.say(
        f"warning: {output} holds a simulated quantum state, which reveals the circuit to anyone "
        "who reads the file. Do not hand it out as protection."
    )
