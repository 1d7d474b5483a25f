from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, flags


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
    from qobf.api.reports import drawing, facts
    from qobf.storage.pairs import read_header
    from qobf.support.figures import check_picture, save_figure

    if draw is not None:
        check_picture(draw, force=common.force)
    _, parameters, public = read_header(saved, common.limits)
    if draw is not None:
        save_figure(drawing.shape_figure(public, parameters), draw, force=common.force)
    listed = [step._asdict() if common.as_json else str(step) for step in public.steps[:steps]]
    summary = facts.of_public(public, parameters) | facts.of_steps(public, parameters)
    display.show(summary | {"steps": listed or None}, as_json=common.as_json)
