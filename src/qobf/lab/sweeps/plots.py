"""Draw measured rates against λ, with their intervals and the predicted curve."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qobf.lab.sweeps.row import Row
from qobf.support.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_of(rows: Sequence[Row], title: str) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    rows = sorted(rows, key=lambda row: row.security)
    figure = new_figure(6.4, 4, dpi=120)
    axes = figure.subplots()
    if won := [row for row in rows if row.wins]:
        bars = [[abs(row.interval[end] - row.rate) for row in won] for end in (0, 1)]
        rates, label = [row.rate for row in won], "measured, with 95% interval"
        axes.errorbar([row.security for row in won], rates, bars, fmt="o", capsize=3, label=label)
    if lost := [row for row in rows if not row.wins]:
        bounds, label = [row.interval[1] for row in lost], "no wins: top of the 95% interval"
        axes.plot([row.security for row in lost], bounds, "v", color="C0", label=label)
    floor = min(row.interval[0] or row.interval[1] for row in rows)
    if floor < 0.05:
        axes.set_yscale("log")
        # The measurements set the range: a prediction can be as low as 2^-256.
        axes.set_ylim(floor / 4, 1.2)
    else:
        axes.set_ylim(0, 1.05)
    if curve := [(row.security, row.predicted) for row in rows if row.predicted is not None]:
        hidden = max(rate for _, rate in curve) < axes.get_ylim()[0]
        label = "predicted (below the axis)" if hidden else "predicted"
        axes.plot(*zip(*curve, strict=True), "_-", color="C1", label=label, zorder=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="security parameter λ", ylabel="rate of wins")
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
