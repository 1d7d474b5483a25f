from pathlib import Path
from typing import Annotated, Literal

import typer

from qobf.cli import display, options
from qobf.errors import InputError


def evaluate(
    saved: options.Saved,
    oracle_file: Annotated[
        Path | None, typer.Option("--oracle", metavar="PATH", help="NAME.oracle by default.")
    ] = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="Apply U† instead of U.")] = False,
    method: Annotated[
        Literal["branch", "coherent", "once"],
        typer.Option(help="How to rewind. `once` does not: it spends a simulated copy."),
    ] = "branch",
    state: options.Input = None,
    output: options.Output = None,
    shots: options.Shots = None,
    device: options.Device = "codespace",
    engine: options.Engine = "auto",
    aer_option: options.AerOption = None,
    seed: options.Seed = None,
    limit: options.Limit = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Evaluate a saved program and rewind it. The files stay as they are."""
    from qobf import storage
    from qobf.cli import facts
    from qobf.scheme import evaluation
    from qobf.scheme.obfuscator import generator
    from qobf.scheme.program import read_input
    from qobf.scheme.reuse import Reusable

    limits, aer, seconds = (
        options.limits(limit),
        options.aer_options(aer_option),
        display.Stopwatch(),
    )
    if inverse and method == "once":
        raise InputError("U† comes from rewinding, so --inverse cannot go with --method once.")
    if device != "codespace" and method != "once":
        raise InputError(f"The {device} device cannot rewind. Add --method once.")
    facts.check_wishes(shots, output, saved, oracle_file or storage.oracle_path(saved), force=force)
    with seconds("read"):
        program, oracle = storage.load(saved, oracle_file, device=device, seed=seed, limits=limits)
        given, _ = read_input(state, program.public.shape, None, generator(seed, "input"), limits)
    total = program.public.queries * (1 if method == "once" else 2)
    with seconds("protocol"), display.progress_bar(total) as bar:
        if method == "once":
            result = evaluation.evaluate(
                program, oracle, given, engine=engine, aer_options=aer, progress=bar, limits=limits
            )
        else:
            result = Reusable(
                program,
                oracle,
                method=method,
                engine=engine,
                aer_options=aer,
                progress=bar,
                limits=limits,
            ).apply(given, inverse=inverse)
    summary = facts.of_public(program.public, program.parameters) | facts.of_accuracy(program)
    summary["oracle_queries"] = oracle.queries
    with seconds("engine"):
        summary |= facts.of_output(result, shots, output, force=force)
    if method == "once":
        facts.note_branch(program)
    display.show(summary | {"seconds": seconds}, as_json=as_json)
