"""Estimates as people read them: a few leading lines, groups of details, and a table."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from qobf.hardware.costs.counts import Estimate

_WORDS = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"))
_TIMES = ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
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
    "Security, as log2 of an advantage": "adversary_queries bound paper_bound",
    "Error correction": "hardware code_distance failure_probability",
}
_NAMES = {"total_qubits": "qubits without the oracle", "qubits": "input qubits"}
_COMPARED = (
    "layout regime security_bits queries logical_qubits oracle_toffolis t_count preparation_gates "
    "evaluation_gates block_length label_bits error_bound"
)


def facts(cost: Estimate) -> dict[str, Any]:
    """Return an estimate as JSON gives it: the fields that apply, and the totals."""
    return {name: value for name, value in asdict(cost).items() if value is not None} | {
        "preparation_gates": cost.preparation_gates,
        "evaluation_gates": cost.evaluation_gates,
        "logical_qubits": cost.logical_qubits,
        "logical_counts": cost.logical_counts,
    }


def headline(cost: Estimate, level: str) -> dict[str, str | None]:
    """Return the few lines that answer what a program costs. `level` is its security in words."""
    regime = f", {cost.regime} regime" * (cost.regime == "proof")
    rate = f" on {cost.hardware} hardware"
    return {
        "circuit": cost.circuit,
        "layout": f"{cost.layout}{regime}, with {in_words(cost.queries)} oracle queries",
        "logical qubits": in_words(cost.logical_qubits),
        "Toffolis": f"{in_words(cost.oracle_toffolis)} for one evaluation",
        "T gates": f"{in_words(cost.t_count)} to prepare the program",
        "physical qubits": in_words(cost.physical_qubits) + rate if cost.physical_qubits else None,
        "time": None if cost.runtime_seconds is None else duration(cost.runtime_seconds),
        "security level": level,
        "reveals": cost.reveals,
        "most qubits": _largest(qubit_parts(cost)),
        "most Toffolis": _largest(toffoli_parts(cost)),
    }


def details(cost: Estimate) -> dict[str, dict[str, Any]]:
    """Return the other counts that apply, in titled groups."""
    groups = {
        title: {_NAMES.get(name, name): getattr(cost, name) for name in names.split()}
        for title, names in _GROUPS.items()
    }
    # A zero there only says that the program has no such part.
    groups["Shape"] = {k: v for k, v in groups["Shape"].items() if v or "qubits" not in k}
    return {title: group for title, group in groups.items() if any(group.values())}


def side_by_side(costs: Sequence[Estimate]) -> dict[str, Any]:
    """Return lines to print: a column for each estimate, and what each layout reveals."""
    rows = {
        name: "".join(f"{brief(getattr(cost, name)):11}" for cost in costs).rstrip()
        for name in _COMPARED.split()
    }
    return {
        **{name: getattr(costs[0], name) for name in ("circuit", "security", "precision")},
        **rows,
        **{f"{cost.layout}_reveals": cost.reveals for cost in costs},
        "proofs": [
            "The paper's theorem covers only `universal` in the `proof` regime.",
            "The security bits are from our own proof, which no cryptographer has reviewed.",
        ],
    }


def qubit_parts(cost: Estimate) -> dict[str, int]:
    """Split the logical qubits of one evaluation by what they hold."""
    return {
        "the program's blocks": cost.code_qubits,
        "the token": cost.token_qubits,
        "plain qubits": cost.total_qubits - cost.code_qubits - cost.token_qubits,
        "the labels": cost.oracle_label_qubits,
        "the oracle's work": cost.oracle_qubits - cost.oracle_label_qubits,
    }


def toffoli_parts(cost: Estimate) -> dict[str, int]:
    """Split the oracle's Toffolis by what they do."""
    return {
        "hashing the labels": cost.oracle_label_toffolis,
        "checking and reading": cost.oracle_toffolis - cost.oracle_label_toffolis,
    }


def brief(value: str | float) -> str:
    """Write a count in full below ten million, and any other number to three digits."""
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) and value < 10**7 else f"{value:.3g}"


def in_words(count: int) -> str:
    """Write a count as people say it, such as 24.1 million."""
    rounded = float(f"{count:.3g}")
    size, word = next((unit for unit in _WORDS if rounded >= unit[0]), (0, ""))
    if not size or rounded >= 1000 * size:
        return brief(count)
    return f"{rounded / size:g} {word}"


def duration(seconds: float) -> str:
    """Write a time in the largest unit of which it has at least two, such as 11 hours."""
    size, unit = next((unit for unit in _TIMES if seconds >= 2 * unit[0]), _TIMES[-1])
    amount = float(f"{seconds / size:.2g}")
    return f"{in_words(int(amount)) if amount >= 100 else f'{amount:g}'} {unit}"


def _largest(parts: dict[str, int]) -> str:
    """Name the largest part of a total, with its share."""
    name = max(parts, key=parts.__getitem__)
    return f"{name}, {parts[name] / sum(parts.values()):.0%}"
