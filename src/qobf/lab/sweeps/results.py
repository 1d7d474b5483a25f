"""What a sweep measured: a row for each λ, shown as a table or a plot."""

import io
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scipy.special import betaincinv

from qobf.support.figures import check_picture, new_figure, save_figures
from qobf.support.messages import html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAIL = 0.025


@dataclass(frozen=True)
class Row:
    """The wins at one λ, and the predicted rate if the experiment has a formula.

    >>> [round(end, 3) for end in Row(security=1, trials=10, wins=0).interval]
    [0.0, 0.308]
    """

    security: int
    trials: int
    wins: int
    predicted: float | None = None

    @property
    def rate(self) -> float:
        """The share of the trials that were won."""
        return self.wins / self.trials

    @property
    def outside_interval(self) -> bool:
        """Whether the prediction lies outside `interval`, as up to 1 in 20 right ones do."""
        low, high = self.interval
        return self.predicted is not None and not low <= self.predicted <= high

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper–Pearson) 95% interval of the rate."""
        wins, losses = self.wins, self.trials - self.wins
        low = float(betaincinv(wins, losses + 1, _TAIL)) if wins else 0.0
        high = float(betaincinv(wins + 1, losses, 1 - _TAIL)) if losses else 1.0
        return low, high


@dataclass(frozen=True)
class Results:
    """What a sweep measured: a row for each λ, and the settings that give the same rows again.

    In the game `piracy`, `trivial` is the rate of a pirate who does not copy at all. The clocked
    `scheme` has no `layout`, and its `regime` means nothing.
    """

    experiment: str
    layout: str | None
    without: tuple[str, ...]
    seed: int
    rows: tuple[Row, ...]
    regime: str = "practical"
    trivial: float | None = None
    scheme: str = "paper"

    def __str__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.rjust, cells, widths)).rstrip() for cells in table]
        return "\n".join([self._title, *lines, *self._notes])

    def _repr_html_(self) -> str:
        headings, *rows = self._table()
        return html_table(self._title, rows, headings, " ".join(self._notes))

    def to_dict(self) -> dict[str, Any]:
        """Return what `qobf attack --json` prints. A key that does not apply is left out."""
        rows = [
            asdict(row)
            | {
                "rate": row.rate,
                "interval": row.interval,
                "outside_interval": row.outside_interval or None,
            }
            for row in self.rows
        ]
        rows = [{key: value for key, value in row.items() if value is not None} for row in rows]
        given = {key: value for key, value in asdict(self).items() if value is not None}
        if self.layout is None:
            del given["regime"]
        return given | {"rows": rows}

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, force: bool = False
    ) -> "Figure | None":
        """Draw rate against λ. Needs the extra `plot`.

        With a `path`, save the picture there as .png, .svg or .pdf, and return None; `force`
        overwrites. With no path, return it as a matplotlib figure, which a notebook shows.
        """
        if path is None:
            figure = figure_of(self.rows, self._title)
            # A notebook would show a bare figure only once pyplot had been imported.
            vars(figure)["_repr_png_"] = partial(_png, figure)
            return figure
        check_picture(Path(path), force=force)
        save_figures({Path(path): figure_of(self.rows, self._title)}, force=force)
        return None

    def _table(self) -> list[tuple[str, ...]]:
        """Return the header, and then a row for each λ."""
        trivial = [] if self.trivial is None else [f"{self.trivial:.4g}"]
        header = "λ", "trials", "wins", "rate", "95% interval", "predicted"
        table = [(*header, *["trivial"] * len(trivial), "")]
        for row in self.rows:
            counts = f"{row.security}", f"{row.trials:,}", f"{row.wins:,}", f"{row.rate:.4g}"
            interval = "{:.4g} to {:.4g}".format(*row.interval)
            predicted = "-" if row.predicted is None else f"{row.predicted:.4g}"
            table.append((*counts, interval, predicted, *trivial, "*" * row.outside_interval))
        return table

    @property
    def _notes(self) -> list[str]:
        note = "* The prediction is outside the interval. Chance does that to up to 1 row in 20."
        return [note] * any(row.outside_interval for row in self.rows)

    @property
    def _title(self) -> str:
        without = f" without {', '.join(self.without)}" if self.without else ""
        regime = "" if self.regime == "practical" else f", {self.regime} regime"
        return (
            f"{self.experiment}{without} ({self.layout or self.scheme}{regime}, seed {self.seed})"
        )


def figure_of(rows: Sequence[Row], title: str) -> "Figure":
    """Draw the measured rates against λ, with their intervals and the predicted curve."""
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
    lowest = min(row.interval[0] or row.interval[1] for row in rows)
    if lowest < 0.05:
        axes.set_yscale("log")
        # The measurements set the range: a prediction can be as low as 2^-256.
        axes.set_ylim(lowest / 4, 1.2)
    else:
        axes.set_ylim(0, 1.05)
    if curve := [(row.security, row.predicted) for row in rows if row.predicted is not None]:
        hidden = max(rate for _, rate in curve) < axes.get_ylim()[0]
        label = "predicted (below the axis)" if hidden else "predicted"
        axes.plot(*zip(*curve, strict=True), "_-", color="C1", label=label, zorder=1)
    axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.set(xlabel="security parameter λ", ylabel="rate of wins")
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _png(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
