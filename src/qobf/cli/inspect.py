from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, options


def inspect(
    saved: options.Saved,
    steps: Annotated[
        int, typer.Option(metavar="N", min=0, help="List the first N queries, with their gates.")
    ] = 0,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the first queries: .png, .svg or .pdf."),
    ] = None,
    limit: options.Limit = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Show what an evaluator can see of a saved program, and only that."""
    from qobf import storage
    from qobf.cli import facts
    from qobf.figures import check_picture, save_figure
    from qobf.hardware import pictures

    if draw is not None:
        check_picture(draw, force=force)
    _, parameters, public = storage.load_public(saved, options.limits(limit))
    if draw is not None:
        save_figure(pictures.shape_figure(public, parameters), draw, force=force)
    listed = [step._asdict() if as_json else str(step) for step in public.steps[:steps]]
    summary = facts.of_public(public, parameters) | {
        "block_cnots": sum(len(step.cnots) for step in public.steps),
        "block_hadamards": sum(len(step.hadamards) for step in public.steps),
        "signature_bits": parameters.signature_bits(public.qubits),
        "label_bits": parameters.label_bits,
        "steps": listed or None,
    }
    display.show(summary, as_json=as_json)
