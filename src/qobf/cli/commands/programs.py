"""The commands that make and use a program: run, obfuscate, evaluate and inspect."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from qobf.cli import display, flags
from qobf.support.errors import InputError
from qobf.support.progress import counter

if TYPE_CHECKING:
    from qobf.api.options import Options


def run(
    circuit: flags.CircuitFile,
    obfuscating: flags.Obfuscating,
    running: flags.Running,
    common: flags.Seeded,
    check: Annotated[bool, typer.Option(help="Compare with the circuit run plainly.")] = True,
    trace: Annotated[bool, typer.Option("--trace", help="Show the protocol step by step.")] = False,
) -> None:
    """Obfuscate a circuit, evaluate it, and compare with the circuit run plainly."""
    from qobf.api.checks.exposure import exposure_note
    from qobf.api.checks.fidelity import fidelity, least_fidelity
    from qobf.api.estimation import packed_saving
    from qobf.api.evaluation import evaluate, read_input
    from qobf.api.obfuscation import lay_out, obfuscate_plan
    from qobf.circuits import read_source
    from qobf.cli.reports import check_wishes, of_level, summarise
    from qobf.support.seeds import generator

    options, keywords = obfuscating.options(common, device=running.device), running.keywords(common)
    check_wishes(running, circuit, options.aux_state, force=common.force)
    seconds, rng = display.Stopwatch(), generator(common.seed, "input")
    with seconds("read"):
        source = read_source(circuit, options, display.note)
    with seconds("obfuscate"):
        plan = lay_out(source, options, display.note)
    with seconds("read"):
        given, _ = read_input(running.state, plan.shape, None, rng, options.limits, source.dilation)
    with seconds("obfuscate"):
        program, oracle = obfuscate_plan(source, plan, options)
    with seconds("protocol"):
        progress = counter(plan.queries, "queries")
        result = evaluate(program, oracle, given, progress=progress, **keywords)
    with seconds("engine", from_protocol=result._engine_seconds):
        summary = summarise(program, result, running, force=common.force)
    if check:
        with seconds("check"):
            summary["fidelity"] = fidelity(result, source, given)
    summary |= of_level(program, as_json=common.as_json) | {"note": exposure_note(source)}
    if obfuscating.offers_packed(options, common):
        summary["tip"] = packed_saving(source, plan, options, program.parameters.security)
    if trace and result.trace and common.as_json:
        summary["trace"] = result.trace.entries
    elif trace:
        print(result.trace, end="\n\n")
    display.show(summary | {"seconds": seconds}, as_json=common.as_json)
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
    tip = obfuscating.offers_packed(options, common)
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
) -> None:
    """Evaluate a saved program and rewind it. The files stay as they are."""
    from qobf.api import evaluation
    from qobf.api.evaluation import read_input, require_unsealed
    from qobf.api.program import load
    from qobf.api.reuse.reusable import Reusable
    from qobf.cli.reports import check_wishes, summarise
    from qobf.storage.pairs import oracle_path
    from qobf.support.seeds import generator

    limits, keywords, seconds = common.limits, running.keywords(common), display.Stopwatch()
    device, seed, force = running.device, common.seed, common.force
    if inverse and method == "once":
        raise InputError("U† comes from rewinding, so --inverse cannot go with --method once.")
    if device != "codespace" and method != "once":
        raise InputError(f"The {device} device cannot rewind. Add --method once.")
    inputs = saved, oracle_file or oracle_path(saved)
    check_wishes(running, *inputs, force=force)
    with seconds("read"):
        program, oracle = load(saved, oracle_file, device=device, seed=seed, limits=limits)
        shape, rng = program.public.shape, generator(seed, "input")
        require_unsealed(shape)
        given, _ = read_input(running.state, shape, None, rng, limits, program._dilation)
    total = program.public.queries * (1 if method == "once" else 2)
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
    display.show(summary | {"seconds": seconds}, as_json=common.as_json)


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
    from qobf.api.program import public_facts
    from qobf.cli import reports
    from qobf.storage.pairs import read_header
    from qobf.support.figures import check_picture, save_figures

    if draw is not None:
        check_picture(draw, force=common.force)
    _, parameters, public = read_header(saved, common.limits)
    if draw is not None:
        save_figures({draw: reports.shape_figure(public, parameters)}, force=common.force)
    listed = [step._asdict() if common.as_json else str(step) for step in public.steps[:steps]]
    summary = public_facts(public, parameters) | reports.of_steps(public, parameters)
    display.show(summary | {"steps": listed or None}, as_json=common.as_json)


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
    secret, for a function key. With `tip`, the summary says what `packed` would save.
    """
    from qobf.api.checks.exposure import exposure_note
    from qobf.api.estimation import packed_saving
    from qobf.api.obfuscation import lay_out, obfuscate_plan
    from qobf.api.program import public_facts, save
    from qobf.circuits import read_source
    from qobf.cli import reports
    from qobf.storage.pairs import make_room, oracle_path

    seconds = display.Stopwatch()
    make_room(output, circuit, options.aux_state, *inputs, force=common.force)
    with seconds("read"):
        source = read_source(circuit, options, display.note)
    with seconds("obfuscate"):
        plan = lay_out(source, options, display.note)
        program, oracle = obfuscate_plan(source, plan, options, master)
    save(program, oracle, output, force=common.force)
    summary = public_facts(program.public, program.parameters) | reports.of_accuracy(program)
    summary |= reports.of_level(program, as_json=common.as_json) | {"note": exposure_note(source)}
    summary["tip"] = (
        packed_saving(source, plan, options, program.parameters.security) if tip else None
    )
    summary |= {"files": [str(output), str(oracle_path(output))], "seconds": seconds}
    display.show(summary, as_json=common.as_json)
