"""What a sweep measured."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from qobf.lab.sweeps import plots
from qobf.lab.sweeps.row import Row
from qobf.support.figures import check_picture, save_figure


@dataclass(frozen=True)
class Results:
    """A row for each λ, and the settings that give the same rows again.

    In the game `piracy`, `trivial` is the rate of a pirate who does not copy at all.
    """

    experiment: str
    layout: str
    without: tuple[str, ...]
    seed: int
    rows: tuple[Row, ...]
    regime: str = "practical"
    trivial: float | None = None

    def __str__(self) -> str:
        trivial = [] if self.trivial is None else [f"{self.trivial:.4g}"]
        table = [
            (
                "λ",
                "trials",
                "wins",
                "rate",
                "95% interval",
                "predicted",
                *["trivial"] * len(trivial),
            )
        ]
        for row in self.rows:
            counts = f"{row.security}", f"{row.trials:,}", f"{row.wins:,}"
            interval = "{:.4g} to {:.4g}".format(*row.interval)
            predicted = "-" if row.predicted is None else f"{row.predicted:.4g}"
            table.append((*counts, f"{row.rate:.4g}", interval, predicted, *trivial))
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.rjust, cells, widths)) for cells in table]
        return "\n".join([self._title, *lines])

    def to_dict(self) -> dict[str, Any]:
        """What `qobf attack --json` prints. A row with no formula has no `predicted`."""
        rows = [asdict(row) | {"rate": row.rate, "interval": row.interval} for row in self.rows]
        rows = [{key: value for key, value in row.items() if value is not None} for row in rows]
        given = {key: value for key, value in asdict(self).items() if value is not None}
        return given | {"rows": rows}

    def plot(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Draw rate against λ in a .png, .svg or .pdf file. Needs the extra `plot`."""
        check_picture(Path(path), force=force)
        save_figure(plots.figure_of(self.rows, self._title), Path(path), force=force)

    @property
    def _title(self) -> str:
        without = f" without {', '.join(self.without)}" if self.without else ""
        regime = "" if self.regime == "practical" else f", {self.regime} regime"
        return f"{self.experiment}{without} ({self.layout}{regime}, seed {self.seed})"
