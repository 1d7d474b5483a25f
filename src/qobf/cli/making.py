"""Make a saved program, and show its facts."""

from pathlib import Path

from qobf.api.obfuscation import lay_out, obfuscate_plan
from qobf.api.options import Options
from qobf.api.reports import facts
from qobf.api.saving import save
from qobf.circuits import read_source
from qobf.cli import display, flags
from qobf.storage.pairs import make_room, oracle_path


def obfuscate_and_save(
    circuit: str,
    output: Path,
    options: Options,
    common: flags.Common,
    *inputs: Path,
    master: bytes | None = None,
) -> None:
    """`inputs` are further files that the command reads, and must not replace."""
    seconds = display.Stopwatch()
    make_room(output, circuit, options.aux_state, *inputs, force=common.force)
    with seconds("read"):
        source = read_source(circuit, options, display.note)
    with seconds("obfuscate"):
        program, oracle = obfuscate_plan(source, lay_out(source, options), options, master)
    save(program, oracle, output, force=common.force)
    summary = facts.of_public(program.public, program.parameters) | facts.of_accuracy(program)
    summary |= {"files": [str(output), str(oracle_path(output))], "seconds": seconds}
    display.show(summary, as_json=common.as_json)
