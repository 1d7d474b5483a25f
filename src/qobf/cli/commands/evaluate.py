from typing import Annotated, Literal

import typer

from qobf.cli import display, flags
from qobf.support.errors import InputError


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
    from qobf.api.inputs import read_input, require_unsealed
    from qobf.api.reuse.reusable import Reusable
    from qobf.api.saving import load
    from qobf.cli.outcome import check_wishes, summarise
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
    with seconds("protocol"), display.progress_bar(total) as bar:
        if method == "once":
            result = evaluation.evaluate(program, oracle, given, progress=bar, **keywords)
        else:
            box = Reusable(program, oracle, method=method, progress=bar, **keywords)
            result = box.apply(given, inverse=inverse)
    with seconds("engine"):
        summary = summarise(
            program, result, running, force=force, inverse=inverse, oracle_queries=oracle.queries
        )
    display.show(summary | {"seconds": seconds}, as_json=common.as_json)
