import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from qobf.cli import display, flags
from qobf.support.errors import InputError


def export(
    circuit: flags.Circuit,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where it goes; - for standard output."
        ),
    ],
    obfuscating: flags.Obfuscating,
    common: flags.Seeded,
    format: Annotated[
        Literal["qasm3", "stim"] | None,
        typer.Option(help="By default stim for a FILE that ends in .stim, and else qasm3."),
    ] = None,
    public: Annotated[
        bool, typer.Option("--public", help="The evaluator's part alone, with opaque queries.")
    ] = False,
) -> None:
    """Write the whole protocol as one circuit on physical qubits, keys included."""
    from qobf.api.exporting import export_plan, format_for
    from qobf.api.obfuscation import lay_out
    from qobf.circuits import read_source
    from qobf.support.safe_write import check_writable, write_file

    options = obfuscating.options(common)
    chosen, piped = format or format_for(output), str(output) == "-"
    if piped and common.as_json:
        raise InputError("The circuit and --json cannot both go to standard output.")
    if not piped:
        check_writable(output, circuit, options.aux_state, force=common.force)
    source = read_source(circuit, options, display.note)
    plan = lay_out(source, options)
    data = export_plan(source, plan, options, format=chosen, public=public).encode()
    if not public:
        display.say("warning: The export contains the keys, and reveals the circuit.")
    if piped:
        sys.stdout.buffer.write(data)
        return
    write_file(output, [data], force=common.force, private=not public)
    summary = {
        "qubits": source.qubits,
        "layout": options.layout,
        "security": options.security,
        "regime": options.regime,
        "blocks": plan.blocks,
        "queries": plan.queries,
        "error_bound": plan.error_bound,
        "format": chosen,
        "file": str(output),
        "bytes": len(data),
    }
    display.show(summary, as_json=common.as_json)
