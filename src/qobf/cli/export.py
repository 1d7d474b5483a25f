from pathlib import Path
from typing import Annotated, Literal

import typer

from qobf.cli import display, options


def export(
    circuit: options.Circuit,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where the circuit goes.")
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
    from qobf.hardware.exporting import export_plan
    from qobf.scheme.obfuscator import plan_source
    from qobf.writing import check_writable, write_file

    limits = options.limits(limit)
    format = format or ("stim" if output.suffix == ".stim" else "qasm3")
    check_writable(output, force=force)
    source = reading.source(
        circuit, param, aux_qubits, aux_state, function_inputs, function_outputs, seed, limits
    )
    plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    data = export_plan(
        source,
        plan,
        format=format,
        public=public,
        security=security,
        regime=regime,
        precision=precision,
        tolerance=tolerance,
        seed=seed,
        limits=limits,
    ).encode()
    write_file(output, [data], force=force, private=not public)
    summary = {
        "qubits": source.qubits,
        "layout": layout,
        "security": security,
        "regime": regime,
        "blocks": plan.queries,
        "queries": plan.queries,
        "error_bound": plan.error_bound,
        "format": format,
        "file": str(output),
        "bytes": len(data),
    }
    display.show(summary, as_json=as_json)
    if not public:
        display.say(f"warning: {output} contains the keys, and reveals the circuit.")
