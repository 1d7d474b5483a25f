"""Which export is asked for, and what comes of it."""

from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from qobf.gates import PureState
from qobf.support.errors import InputError
from qobf.support.limits import Limits, require_memory

_BYTES_PER_GATE = 150


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `qobf.export` that choose what is written. A `path` of None is no file."""

    path: Path | None = None
    format: str | None = None
    public: bool = False
    oracle_query: int | None = None
    vectors: Path | None = None
    full: bool = False
    uses: int | None = None
    labels: str | None = None

    def __post_init__(self) -> None:
        one_query = self.oracle_query is not None
        if self.public + self.full + one_query > 1:
            raise InputError("Choose one of --public, --oracle-query and --full.")
        if self.vectors and not one_query:
            raise InputError("Vectors are for one query's circuit. Name it with --oracle-query.")
        if self.vectors and self.path and self.vectors.resolve() == self.path.resolve():
            raise InputError(f"{self.path} cannot hold both the circuit and the vectors.")
        if self.uses is not None and not (isinstance(self.uses, Integral) and self.uses > 0):
            raise InputError(f"The uses must be a whole number above 0, not {self.uses!r}.")


class Exported(NamedTuple):
    """An exported circuit's `text`, `facts` and `note` for the user, and any known answers."""

    text: str
    facts: dict[str, Any]
    vectors: str = ""
    note: str | None = None


def check_query(query: object, queries: int) -> int:
    """Return the number of one of a program's `queries`, or refuse it."""
    if not isinstance(query, Integral) or not 0 <= int(query) < queries:
        raise InputError(f"There is no query {query!r}: they are 0 to {queries - 1:,}.")
    return int(query)


def state_length(state: PureState) -> int:
    """Estimate the gates that an export takes to make a state."""
    return len(state.gates) + (0 if state.vector is None else 8 * len(state.vector))


def check_length(gates: int, limits: Limits) -> None:
    """Refuse an export of about this many gates, if that is past the limit or the memory."""
    what = f"The export would have about {gates:,} gates (fewer at a lower security)"
    limits.check("gates", gates, what)
    require_memory(gates * _BYTES_PER_GATE, f"An export of about {gates:,} gates")
