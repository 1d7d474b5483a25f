"""The commands that make and use a program: run, obfuscate, evaluate and inspect."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from qobf.cli import display, flags
from qobf.support.errors import InputError
from qobf.support.progress import counter

if TYPE_CHECKING:
    from qobf.schemes.options import Options


def run(
    circuit: flags.CircuitFile,
    obfuscating: flags.Obfuscating,
    running: flags.Running,
    common: flags.Seeded,
    check: Annotated[bool, typer.Option(help="Compare with the circuit run plainly.")] = True,
    trace: flags.TraceFlag = False,
) -> None:
    """Obfuscate a circuit, evaluate it, and compare with the circuit run plainly."""
    from qobf.api import pipeline
    from qobf.api.checks.exposure import exposure_note
    from qobf.api.checks.fidelity import fidelity, least_fidelity
    from qobf.api.estimation import cheaper_way
    from qobf.api.evaluation import evaluate, read_input
    from qobf.cli.reports import check_outputs, of_level, show_run, summarise
    from qobf.support.seeds import generator

    options, keywords = obfuscating.options(common, device=running.device), running.keywords(common)
    check_outputs(running, circuit, options.aux_state, force=common.force)
    seconds, rng = display.Stopwatch(), generator(common.seed, "input")
    plan = pipeline.plan(circuit, options, display.note, seconds)
    with seconds("read"):
        given, _ = read_input(running.state, plan.ports, None, rng, options.limits)
    with seconds("obfuscate"):
        program, oracle = pipeline.build(plan)
    with seconds("protocol"):
        progress = counter(program.public.queries, "queries")
        result = evaluate(program, oracle, given, progress=progress, **keywords)
    with seconds("engine", from_protocol=result._engine_seconds):
        summary = summarise(program, result, running, force=common.force)
    if check:
        with seconds("check"):
            summary["fidelity"] = fidelity(result, plan.source, given)
    summary |= of_level(program, as_json=common.as_json) | {"note": exposure_note(plan.source)}
    if obfuscating.wants_tip(options, common):
        summary["tip"] = cheaper_way(plan)
    show_run(summary | {"seconds": seconds}, result, trace=trace, as_json=common.as_json)
    # A classical program may be as uncertain as the tolerance lets it be.
    least = least_fidelity(plan.error_bound, keywords["aer_options"])
    least -= options.tolerance * options.classical
    if check and not summary["fidelity"] >= least:
        display.say("error: The output does not match the circuit run plainly.")
        raise typer.Exit(1)


def obfuscate(
    circuit: flags.CircuitFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NAME.qobf", help="Where the program goes.")
    ],
    obfuscating: flags.Obfuscating,
    common: flags.Seeded,
) -> None:
    """Write NAME.qobf and, beside it, NAME.oracle. Either file reveals the circuit."""
    options = obfuscating.options(common)
    tip = obfuscating.wants_tip(options, common)
    obfuscate_and_save(circuit, output, options, common, tip=tip)
    display.say(
        f"warning: {output} holds a simulated quantum state, which reveals the circuit to anyone "
        "who reads the file. Do not hand it out as protection."
    )


def evaluate(
    saved: flags.Saved,
    running: flags.Running,
    common: flags.Seeded,
    oracle_file: flags.OracleFile = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="Apply U† instead of U.")] = False,
    method: Annotated[
        Literal["branch", "coherent", "once"],
        typer.Option(help="How to rewind. `once` does not: it spends a simulated copy."),
    ] = "branch",
    test: Annotated[
        bool,
        typer.Option("--test", help="With fresh qubits: measure whether --input is an output."),
    ] = False,
    trace: flags.TraceFlag = False,
) -> None:
    """Evaluate a saved program and rewind it. The files stay as they are."""
    from qobf.api import evaluation
    from qobf.api.evaluation import read_input, refuse_function_key
    from qobf.api.program import instance_of, load
    from qobf.api.reuse.reusable import Reusable
    from qobf.cli.reports import check_outputs, show_run, summarise
    from qobf.storage.pairs import oracle_path
    from qobf.support.seeds import generator

    limits, keywords, seconds = common.limits, running.keywords(common), display.Stopwatch()
    device, seed, force = running.device, common.seed, common.force
    if (inverse or test) and method == "once":
        flag = "--inverse" if inverse else "--test"
        raise InputError(f"U† comes from rewinding, so {flag} cannot go with --method once.")
    if test and (running.shots or running.output or trace):
        raise InputError("--test gives only yes or no. Leave out --shots, --output and --trace.")
    if test and running.state is None:
        raise InputError("--test needs a state to test. Give it with --input.")
    inputs = saved, oracle_file or oracle_path(saved)
    check_outputs(running, *inputs, force=force)
    with seconds("read"):
        program, oracle = load(saved, oracle_file, device=device, seed=seed, limits=limits)
        ports, rng = instance_of(program).ports, generator(seed, "input")
        refuse_function_key(ports)
        given, _ = read_input(running.state, ports, None, rng, limits, inverse=inverse or test)
    if test:
        in_image = Reusable(program, oracle, method=method, **keywords).test(given)
        display.note("This is one measurement. A state partly in the image gets either answer.")
        facts = instance_of(program).header.facts()
        display.show({"in_image": in_image, **facts}, as_json=common.as_json)
        return
    total = program.public.queries * (1 if method == "once" or ports.fresh else 2)
    with seconds("protocol"):
        bar = counter(total, "queries")
        if method == "once":
            result = evaluation.evaluate(program, oracle, given, progress=bar, **keywords)
        else:
            box = Reusable(program, oracle, method=method, progress=bar, **keywords)
            result = box.apply(given, inverse=inverse)
    with seconds("engine", from_protocol=result._engine_seconds):
        summary = summarise(
            program, result, running, force=force, inverse=inverse, oracle_queries=oracle.queries
        )
    show_run(summary | {"seconds": seconds}, result, trace=trace, as_json=common.as_json)


def inspect(
    saved: flags.Saved,
    common: flags.Common,
    steps: Annotated[
        int, typer.Option(metavar="N", min=0, help="List the first N queries, with their gates.")
    ] = 0,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the first queries: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Show what an evaluator can see of a saved program, and only that."""
    from qobf.api.program import read_header
    from qobf.storage.pairs import open_program
    from qobf.support.figures import check_picture, save_figures

    if draw is not None:
        check_picture(draw, force=common.force)
    header = read_header(open_program(saved, common.limits), common.limits)
    if draw is not None:
        save_figures({draw: header.figure()}, force=common.force)
    facts = header.facts() | header.details(steps, as_json=common.as_json)
    display.show(facts, as_json=common.as_json)


