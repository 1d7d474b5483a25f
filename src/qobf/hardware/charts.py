"""Pictures of a circuit's costs."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qobf.hardware.estimate import Estimate, qubit_parts, way_of
from qobf.support.figures import new_figure
from qobf.support.messages import brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_NAME = 60
_PANELS = {
    "logical_qubits": "Qubits, with the oracle's",
    "preparation_gates": "Gates to prepare, mean over keys",
    "oracle_toffolis": "The oracle's Toffolis",
}


def cost_figure(curves: Sequence[Sequence[Estimate]]) -> "Figure":
    """Draw cost against λ. Each curve is one layout and regime, at rising values of λ."""
    figure = new_figure(11, 4.2)
    securities = [cost.security for cost in curves[0]]
    layouts = [*dict.fromkeys(curve[0].layout for curve in curves)]
    for column, (field, title) in enumerate(_PANELS.items(), start=1):
        axes = figure.add_subplot(1, len(_PANELS), column)
        for curve in curves:
            layout, regime = curve[0].layout, curve[0].regime
            axes.loglog(
                [float(security) for security in securities],
                [float(getattr(cost, field)) for cost in curve],
                ".--" if regime == "proof" else ".-",
                color=f"C{layouts.index(layout)}",
                label=f"{layout}, {regime}".removesuffix(", practical" * (layout == "clocked"))
                if column == 1
                else None,
            )
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=title, xlabel="Security parameter λ")
        axes.grid(alpha=0.3)
    name = curves[0][0].circuit[-_LONGEST_NAME:]
    figure.suptitle(f"{name}: error-free qubits and gates", parse_math=False)
    figure.legend(loc="outside lower center", ncols=min(4, len(curves)), frameon=False)
    return figure


def breakdown_figure(cost: Estimate) -> "Figure":
    """Draw where the qubits and the gates of one obfuscation and one evaluation go."""
    qubits = {name.capitalize(): count for name, count in qubit_parts(cost).items()}
    gates = {
        "Encoders: CNOTs": cost.encoder_cnots_mean,
        "Preparation: other Cliffords": cost.preparation_cliffords,
        "Preparation: T gates": cost.t_count,
        "Evaluator: Cliffords": cost.evaluation_gates,
        "Oracle: Toffolis for labels": cost.oracle_label_toffolis,
        "Oracle: other Toffolis": cost.oracle_toffolis - cost.oracle_label_toffolis,
    }
    if cost.oracle_cnots is not None:
        gates["Oracle: CNOTs"] = cost.oracle_cnots
    figure = new_figure(11, 3.2)
    for column, (title, parts) in enumerate({"Qubits": qubits, "Gates": gates}.items(), start=1):
        axes = figure.add_subplot(1, 2, column)
        colours = ["C1" if re.search("[Oo]racle|labels", part) else "C0" for part in parts]
        bars = axes.barh(list(parts), [float(count) for count in parts.values()], color=colours)
        axes.bar_label(bars, [brief(count) for count in parts.values()], padding=3)
        axes.invert_yaxis()
        axes.margins(x=0.25)
        axes.set_title(title)
    # The gates span many orders of magnitude, and a count may be 0.
    axes.set_xscale("symlog", linthresh=1)
    axes.set(xlim=(0, float(max(gates.values())) ** 1.25), title="Gates, on a logarithmic scale")
    name, setting = cost.circuit[-_LONGEST_NAME:], way_of(cost)
    figure.suptitle(f"{name}: {setting}, λ = {cost.security}", parse_math=False)
    return figure
