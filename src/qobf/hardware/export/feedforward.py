"""Bits that are known only when the exported circuit runs, as polynomials in its records."""

from dataclasses import dataclass

from qobf.hardware.export.writers.writer import Condition, Term, Writer

_LONGEST = 6


@dataclass(frozen=True)
class Polynomial:
    """The XOR of some conditions. The gadgets' rules run on it as they do on 0 and 1."""

    terms: frozenset[Condition] = frozenset()

    def __xor__(self, other: "Polynomial | int") -> "Polynomial":
        return Polynomial(self.terms ^ set(conditions(other)))

    def __and__(self, other: "Polynomial | int") -> "Polynomial":
        terms: set[Condition] = set()
        for first in self.terms:
            for second in conditions(other):
                terms ^= {tuple(sorted({*first, *second}))}
        return Polynomial(frozenset(terms))

    __rxor__, __rand__ = __xor__, __and__


def recorded(record: int) -> Polynomial:
    return Polynomial(frozenset({(record,)}))


def conditions(bit: Polynomial | int) -> list[Condition]:
    """Those whose XOR the bit is."""
    return sorted(bit.terms) if isinstance(bit, Polynomial) else [()] * bit


class Polynomials(dict[int, Polynomial]):
    """One register of a rule's memory.

    A sum of more than `longest` terms is computed once into a record of its own, or the file would
    grow as the square of the depth.
    """

    def __init__(self, out: Writer, longest: int = _LONGEST) -> None:
        self._out, self._longest = out, longest

    def __missing__(self, place: int) -> Polynomial:
        return Polynomial()

    def __setitem__(self, place: int, bit: Polynomial) -> None:
        if len(terms := conditions(bit)) > self._longest:
            bit = recorded(self._out.parity([Term((), 1, when) for when in terms]))
        super().__setitem__(place, bit)
