from pathlib import Path
from typing import Annotated

import typer

from qobf.cli import display, options


def estimate(
    circuit: options.Circuit,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set every layout and regime side by side.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw cost against λ: .png, .svg or .pdf.")
    ] = None,
    layout: options.Layout = "layered",
    security: options.Security = 128,
    regime: options.Regime = "practical",
    precision: options.Precision = 1e-6,
    pad_to: options.PadTo = None,
    stages: options.Stages = None,
    param: options.Param = None,
    aux_qubits: options.AuxQubits = None,
    function_inputs: options.FunctionInputs = None,
    function_outputs: options.FunctionOutputs = None,
    limit: options.Limit = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Count what the scheme would take on quantum hardware, without running it."""
    from qobf.cli import reading
    from qobf.figures import check_picture, save_figure
    from qobf.hardware import Estimate, comparison, pictures
    from qobf.scheme.obfuscator import plan_source

    limits = options.limits(limit)
    if plot is not None:
        check_picture(plot, force=force)
    source = reading.source(
        circuit, param, aux_qubits, None, function_inputs, function_outputs, None, limits
    )
    plan = plan_source(source, layout=layout, precision=precision, pad_to=pad_to, stages=stages)
    if compare:
        choices = comparison.compare_all(source, plan, precision)
        costs = choices.at(security)
        rows = [comparison.facts(cost) for cost in costs]
        summary = {"rows": rows} if as_json else comparison.side_by_side(costs)
    else:
        choices = comparison.Comparison(source.circuit.name, precision, [plan], [regime])
        summary = comparison.facts(*choices.at(security))
    if plot is not None:
        save_figure(pictures.cost_figure(choices.curves(security)), plot, force=force)
    display.show({**summary, "assumptions": list(Estimate.assumptions)}, as_json=as_json)
