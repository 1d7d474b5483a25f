"""A sweep's CSV, which is both its result and the place that it resumes from.

A row counts the wins in the first `trials` trials at one λ, so the sweep goes on from the next.
Its last cell is a checksum, which the CSVs of earlier releases lack.
"""

import codecs
import csv
import io
import math
import os
import warnings
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, NoReturn

from qobf.lab.sweeps.results import Row
from qobf.support.errors import QobfWarning, StorageError
from qobf.support.folders import sole_writer
from qobf.support.limits import Limits
from qobf.support.safe_files import read_saved, write_file


class SharedCells(NamedTuple):
    """The cells that all rows of one sweep share."""

    experiment: str
    layout: str
    without: str


_COUNTS = ["seed", "security", "trials", "wins"]
_OLD_COLUMNS = [*SharedCells._fields, *_COUNTS, "low", "high", "predicted"]
_COLUMNS = [*_OLD_COLUMNS, "checksum"]


class Checkpoint:
    """A sweep's CSV file, which is read when this is made, unless `restart` is set.

    `rows` holds what the file had, by λ. `seed` is the one asked for, or else the file's. `predict`
    gives the experiment's predicted rate at a λ. Each row must have the `settings`, and `limits`
    bounds the file's size.
    """

    def __init__(
        self,
        path: Path,
        settings: SharedCells,
        seed: int | None,
        predict: Callable[[int], float | None],
        *,
        restart: bool,
        limits: Limits,
    ) -> None:
        self._path, self._settings, self._predict = path, settings, predict
        self.seed = seed
        self.rows: dict[int, Row] = {}
        self._ours = restart or os.path.lexists(path)
        # What the file may hold if no other sweep has written it. Anything, at a restart.
        self._limits, self._known = limits, list[bytes]()
        if self._ours and not restart:
            self._known.append(read_saved(path, limits))
            self._read_rows(_decoded(self._known[0]))

    def save(self, rows: Iterable[Row], seed: int) -> None:
        """Replace the file with the rows that have any trials, unless another writer changed it."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for row in sorted((row for row in rows if row.trials), key=lambda row: row.security):
            counts = seed, row.security, row.trials, row.wins
            rates = map(_rate_cell, (*row.interval, row.predicted))
            writer.writerow([*self._settings, *counts, *rates, self._checksum(*counts)])
        data, path = text.getvalue().encode(), self._path
        with sole_writer(path):
            if self._known and path.exists() and read_saved(path, self._limits) not in self._known:
                raise StorageError(
                    f"{path} was changed while this sweep ran, perhaps by another sweep, and is "
                    "left as it is. Give each sweep a file of its own."
                )
            # A write that is interrupted leaves the old content or the new.
            self._known += [data] * bool(self._known)
            write_file(path, [data], force=self._ours)
        self._ours, self._known = True, [data]

    def refuse(self, problem: str, line: int | None = None) -> NoReturn:
        raise StorageError(
            f"{self._path}{f':{line}' if line else ''}: {problem}, so the sweep cannot resume from "
            "it. Name another file, or start again with --restart (restart=True in Python)."
        )

    def _checksum(self, *counts: int) -> str:
        """Return the last cell of a row with this seed, λ, trials and wins."""
        # The letter in front keeps a spreadsheet from taking the cell for a number.
        return f"c{zlib.crc32(repr((*self._settings, *counts)).encode()):08x}"

    def _read_rows(self, text: str) -> None:
        reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            self.refuse(f"this is not CSV ({error})", reader.line_num)
        lines = [(number, cells) for number, cells in lines if any(cells)]
        if not lines or (columns := lines[0][1]) not in (_COLUMNS, _OLD_COLUMNS):
            self.refuse(f"the first line is not a sweep's header, {','.join(_COLUMNS)}")
        for number, cells in lines[1:]:
            # A last line that was cut short, as by an interrupted copy, has its trials replayed.
            unended = number == lines[-1][0] and not text.endswith(("\n", "\r"))
            if len(cells) == len(columns):
                self._add(dict(zip(columns, cells, strict=True)), number, unended)
            elif len(cells) > len(columns) or not unended:
                self.refuse(f"the row has {len(cells)} cells and not {len(columns)}", number)

    def _add(self, named: dict[str, str], line: int, unended: bool) -> None:
        """Check a row and keep it. A last line that is `unended` may have been cut short."""
        for name, wanted in self._settings._asdict().items():
            if named[name] != wanted:
                self.refuse(f"the row has {name} {named[name]!r} and not {wanted!r}", line)
        try:
            seed, security, trials, wins = (int(named[name]) for name in _COUNTS)
            interval = float(named["low"]), float(named["high"])
            row = Row(security, trials, wins)
        except ValueError as error:
            self.refuse(f"a cell is not the number it should be ({error})", line)
        if self.seed not in (None, seed):
            self.refuse(f"the row has seed {seed} and not {self.seed}", line)
        if security < 1 or security in self.rows:
            self.refuse(f"λ = {security} is repeated or below 1", line)
        possible = 0 <= wins <= trials and 0 < trials < 2**53
        if not possible or not all(map(_close, interval, row.interval)):
            self.refuse(f"{wins} wins in {trials} trials do not fit the row's interval", line)
        if "checksum" in named:
            last, wanted = named["checksum"], self._checksum(seed, security, trials, wins)
            fits, problem = last == wanted, "the row was changed, and does not fit its checksum"
        else:
            # In an old file, only the prediction ties a row to its λ.
            last, wanted = named["predicted"], _rate_cell(self._predict(security))
            fits = _same_rate(last, wanted)
            problem = f"the row predicts {last!r}, and at λ = {security} that should be {wanted!r}"
            if fits and _same_rate(last, _rate_cell(self._predict(security - 1 or 2))):
                doubt = f"has no checksum, so the row's λ = {security} is taken on trust"
                warnings.warn(f"{self._path}:{line}: this older CSV {doubt}.", QobfWarning, 5)
        if fits:
            self.seed, self.rows[security] = seed, row
        elif not (unended and wanted.startswith(last)):
            self.refuse(problem, line)


def _decoded(data: bytes) -> str:
    """Return a file's text, in whichever encoding a spreadsheet saved it."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # A character that cannot be decoded spoils its cell, which is then refused by its line.
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _rate_cell(rate: float | None) -> str:
    return "" if rate is None else f"{rate:.6g}"


def _close(a: float, b: float) -> bool:
    """Tell whether two rates are equal, allowing for a spreadsheet's rounding."""
    return math.isclose(a, b, rel_tol=5e-3)


def _same_rate(cell: str, wanted: str) -> bool:
    try:
        return _close(float(cell), float(wanted))
    except ValueError:
        return cell == wanted
