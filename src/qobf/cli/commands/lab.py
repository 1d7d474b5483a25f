"""The commands of the security lab: attack and proof."""

import math
import os
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from qobf.cli import display, flags, values
from qobf.support.errors import InputError

if TYPE_CHECKING:
    from qobf.lab.common.claim import Verdict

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
        list[str] | None,
        Option(metavar="1,2,3", help="The values of λ; 1-6 by default, or 1-2 for controlled-lap."),
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Trials at each λ.")] = 1000,
    scheme: flags.SchemeFlag = "paper",
    layout: flags.LayoutFlag = "layered",
    regime: flags.RegimeFlag = "practical",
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
            "outcome, certainty, tag, fresh-pad, tag-nonce, pad-nonce. "
            "If clocked: code, clock, lock, closing, counter.",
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
    from qobf.lab.common.referee import DEFAULT_LEVELS
    from qobf.lab.sweeps.catalogue import summaries
    from qobf.support.figures import check_picture

    force, as_json = common.force, common.as_json
    if list_names:
        lines = summaries(scheme)
        display.show({"experiments": lines} if as_json else lines, as_json=as_json)
        return
    if name is None:
        raise InputError("Name an experiment. `qobf attack --list` shows the built-in ones.")
    if plot:
        check_picture(plot, force=force)
    if plot and csv and os.path.realpath(plot) == os.path.realpath(csv):
        raise InputError("--csv and --plot name the same file.")
    levels = (values.numbers(security, "--security") or []) if security else DEFAULT_LEVELS
    work = _TRIAL_QUERIES * trials * len(set(levels))
    # What a user's adversary prints must not end up among the results.
    with redirect_stdout(sys.stderr), display.progress_bar(work, "trials") as bar:
        results = sweep(
            name,
            security=levels,
            trials=trials,
            scheme=scheme,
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


def proof(
    common: flags.Seeded,
    steps: Annotated[
        list[str] | None,
        Argument(metavar="STEP...", help="Show these steps in full. By default, all in brief."),
    ] = None,
    circuit: Annotated[
        str | None,
        Option(metavar="FILE", help="Instead, check conditions (b) and (c) on this small circuit."),
    ] = None,
    layout: flags.LayoutFlag = "compact",
) -> None:
    """Check each step of the security proof at the smallest sizes, beside a broken scheme."""
    from qobf.lab import check_layout, check_proof

    if circuit is not None:
        if steps:
            raise InputError("--circuit checks conditions (b) and (c) alone, so name no step.")
        conditions = check_layout(circuit, layout, limits=common.limits)
        facts, good = asdict(conditions) | {"holds": conditions.holds}, conditions.holds
        if not common.as_json:
            facts |= {name: "yes" if facts[name] else "no" for name in ("b", "c", "holds")}
            facts["clashes"] = [f"queries {a} and {b}" for a, b in conditions.clashes]
        display.show(facts, as_json=common.as_json)
    else:
        if layout != "compact":
            raise InputError("--layout goes with --circuit. The steps choose their own programs.")
        rows = check_proof(steps or (), seed=common.seed)
        good = all(row.holds and row.control_fails for row in rows)
        if common.as_json:
            display.show(
                {"rows": [asdict(row, dict_factory=_for_json) for row in rows]}, as_json=True
            )
        else:
            print("\n\n".join(map(_in_full, rows)) if steps else _table(rows))
    if not good:
        raise Exit(1)


def _for_json(fields: list[tuple[str, object]]) -> dict[str, object]:
    """Make a JSON object of a dataclass's (name, value) `fields`, as `asdict`'s `dict_factory`.

    A NaN, which marks a failed measurement, becomes null. An empty `error` is left out.
    """
    return {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in fields
        if value or name != "error"
    }


def _table(rows: "list[Verdict]") -> str:
    """Format the proof's steps in brief, one to a line."""
    lines = [f"{'step':20}{'holds':7}{'control':9}{'measured':31}{'predicted':12}sizes"]
    for row in rows:
        first, last = row.points[0].size, row.points[-1].size.partition("= ")[2]
        # An identity shows its worst case, and an approximation how it falls.
        values = [round(point.measured, 12) for point in row.points]
        measured = " → ".join(
            f"{value:.2g}"
            for value in (
                values
                if row.predicted
                else [math.nan if any(map(math.isnan, values)) else max(values)]
            )
        )
        lines.append(
            f"{row.step + '*' * bool(row.assumes):20}{_holds(row):7}{_fails(row):9}{measured:31}"
            f"{row.relation} {row.predicted:<10.2g}{first} … {last}"
        )
    lines += [f"{row.step} stopped with {row.error}" for row in rows if row.error]
    lines.append("\n* Rests on an imported theorem or on the PRF. `qobf proof STEP` says more.")
    return "\n".join(lines)


def _in_full(row: "Verdict") -> str:
    """Format one step of the proof, with its measurement at every size."""
    facts = {
        "step": row.step,
        "measures": row.quantity,
        "assumes": row.assumes,
        "holds": _holds(row),
        "error": row.error,
        "control": f"{_fails(row)}: {row.control}",
    }
    lines = [f"{name:20}{text}" for name, text in facts.items() if text]
    lines.append(f"{'':20}{'measured':10}{'predicted':12}control")
    lines += [
        f"{p.size:20}{p.measured:<10.3g}{row.relation} {p.predicted:<10.3g}{p.control:.3g}"
        for p in row.points
    ]
    return "\n".join(lines)


def _holds(row: "Verdict") -> str:
    """Return "yes" if a step of the security proof holds, and else "NO"."""
    return "yes" if row.holds else "NO"


def _fails(row: "Verdict") -> str:
    """Return "fails" if a proof step fails on a scheme broken on purpose, and else "PASSES"."""
    return "fails" if row.control_fails else "PASSES"
