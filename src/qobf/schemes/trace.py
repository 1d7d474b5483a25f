"""One evaluation, step by step: what the evaluator saw, and what only the oracle knew."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from qobf.support.messages import html_table

Row = tuple[str, str, str]
"""A step, what the evaluator sees, and what only the oracle knows."""

_HEADINGS = ("step", "the evaluator sees", "only the oracle knows")
_FIRST_QUERIES, _LAST_QUERIES = 8, 3
_MOST_LISTED = 6


class Trace(ABC):
    """The steps of one evaluation. Print it, show it in a notebook, or read its `entries`.

    Only a simulation can show the oracle's side, and it does so only for an oracle that qobf made.
    """

    @property
    @abstractmethod
    def entries(self) -> list[dict[str, Any]]:
        """A dictionary for each `step`, with what the `evaluator` saw and the `oracle` knew."""

    @abstractmethod
    def _rows(self) -> list[Row]: ...

    def __repr__(self) -> str:
        rows = [_HEADINGS, *self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return html_table("One evaluation", self._rows(), _HEADINGS)


def query_rows(queries: Sequence[Any], row: Callable[[Any], Row]) -> list[Row]:
    """Return the `row` of each query, without those in the middle of a long run."""
    skipped = len(queries) - _FIRST_QUERIES - _LAST_QUERIES
    if skipped < 2:
        return [*map(row, queries)]
    gap = ("…", f"{skipped:,} more queries", "")
    return [*map(row, queries[:_FIRST_QUERIES]), gap, *map(row, queries[-_LAST_QUERIES:])]


def listed(items: Sequence[str]) -> str:
    """Join items with commas. Of a long list, give the first few and then "and N more"."""
    rest = len(items) - _MOST_LISTED
    return ", ".join(items) if rest < 2 else f"{', '.join(items[:_MOST_LISTED])} and {rest:,} more"
