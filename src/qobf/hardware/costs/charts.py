"""Pictures of a circuit's costs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qobf.hardware.costs.counts import Estimate
from qobf.plm.registry import LAYOUTS
from qobf.support.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_NAME = 60
_PANELS = {
    "total_qubits": "Qubits",
    "preparation_gates": "Gates to prepare, mean over keys",
    "evaluation_gates": "Gates to evaluate",
}


def cost_figure(curves: Sequence[Sequence[Estimate]]) -> "Figure":
    """Each curve is one layout and regime, at rising values of λ."""
    figure = new_figure(11, 4.2)
    securities = [cost.security for cost in curves[0]]
    for column, (field, title) in enumerate(_PANELS.items(), start=1):
        axes = figure.add_subplot(1, len(_PANELS), column)
        for curve in curves:
            layout, regime = curve[0].layout, curve[0].regime
            axes.loglog(
                [float(security) for security in securities],
                [float(getattr(cost, field)) for cost in curve],
                ".--" if regime == "proof" else ".-",
                color=f"C{LAYOUTS.index(layout)}",
                label=f"{layout}, {regime}" if column == 1 else None,
            )
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=title, xlabel="Security parameter λ")
        axes.grid(alpha=0.3)
    name = curves[0][0].circuit[-_LONGEST_NAME:]
    figure.suptitle(f"{name}: error-free qubits and gates, without the oracle", parse_math=False)
    figure.legend(loc="outside lower center", ncols=len(curves), frameon=False)
    return figure
