"""Bits that are known only when the exported circuit runs, as polynomials in its records."""

from qobf.hardware.writer import Condition, Term, Writer

Bit = frozenset[Condition]
"""The XOR of some conditions, so that `^` adds two bits."""

ZERO: Bit = frozenset()
ONE: Bit = frozenset({()})

_LONGEST = 6


def recorded(record: int) -> Bit:
    return frozenset({(record,)})


def product(a: Bit, b: Bit) -> Bit:
    result = ZERO
    for first in a:
        for second in b:
            result ^= {tuple(sorted({*first, *second}))}
    return result


def stored(out: Writer, bit: Bit) -> Bit:
    """The same bit, computed once into a record of its own."""
    return recorded(out.parity([Term((), 1, when) for when in sorted(bit)]))


class Frame(dict[int, Bit]):
    """The z or the x bit of each wire. Long sums are stored, or the file would grow as depth²."""

    def __init__(self, out: Writer) -> None:
        self._out = out

    def __missing__(self, wire: int) -> Bit:
        return ZERO

    def __setitem__(self, wire: int, bit: Bit) -> None:
        super().__setitem__(wire, stored(self._out, bit) if len(bit) > _LONGEST else bit)
