import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from qobf.cli import display, options
from qobf.errors import InputError


def export(
    circuit: options.Circuit,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where it goes; - for standard output."
        ),
    ],
    format: Annotated[
        Literal["qasm3", "stim"] | None,
        typer.Option(help="By default stim for a FILE that ends in .stim, and else qasm3."),
    ] = None,
    public: Annotated[
        bool, typer.Option("--public", help="The evaluator's part alone, with opaque queries.")
    ] = False,
    layout: options.Layout = "layered",
    security: options.Security = 128,
    regime: options.Regime = "practical",
    precision: options.Precision = 1e-6,
    pad_to: options.PadTo = None,
    stages: options.Stages = None,
    param: options.Param = None,
    aux_qubits: options.AuxQubits = None,
    aux_state: options.AuxState = None,
    tolerance: options.Tolerance = 1e-6,
    function_inputs: options.FunctionInputs = None,
    function_outputs: options.FunctionOutputs = None,
    seed: options.Seed = None,
    limit: options.Limit = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write the whole protocol as one circuit on physical qubits, keys included."""
    from qobf.cli import reading
    from qobf.hardware.exporting import export_plan, format_for
    from qobf.scheme.obfuscator import plan_source
    from qobf.writing import check_writable, write_file

    limits = options.limits(limit)
    chosen, piped = format or format_for(output), str(output) == "-"
    if piped and as_json:
        raise InputError("The circuit and --json cannot both go to standard output.")
    if not piped:
        check_writable(output, circuit, aux_state, force=force)
    source = reading.source(
        circuit, param, aux_qubits, aux_state, function_inputs, function_outputs, seed, limits
    )
    plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    data = export_plan(
        source,
        plan,
        format=chosen,
        public=public,
        security=security,
        regime=regime,
        precision=precision,
        tolerance=tolerance,
        seed=seed,
        limits=limits,
    ).encode()
    if not public:
        display.say("warning: The export contains the keys, and reveals the circuit.")
    if piped:
        sys.stdout.buffer.write(data)
        return
    write_file(output, [data], force=force, private=not public)
    summary = {
        "qubits": source.qubits,
        "layout": layout,
        "security": security,
        "regime": regime,
        "blocks": plan.queries,
        "queries": plan.queries,
        "error_bound": plan.error_bound,
        "format": chosen,
        "file": str(output),
        "bytes": len(data),
    }
    display.show(summary, as_json=as_json)
