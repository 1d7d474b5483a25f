"""A sweep's CSV, which is both its result and the place that it resumes from.

A row counts the wins in the first `trials` trials at one λ, so the sweep goes on from the next.
"""

import codecs
import csv
import io
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, NoReturn

from qobf.lab.sweeps.results import Row
from qobf.support.errors import StorageError
from qobf.support.limits import Limits
from qobf.support.safe_files import check_writable, read_saved, write_file


class Settings(NamedTuple):
    """The cells that all rows of one sweep share."""

    experiment: str
    layout: str
    without: str


_COLUMNS = [*Settings._fields, "seed", "security", "trials", "wins", "low", "high", "predicted"]


class Checkpoint:
    """`rows` holds what the file had, by λ. `seed` is the one asked for, or else the file's."""

    def __init__(
        self, path: Path, settings: Settings, seed: int | None, *, restart: bool, limits: Limits
    ) -> None:
        self._path, self._settings = path, settings
        self.seed = seed
        self.rows: dict[int, Row] = {}
        check_writable(path, force=True)
        self._ours = restart or os.path.lexists(path)
        if self._ours and not restart:
            self._read(self._text(limits))

    def save(self, rows: Iterable[Row], seed: int) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for row in sorted((row for row in rows if row.trials), key=lambda row: row.security):
            counts = seed, row.security, row.trials, row.wins
            rates = [
                "" if rate is None else f"{rate:.6g}" for rate in (*row.interval, row.predicted)
            ]
            writer.writerow([*self._settings, *counts, *rates])
        write_file(self._path, [text.getvalue().encode()], force=self._ours)
        self._ours = True

    def refuse(self, problem: str, line: int | None = None) -> NoReturn:
        raise StorageError(
            f"{self._path}{f':{line}' if line else ''}: {problem}, so the sweep cannot resume from "
            "it. Name another file, or start again with --restart (restart=True in Python)."
        )

    def _text(self, limits: Limits) -> str:
        data = read_saved(self._path, limits)
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # A character that cannot be decoded spoils its cell, which is then refused by its line.
        return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")

    def _read(self, text: str) -> None:
        reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            self.refuse(f"this is not CSV ({error})", reader.line_num)
        lines = [(number, cells) for number, cells in lines if any(cells)]
        if not lines or lines[0][1] != _COLUMNS:
            self.refuse(f"the first line is not a sweep's header, {','.join(_COLUMNS)}")
        if len(lines[-1][1]) < len(_COLUMNS) and not text.endswith(("\n", "\r")):
            # Cut short, as by an interrupted copy. Its trials are played again.
            lines.pop()
        for number, cells in lines[1:]:
            self._add(cells, number)

    def _add(self, cells: list[str], line: int) -> None:
        if len(cells) != len(_COLUMNS):
            self.refuse(f"the row has {len(cells)} cells and not {len(_COLUMNS)}", line)
        named = dict(zip(_COLUMNS, cells, strict=True))
        for name, wanted in self._settings._asdict().items():
            if named[name] != wanted:
                self.refuse(f"the row has {name} {named[name]!r} and not {wanted!r}", line)
        try:
            seed, security, trials, wins = map(int, cells[3:7])
            interval = float(named["low"]), float(named["high"])
            row = Row(security, trials, wins)
        except ValueError as error:
            self.refuse(f"a cell is not the number it should be ({error})", line)
        if self.seed not in (None, seed):
            self.refuse(f"the row has seed {seed} and not {self.seed}", line)
        if security < 1 or security in self.rows:
            self.refuse(f"λ = {security} is repeated or below 1", line)
        # The interval serves as a checksum. It is loose enough for a spreadsheet's rounding.
        if not (0 <= wins <= trials and 0 < trials < 2**53) or not all(
            math.isclose(a, b, rel_tol=5e-3) for a, b in zip(interval, row.interval, strict=True)
        ):
            self.refuse(f"{wins} wins in {trials} trials do not fit the row's interval", line)
        self.seed, self.rows[security] = seed, row
