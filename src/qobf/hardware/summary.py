"""Estimates as people read them: as JSON, in groups of details, and side by side."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from qobf.hardware.estimate import Estimate
from qobf.support.messages import brief

# The details, by group. Each is a field of `Estimate`, and in some cases a clearer name for it.
_GROUPS = {
    "Shape": "qubits aux_qubits layers stages slots gadgets taps rounds width wires blocks "
    "block_length queries precision error_bound",
    "Qubits": "code_qubits token_qubits epr_qubits total_qubits oracle_label_qubits oracle_qubits",
    "Preparing the program": "preparation_cliffords encoder_cnots_mean encoder_cnots_most "
    "preparation_gates s_states t_states rotation_states rotation_precision t_count",
    "The evaluator": "evaluation_cnots evaluation_hadamards measurements signature_bits label_bits",
    "The oracle": "oracle_toffolis oracle_label_toffolis oracle_depth oracle_prf_calls "
    "oracle_gf2_products",
    "A use that is undone again": "reuse_qubits reuse_toffolis reuse_depth",
    "Security, as log2 of an advantage (the level leaves out `rounding`)": (
        "adversary_queries bound paper_bound"
    ),
    "Error correction": "hardware code_distance failure_probability",
}
_NAMES = {"total_qubits": "qubits without the oracle", "qubits": "input qubits"}
_COMPARED = (
    "layout regime security_bits queries logical_qubits oracle_toffolis t_count preparation_gates "
    "evaluation_gates block_length label_bits error_bound"
)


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


def side_by_side(costs: Sequence[Estimate]) -> dict[str, Any]:
    """Return a report that compares estimates of one circuit, as values by caption.

    Each compared cost is a line of text with a column for each estimate. The report ends with what
    each layout reveals, and what is proved.
    """
    rows = {
        name: "".join(f"{brief(getattr(cost, name)):11}" for cost in costs).rstrip()
        for name in _COMPARED.split()
    }
    return {
        **{name: getattr(costs[0], name) for name in ("circuit", "security", "precision")},
        **rows,
        **{f"{cost.layout}_reveals": cost.reveals for cost in costs},
        "note": costs[0].note,
        "proofs": [
            "The paper's theorem covers only `universal` in the `proof` regime.",
            "The security bits are from our own proof, which no cryptographer has reviewed.",
        ],
    }
