"""Estimates as people read them: as JSON, in groups of details, and side by side."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from qobf.hardware.estimate import Estimate, plain_cost
from qobf.support.messages import brief

# The details, by group. Each is a field of `Estimate`, and in some cases a clearer name for it.
_GROUPS = {
    "Shape": "qubits output_qubits aux_qubits layers stages slots gadgets taps rounds width "
    "wires steps blocks block_length queries precision error_bound",
    "Qubits": "code_qubits token_qubits epr_qubits total_qubits oracle_label_qubits oracle_qubits",
    "Preparing the program": "preparation_cliffords encoder_cnots_mean encoder_cnots_most "
    "preparation_gates s_states t_states rotation_states rotation_precision t_count",
    "The evaluator": "evaluation_cnots evaluation_hadamards measurements signature_bits label_bits",
    "The oracle": "oracle_toffolis oracle_label_toffolis oracle_cnots oracle_cnots_most "
    "oracle_depth oracle_prf_calls oracle_gf2_products",
    "A use that is undone again": "reuse_qubits reuse_toffolis reuse_depth",
    "Security, as log2 of an advantage (the level leaves out `rounding`)": (
        "adversary_queries bound paper_bound"
    ),
    "Error correction": "hardware code_distance failure_probability",
}
_NAMES = {"total_qubits": "qubits without the oracle", "qubits": "input qubits"}
_DECIDING = "security_bits logical_qubits oracle_toffolis t_count queries"
_FURTHER = "preparation_gates evaluation_gates block_length label_bits error_bound"
_HEADINGS = {"oracle_toffolis": "Toffolis", "t_count": "T gates"}


def facts(cost: Estimate) -> dict[str, Any]:
    """Return an estimate as a dict for JSON: its public fields that are not None, and totals."""
    fields = {name: value for name, value in asdict(cost).items() if not name.startswith("_")}
    return {name: value for name, value in fields.items() if value is not None} | {
        "preparation_gates": cost.preparation_gates,
        "evaluation_gates": cost.evaluation_gates,
        "logical_qubits": cost.logical_qubits,
        "logical_counts": cost.logical_counts,
    }


def details(cost: Estimate) -> dict[str, dict[str, Any]]:
    """Return the counts that `headline` leaves out, by group title and then by name."""
    groups = {
        title: {_NAMES.get(name, name): getattr(cost, name) for name in names.split()}
        for title, names in _GROUPS.items()
    }
    # A zero there only says that the program has no such part.
    groups["Shape"] = {k: v for k, v in groups["Shape"].items() if v or "qubits" not in k}
    return {title: group for title, group in groups.items() if any(group.values())}


def side_by_side(costs: Sequence[Estimate], *, details: bool) -> dict[str, Any]:
    """Return a report that compares estimates of one circuit, with a line for each, cheapest first.

    Without `details` it has only the columns that decide, and of the `proof` regime only the one
    way that the paper's theorem covers.
    """
    names = _DECIDING.split() + _FURTHER.split() * details
    ways = {
        cost.layout + f", {cost.regime}" * (cost.regime != "practical"): cost
        for cost in sorted(costs, key=lambda cost: cost.oracle_toffolis)
        if details or (cost.regime == "practical") != (cost.layout == "universal")
    }
    rows = {"": [_HEADINGS.get(name, name.replace("_", " ")) for name in names]}
    rows |= {way: [brief(getattr(cost, name)) for name in names] for way, cost in ways.items()}
    widths = [max(map(len, column)) for column in zip(*rows.values(), strict=True)]
    report: dict[str, Any] = {
        way: "  ".join(map(str.rjust, row, widths)) for way, row in rows.items()
    }
    first = costs[0]
    report["plain circuit"] = plain_cost(first)
    report |= {"circuit": first.circuit, "security": first.security, "note": first.note}
    report["proofs"] = [
        "The paper's theorem covers only `universal` in the `proof` regime.",
        "The security bits are from our own proofs, which no cryptographer has reviewed.",
    ]
    if details:
        report |= {"precision": first.precision} | {f"{c.layout}_reveals": c.reveals for c in costs}
        report["refused"] = [f"{way}: {c.refusal}" for way, c in ways.items() if c.refusal] or None
    return report
