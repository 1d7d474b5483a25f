"""The commands for quantum hardware: estimate and export."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from qobf.cli import display, flags, values
from qobf.support.errors import InputError


def estimate(
    circuit: flags.CircuitFile,
    obfuscating: flags.Obfuscating,
    common: flags.Common,
    details: Annotated[
        bool, typer.Option("--details", help="Add every count, and what the estimate assumes.")
    ] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set both schemes and every layout side by side.")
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
        str | None,
        typer.Option(metavar="Q", help="For the security bound; 2^20 by default."),
    ] = None,
) -> None:
    """Count what the scheme would take on quantum hardware, without running it."""
    from qobf.api import pipeline
    from qobf.api.estimation import alternatives, cheaper_way, costs_of, curve
    from qobf.hardware import charts, correction, summary
    from qobf.hardware.estimate import FLOOR, headline
    from qobf.support.figures import check_picture, save_figures
    from qobf.support.safe_files import settle

    options, adversary = obfuscating.options(common), None
    if adversary_queries is not None:
        adversary = values.whole(adversary_queries, "--adversary-queries")
    if compare and (breakdown or physical or hardware):
        raise InputError("--physical and --breakdown are for one layout, so leave out --compare.")
    if plot and breakdown and plot.resolve() == breakdown.resolve():
        raise InputError(f"{plot} cannot hold both pictures.")
    machine = correction.machine_for(physical, hardware)
    if plot and breakdown:
        settle(plot, breakdown)
    for picture in filter(None, (plot, breakdown)):
        check_picture(picture, force=common.force)
    plan = pipeline.plan(circuit, options, display.note)
    plans = alternatives(plan) if compare else [plan]
    costs = costs_of(plans, adversary)
    assumptions = [*dict.fromkeys(line for c in costs for line in (*c.assumptions, *c._assumes))]
    if machine:
        costs = [correction.corrected(costs[0], machine)]
        assumptions += machine.assumptions
    figures = {plot: charts.cost_figure([*map(curve, plans)])} if plot else {}
    figures |= {breakdown: charts.breakdown_figure(costs[0])} if breakdown else {}
    save_figures(figures, force=common.force)
    if costs[0].refusal and not compare:
        display.note(f"`qobf obfuscate` would refuse this program. {costs[0].refusal}")
    if common.as_json:
        rows = [*map(summary.facts, costs)]
        facts = {"rows": rows} if compare else rows[0]
        display.show({**facts, "assumptions": assumptions}, as_json=True)
        return
    if compare:
        lines = summary.side_by_side(costs, details=details)
    else:
        lines = headline(costs[0])
        if obfuscating.wants_tip(options, common):
            lines["tip"] = cheaper_way(plan)
    caveat = FLOOR + " See --details." * (not details)
    display.show(lines | {"caveat": caveat}, as_json=False)
    if details:
        groups = {} if compare else summary.details(costs[0])
        display.show_groups(groups | {"Assumptions": {"": assumptions}})


def export(
    circuit: flags.CircuitFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where it goes; - for standard output."
        ),
    ],
    obfuscating: flags.Obfuscating,
    common: flags.Seeded,
    format: Annotated[
        Literal["qasm3", "stim", "qasm2"] | None,
        typer.Option(
            help="By default qasm2 if clocked or for a query, stim for a .stim, and else qasm3."
        ),
    ] = None,
    public: Annotated[
        bool, typer.Option("--public", help="The evaluator's part alone, with opaque queries.")
    ] = False,
    oracle_query: Annotated[
        int | None,
        typer.Option(metavar="J", help="The oracle's reversible circuit for query J, from 0."),
    ] = None,
    vectors: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Known answers for that query.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Token, labels and oracle as gates, run coherently.")
    ] = False,
    uses: Annotated[
        int | None,
        typer.Option(metavar="K", help="Inputs to take in turn, with --full or if clocked."),
    ] = None,
    labels: Annotated[
        Literal["shake", "table"] | None,
        typer.Option(help="What makes the labels of --full. By default a toy table up to λ = 4."),
    ] = None,
) -> None:
    """Write the whole protocol as one circuit on physical qubits, keys included."""
    from qobf.api import pipeline
    from qobf.api.exporting import check_files, write_files
    from qobf.hardware.request import Request

    options, piped = obfuscating.options(common), str(output) == "-"
    if piped and sys.stdout is None:
        raise InputError("Standard output is closed. Name a file.")
    if piped and common.as_json:
        raise InputError("The circuit and --json cannot both go to standard output.")
    if str(vectors) == "-":
        raise InputError("The vectors cannot go to standard output. Name a file.")
    request = Request(
        path=None if piped else output,
        format=format,
        public=public,
        oracle_query=oracle_query,
        vectors=vectors,
        full=full,
        uses=uses,
        labels=labels,
    )
    check_files(request, circuit, options.aux_state, force=common.force)
    plan = pipeline.plan(circuit, options, display.note)
    exported = plan.export(request)
    write_files(request, exported, force=common.force)
    if not public:
        display.say("warning: The export contains the keys, and reveals the circuit.")
    if exported.note:
        display.note(exported.note)
    data = exported.text.encode()
    if piped:
        sys.stdout.buffer.write(data)
        return
    summary = {
        **plan.facts(),
        "error_bound": plan.error_bound,
        "oracle_query": oracle_query,
        **exported.facts,
        "file": str(output),
        "bytes": len(data),
        "vectors": vectors and str(vectors),
    }
    display.show(summary, as_json=common.as_json)
