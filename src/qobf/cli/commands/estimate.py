from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, flags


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
) -> None:
    """Count what the scheme would take on quantum hardware, without running it."""
    from qobf.api.estimation import as_asked, in_every_way
    from qobf.circuits import read_source
    from qobf.hardware.costs import charts, comparison
    from qobf.support.figures import check_picture, save_figure

    options = shaping.options(common)
    if plot is not None:
        check_picture(plot, force=common.force)
    source = read_source(circuit, options, display.note)
    choices = (in_every_way if compare else as_asked)(source, options)
    costs = choices.at(options.security)
    if not compare:
        summary = comparison.facts(*costs)
    elif common.as_json:
        summary = {"rows": [comparison.facts(cost) for cost in costs]}
    else:
        summary = comparison.side_by_side(costs)
    if plot is not None:
        save_figure(charts.cost_figure(choices.curves(options.security)), plot, force=common.force)
    display.show({**summary, "assumptions": list(costs[0].assumptions)}, as_json=common.as_json)
