from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, flags
from qobf.scheme import bound
from qobf.support.errors import InputError


def estimate(
    circuit: flags.Circuit,
    shaping: flags.Shaping,
    common: flags.Common,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set every layout and regime side by side.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw cost against λ: .png, .svg or .pdf.")
    ] = None,
    breakdown: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw where the qubits and gates go.")
    ] = None,
    physical: Annotated[
        bool, typer.Option("--physical", help="Add qubits and time after error correction.")
    ] = False,
    hardware: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For --physical: superconducting (default), superconducting-1e-4, ions.",
        ),
    ] = None,
    adversary_queries: Annotated[
        int | None,
        typer.Option(metavar="Q", help="For the proof regime's bound; 2^20 by default."),
    ] = None,
) -> None:
    """Count what the scheme would take on quantum hardware, without running it."""
    from qobf.api.estimation import as_asked, in_every_way
    from qobf.circuits import read_source
    from qobf.hardware.costs import charts, comparison, correction
    from qobf.support.figures import check_picture, save_figure

    options = shaping.options(common)
    if compare and (breakdown or physical or hardware):
        raise InputError("--physical and --breakdown are for one layout, so leave out --compare.")
    if plot and breakdown and plot.resolve() == breakdown.resolve():
        raise InputError(f"{plot} cannot hold both pictures.")
    machine = correction.machine_for(physical, hardware)
    for picture in filter(None, (plot, breakdown)):
        check_picture(picture, force=common.force)
    source = read_source(circuit, options, display.note)
    choices = (in_every_way if compare else as_asked)(source, options, adversary_queries)
    costs = choices.at(options.security)
    assumptions = list(costs[0].assumptions)
    if any(cost.bound for cost in costs) and (common.as_json or not compare):
        assumptions += bound.ASSUMPTIONS
    if machine:
        costs = [correction.corrected(costs[0], machine)]
        assumptions += machine.assumptions
    if not compare:
        summary = comparison.facts(*costs)
    elif common.as_json:
        summary = {"rows": [comparison.facts(cost) for cost in costs]}
    else:
        summary = comparison.side_by_side(costs)
    if plot is not None:
        save_figure(charts.cost_figure(choices.curves(options.security)), plot, force=common.force)
    if breakdown is not None:
        save_figure(charts.breakdown_figure(costs[0]), breakdown, force=common.force)
    display.show({**summary, "assumptions": assumptions}, as_json=common.as_json)
