from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, options


def obfuscate(
    circuit: options.Circuit,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NAME.qobf", help="Where the program goes.")
    ],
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
    """Write NAME.qobf and, beside it, NAME.oracle. Either file reveals the circuit."""
    from qobf import storage
    from qobf.cli import facts, reading
    from qobf.scheme.obfuscator import obfuscate_plan, plan_source
    from qobf.writing import check_writable

    limits, seconds = options.limits(limit), display.Stopwatch()
    files = [output, storage.oracle_path(output)]
    for path in files:
        check_writable(path, circuit, aux_state, force=force)
    with seconds("read"):
        source = reading.source(
            circuit, param, aux_qubits, aux_state, function_inputs, function_outputs, seed, limits
        )
    with seconds("obfuscate"):
        plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
        program, oracle = obfuscate_plan(
            source,
            plan,
            security=security,
            regime=regime,
            tolerance=tolerance,
            seed=seed,
            limits=limits,
        )
    storage.save(program, oracle, output, force=force)
    summary = facts.of_public(program.public, program.parameters)
    summary |= facts.of_accuracy(program)
    display.show(summary | {"files": list(map(str, files)), "seconds": seconds}, as_json=as_json)
    display.say(
        f"warning: {output} holds a simulated quantum state, which reveals the circuit to anyone "
        "who reads the file. Do not hand it out as protection."
    )