def obfuscate_and_save(
    circuit: str,
    output: Path,
    options: "Options",
    common: flags.Common,
    *inputs: Path,
    master: bytes | None = None,
    tip: bool = False,
) -> None:
    """Obfuscate a circuit file, save the program and its oracle, and show a summary.

    `inputs` are further files that the command reads, and must not replace. `master` is the master
    secret, for a function key. With `tip`, the summary names the cheapest way.
    """
    from qobf.api import pipeline
    from qobf.api.checks.exposure import exposure_note
    from qobf.api.estimation import cheaper_way
    from qobf.api.program import instance_of, save
    from qobf.cli import reports
    from qobf.storage.pairs import make_room, oracle_path

    seconds = display.Stopwatch()
    make_room(output, circuit, options.aux_state, *inputs, force=common.force)
    plan = pipeline.plan(circuit, options, display.note, seconds)
    with seconds("obfuscate"):
        program, oracle = pipeline.build(plan, master)
    save(program, oracle, output, force=common.force)
    summary: dict[str, Any] = {"files": [str(output), str(oracle_path(output))]}
    summary |= reports.of_level(program, as_json=common.as_json) | {
        "note": exposure_note(plan.source)
    }
    summary |= instance_of(program).header.facts() | reports.of_accuracy(program)
    summary |= {"tip": cheaper_way(plan) if tip else None, "seconds": seconds}
    display.show(summary, as_json=common.as_json)
