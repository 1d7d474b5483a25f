from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from qobf.cli import display, flags
from qobf.support.errors import InputError

if TYPE_CHECKING:
    from qobf.lab.proof.rows.claim import Verdict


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
    layout: flags.Layout = "compact",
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
            display.show({"rows": [asdict(row) for row in rows]}, as_json=True)
        else:
            print("\n\n".join(map(_in_full, rows)) if steps else _table(rows))
    if not good:
        raise Exit(1)


def _table(rows: "list[Verdict]") -> str:
    lines = [f"{'step':20}{'holds':7}{'control':9}{'measured':31}{'predicted':12}sizes"]
    for row in rows:
        first, last = row.points[0].size, row.points[-1].size.partition("= ")[2]
        # An identity shows its worst case, and an approximation how it falls.
        values = [point.measured for point in row.points]
        measured = " → ".join(
            f"{value:.2g}" for value in (values if row.predicted else [max(values)])
        )
        lines.append(
            f"{row.step + '*' * bool(row.assumes):20}{_holds(row):7}{_fails(row):9}{measured:31}"
            f"{row.relation} {row.predicted:<10.2g}{first} … {last}"
        )
    lines.append("\n* Rests on an imported theorem or on the PRF. `qobf proof STEP` says more.")
    return "\n".join(lines)


def _in_full(row: "Verdict") -> str:
    facts = {
        "step": row.step,
        "measures": row.quantity,
        "assumes": row.assumes,
        "holds": _holds(row),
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
    return "yes" if row.holds else "NO"


def _fails(row: "Verdict") -> str:
    return "fails" if row.control_fails else "PASSES"
