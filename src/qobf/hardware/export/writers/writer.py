"""What a circuit format must be able to say."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from qobf.gates import Gate

# The first input qubit is spent once it is teleported, so the oracle's arithmetic is done there.
SCRATCH = 0

Condition = tuple[int, ...]
"""Measurement records that must all be 1. The empty condition always holds."""


class Term(NamedTuple):
    """The parity of `qubits` plus `flip` where the condition holds, and 0 elsewhere."""

    qubits: Sequence[int]
    flip: int = 0
    when: Condition = ()


class Writer(Protocol):
    """Collects a circuit's text. A method that measures returns the number of its record."""

    @property
    def branches(self) -> bool:
        """Whether a gate other than a Pauli can depend on a record."""

    @property
    def notes(self) -> Sequence[str]:
        """What the header must say about this format."""

    def comment(self, text: str) -> None: ...
    def barrier(self) -> None: ...
    def apply(self, gates: Iterable[Gate], when: Condition = ()) -> None: ...
    def measure(self, qubit: int) -> int: ...

    def parity(self, terms: Sequence[Term]) -> int:
        """Measure the sum of the terms, and nothing else about their qubits."""

    def check(self, terms: Sequence[Term]) -> None:
        """Measure a sum that must be 0."""

    def call(self, query: int, qubits: Sequence[int], answer_bits: int) -> Sequence[int]:
        """An opaque query, and records that stand for the bits of its answer."""

    def text(self, header: Iterable[str], qubits: int) -> str: ...
