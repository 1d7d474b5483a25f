"""Which export is asked for."""

from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from qobf.support.errors import InputError

LABELS = ("shake", "table")
LARGEST_TOY = 4
"""Up to this λ the keys protect nothing, and a full export is wanted for a simulator."""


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
        if not self.full and (self.uses is not None or self.labels is not None):
            raise InputError("--uses and --labels are options of --full.")
        if self.uses is not None and not (isinstance(self.uses, Integral) and self.uses > 0):
            raise InputError(f"The uses must be a whole number above 0, not {self.uses!r}.")
        if self.labels not in (None, *LABELS):
            raise InputError(f"Labels come from {' or '.join(LABELS)}, not {self.labels!r}.")
        if one_query and self.chosen_format != "qasm2":
            raise InputError(f"A query's circuit is written as qasm2, not {self.chosen_format}.")
        if self.full and self.chosen_format != "qasm3":
            raise InputError(f"The full protocol is written as qasm3, not {self.chosen_format}.")
        if self.format == "qasm2" and not one_query:
            raise InputError("Only --oracle-query is written as qasm2. Choose qasm3 or stim.")

    @property
    def chosen_format(self) -> str:
        """The format that was named, or else the one that the file's name and the export imply."""
        if self.format:
            return self.format
        if self.path and self.path.suffix == ".stim":
            return "stim"
        return "qasm3" if self.oracle_query is None else "qasm2"

    def labels_at(self, security: int) -> str:
        """Return the hash that makes the labels at λ = `security`: "shake", or the toy "table"."""
        return self.labels or ("table" if self.full and security <= LARGEST_TOY else "shake")
