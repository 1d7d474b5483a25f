from typing import Annotated

import typer

from qobf.cli import display, options


def run(
    circuit: options.Circuit,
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
    state: options.Input = None,
    output: options.Output = None,
    shots: options.Shots = None,
    device: options.Device = "codespace",
    engine: options.Engine = "auto",
    aer_option: options.AerOption = None,
    check: Annotated[bool, typer.Option(help="Compare with the circuit run plainly.")] = True,
    seed: options.Seed = None,
    limit: options.Limit = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Obfuscate a circuit, evaluate it, and compare with the circuit run plainly."""
    from qobf.cli import facts, reading
    from qobf.scheme.check import fidelity, least_fidelity
    from qobf.scheme.evaluation import evaluate
    from qobf.scheme.obfuscator import generator, obfuscate_plan, plan_source
    from qobf.scheme.program import read_input

    limits, aer, seconds = (
        options.limits(limit),
        options.aer_options(aer_option),
        display.Stopwatch(),
    )
    facts.check_wishes(shots, output, circuit, force=force)
    with seconds("read"):
        source = reading.source(
            circuit, param, aux_qubits, aux_state, function_inputs, function_outputs, seed, limits
        )
    with seconds("obfuscate"):
        plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    with seconds("read"):
        given, _ = read_input(state, plan.shape, None, generator(seed, "input"), limits)
    with seconds("obfuscate"):
        program, oracle = obfuscate_plan(
            source,
            plan,
            security=security,
            regime=regime,
            tolerance=tolerance,
            device=device,
            seed=seed,
            limits=limits,
        )
    with seconds("protocol"), display.progress_bar(plan.queries) as progress:
        result = evaluate(
            program, oracle, given, engine=engine, aer_options=aer, progress=progress, limits=limits
        )
    summary = facts.of_public(program.public, program.parameters)
    summary |= facts.of_accuracy(program)
    with seconds("engine"):
        summary |= facts.of_output(result, shots, output, force=force)
    facts.note_branch(program)
    if check:
        with seconds("check"):
            summary["fidelity"] = fidelity(result, source, given)
    display.show(summary | {"seconds": seconds}, as_json=as_json)
    if check and not summary["fidelity"] >= least_fidelity(plan.error_bound):
        display.say("error: The output does not match the circuit run plainly.")
        raise typer.Exit(1)
