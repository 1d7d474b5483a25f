"""One circuit's costs over layouts, regimes and key sizes, as facts and as a table."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qobf.hardware.costs.counts import Estimate, estimate_plan
from qobf.plm.plan import Plan

_SECURITIES = (8, 16, 32, 64, 128, 256, 512)
_ROWS = (
    "layout",
    "regime",
    "queries",
    "block_length",
    "total_qubits",
    "preparation_gates",
    "t_count",
    "evaluation_gates",
    "label_bits",
    "oracle_prf_calls",
    "oracle_gf2_products",
    "oracle_qubits",
    "oracle_toffolis",
    "error_bound",
)


@dataclass(frozen=True)
class Comparison:
    """Each of `plans` in each of `regimes`."""

    name: str
    precision: float
    plans: Sequence[Plan]
    regimes: Sequence[str]
    adversary_queries: int

    def at(self, security: int) -> list[Estimate]:
        return [
            estimate_plan(
                plan,
                name=self.name,
                security=security,
                regime=regime,
                precision=self.precision,
                adversary_queries=self.adversary_queries,
            )
            for plan in self.plans
            for regime in self.regimes
        ]

    def curves(self, security: int) -> list[tuple[Estimate, ...]]:
        """For each plan and regime, its costs at the usual values of λ and at `security`."""
        return list(zip(*map(self.at, sorted({*_SECURITIES, security})), strict=True))


def facts(cost: Estimate) -> dict[str, Any]:
    """The fields that apply, and the totals."""
    return {name: value for name, value in asdict(cost).items() if value is not None} | {
        "preparation_gates": cost.preparation_gates,
        "evaluation_gates": cost.evaluation_gates,
        "logical_qubits": cost.logical_qubits,
        "logical_counts": cost.logical_counts,
    }


def side_by_side(costs: Sequence[Estimate]) -> dict[str, Any]:
    """Facts to print: the inputs, a column for each estimate, and what each layout reveals."""
    inputs = {name: getattr(costs[0], name) for name in ("circuit", "qubits", "security")}
    rows = {name: "".join(f"{brief(getattr(c, name)):11}" for c in costs) for name in _ROWS}
    return {
        **inputs,
        "precision": costs[0].precision,
        **{name: row.rstrip() for name, row in rows.items()},
        **{f"{cost.layout}_reveals": cost.reveals for cost in costs},
        "regimes": "Only `proof` is covered by the paper's theorem. Both reveal the same.",
    }


def brief(value: str | float) -> str:
    """A count in full below ten million, and any other number to three digits."""
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) and value < 10**7 else f"{value:.3g}"
