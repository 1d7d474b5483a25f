from typing import Annotated

import typer

from qobf.cli import display, flags


def run(
    circuit: flags.Circuit,
    obfuscating: flags.Obfuscating,
    running: flags.Running,
    common: flags.Seeded,
    check: Annotated[bool, typer.Option(help="Compare with the circuit run plainly.")] = True,
) -> None:
    """Obfuscate a circuit, evaluate it, and compare with the circuit run plainly."""
    from qobf.api.checks.fidelity import fidelity, least_fidelity
    from qobf.api.evaluation import evaluate
    from qobf.api.inputs import read_input
    from qobf.api.obfuscation import lay_out, obfuscate_plan
    from qobf.circuits import read_source
    from qobf.cli.outcome import check_wishes, summarise
    from qobf.support.seeds import generator

    options, keywords = obfuscating.options(common, device=running.device), running.keywords(common)
    check_wishes(running, circuit, options.aux_state, force=common.force)
    seconds, rng = display.Stopwatch(), generator(common.seed, "input")
    with seconds("read"):
        source = read_source(circuit, options, display.note)
    with seconds("obfuscate"):
        plan = lay_out(source, options)
    with seconds("read"):
        given, _ = read_input(running.state, plan.shape, None, rng, options.limits, source.dilation)
    with seconds("obfuscate"):
        program, oracle = obfuscate_plan(source, plan, options)
    with seconds("protocol"), display.progress_bar(plan.queries) as progress:
        result = evaluate(program, oracle, given, progress=progress, **keywords)
    with seconds("engine"):
        summary = summarise(program, result, running, force=common.force)
    if check:
        with seconds("check"):
            summary["fidelity"] = fidelity(result, source, given)
    display.show(summary | {"seconds": seconds}, as_json=common.as_json)
    # A classical program may be as uncertain as the tolerance lets it be.
    least = least_fidelity(plan.error_bound) - options.tolerance * options.classical
    if check and not summary["fidelity"] >= least:
        display.say("error: The output does not match the circuit run plainly.")
        raise typer.Exit(1)
