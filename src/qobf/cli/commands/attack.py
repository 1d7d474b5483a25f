import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from qobf.cli import display, flags, values
from qobf.support.errors import InputError

# A trial takes at least as long as this many queries, the unit that the progress bar counts in.
_TRIAL_QUERIES = 10


def attack(
    common: flags.Seeded,
    name: Annotated[
        str | None,
        Argument(metavar="NAME", help="A built-in experiment, or your own as module:name."),
    ] = None,
    list_names: Annotated[bool, Option("--list", help="Name the built-in experiments.")] = False,
    security: Annotated[
        list[str] | None, Option(metavar="1,2,3", help="The values of λ; 1-6 by default.")
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Trials at each λ.")] = 1000,
    layout: flags.Layout = "layered",
    regime: flags.Regime = "practical",
    circuit: Annotated[
        str | None, Option(metavar="FILE", help="Attack this circuit, not the built-in one.")
    ] = None,
    other: Annotated[
        str | None, Option(metavar="FILE", help="A circuit for the same unitary, to tell from it.")
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(
            metavar="SAFEGUARD",
            help="Remove one of: pad, check, token, labels, padding, constant, basis, "
            "outcome, certainty.",
        ),
    ] = None,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the rows here, and resume from them.")
    ] = None,
    restart: Annotated[bool, Option("--restart", help="Replace the CSV, and start again.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw rate against λ, as .png, .svg or .pdf.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes to use; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Run a security experiment, and compare its rate of wins with the prediction."""
    from qobf.lab import sweep
    from qobf.lab.attacks.catalogue import SUMMARIES
    from qobf.support.figures import check_picture

    force, as_json = common.force, common.as_json
    if list_names:
        display.show({"experiments": SUMMARIES} if as_json else SUMMARIES, as_json=as_json)
        return
    if name is None:
        raise InputError("Name an experiment. `qobf attack --list` shows the built-in ones.")
    if plot:
        check_picture(plot, force=force)
    if plot and csv and os.path.realpath(plot) == os.path.realpath(csv):
        raise InputError("--csv and --plot name the same file.")
    levels = values.numbers(security or ["1-6"], "--security") or []
    work = _TRIAL_QUERIES * trials * len(set(levels))
    # What a user's adversary prints must not end up among the results.
    with redirect_stdout(sys.stderr), display.progress_bar(work, "trials") as bar:
        results = sweep(
            name,
            security=levels,
            trials=trials,
            layout=layout,
            regime=regime,
            circuit=circuit,
            other=other,
            without=",".join(without) if without else (),
            seed=common.seed,
            workers=workers,
            scheduler=scheduler,
            csv=csv,
            restart=restart,
            progress=(lambda done: bar(_TRIAL_QUERIES * done)) if bar else None,
            limits=common.limits,
        )
    if as_json:
        display.show(results.to_dict(), as_json=True)
    else:
        print(results)
    if plot:
        results.plot(plot, force=force)
