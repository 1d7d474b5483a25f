"""The rule of pieces: follow the bits that the auxiliary qubits hold, until they are fixed again.

A qubit is *free* if nothing is known of it. Any other is *followed*: it has a basis, X, Y or Z, and
its value in that basis is a formula in some unknown bits. The state is always a superposition of
such values, with anything at all on the free qubits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush

from qobf.api.checks.formulas import Formulas
from qobf.circuits import Source
from qobf.gates import Gate
from qobf.support.progress import tracked

# For each basis that a one-qubit Clifford changes: the basis after it, and whether the value flips.
_TURNS = {
    "h": {"X": ("Z", 0), "Y": ("Y", 1), "Z": ("X", 0)},
    "s": {"X": ("Y", 0), "Y": ("X", 1)},
    "sdg": {"X": ("Y", 1), "Y": ("X", 0)},
    "x": {"Y": ("Y", 1), "Z": ("Z", 1)},
    "y": {"X": ("X", 1), "Z": ("Z", 1)},
    "z": {"X": ("X", 1), "Y": ("Y", 1)},
}
_FREE = ""


def by_pieces(
    source: Source, skeleton: Sequence[Gate], start: Mapping[int, int], formulas: Formulas
) -> bool:
    """Tell whether the auxiliary qubits, or a classical output, are shown to end fixed.

    `start` has a formula for each qubit that starts as a bit. The others start free.
    """
    qubits = _Qubits(source.qubits + source.aux.qubits, start, formulas)
    try:
        qubits.run(skeleton)
    except (OverflowError, RecursionError):
        return False
    bases = ("Z",) if source.read or source.fresh else ("X", "Y", "Z")
    most = 0 if source.fresh else formulas.fixed - 1
    ends = source.read or range(source.qubits, len(qubits.bases))
    return all(qubits.bases[q] in bases and qubits.values[q] <= most for q in ends)


@dataclass(eq=False, slots=True)
class _Piece:
    """Qubits whose values share `unknowns`. It has `borrowed` so many qubits that were fixed.

    `qubits` may also list some that have since left.
    """

    qubits: list[int] = field(default_factory=list)
    unknowns: list[int] = field(default_factory=list)
    borrowed: int = 0


class _Qubits:
    """What is known of each qubit. To free a qubit only forgets, so it is always sound."""

    def __init__(self, width: int, start: Mapping[int, int], formulas: Formulas) -> None:
        self.bases = ["Z" if qubit in start else _FREE for qubit in range(width)]
        self.values = [start.get(qubit, 0) for qubit in range(width)]
        self._pieces: list[_Piece | None] = [None] * width
        self._formulas = formulas
        # The numbers of unknowns are used again, so that pieces that are alike get equal formulas.
        self._spare, self._numbered = list[int](), 0

    def run(self, skeleton: Sequence[Gate]) -> None:
        bases, values = self.bases, self.values
        for name, on, _ in tracked(skeleton, "following the ancillas"):
            last = on[-1]
            if name == "p":
                if bases[last] != "Z":
                    self._free(last)
            elif name == "swap":
                self._swap(*on)
            elif len(on) > 1:
                self._control(on, "X" if name[-1] == "x" else "Z")
            elif turn := _TURNS[name].get(bases[last]):
                bases[last], values[last] = turn[0], self._formulas.plus(values[last], turn[1])

    def _control(self, on: Sequence[int], last_axis: str) -> None:
        """Apply a sign of −1 where all the qubits read 1: the last in `last_axis`, the rest in Z.

        That flips a qubit that is followed in another basis, and leaves the rest as they are.
        """
        bases, values, flipped, axes = self.bases, self.values, [], dict.fromkeys(on, "Z")
        axes[on[-1]] = last_axis
        for qubit, axis in axes.items():
            if bases[qubit] == axis:
                if not values[qubit]:
                    return
            elif bases[qubit]:
                flipped.append(qubit)
        if not flipped:
            return
        # Only one can still be followed. Auxiliary qubits are numbered last.
        del axes[target := max(flipped)]
        piece, term, formulas = self._pieces[target] or _Piece(), 1, self._formulas
        for qubit, axis in axes.items():
            if bases[qubit] != axis:
                self._follow(qubit, axis, piece)
            elif (other := self._pieces[qubit]) and other is not piece:
                piece = self._joined(piece, other)
            term = values[qubit] if term == 1 else formulas.times(term, values[qubit])
        values[target] = formulas.plus(values[target], term)
        was_fixed, is_fixed = self._pieces[target] is None, values[target] < formulas.fixed
        if was_fixed != is_fixed:
            piece.borrowed += was_fixed - is_fixed
            piece.qubits.append(target)
            self._pieces[target] = None if is_fixed else piece
        if piece.borrowed <= 0:
            self._close(piece)

    def _follow(self, qubit: int, basis: str, piece: _Piece) -> None:
        """Make a qubit's value in `basis` a new unknown of `piece`."""
        number = heappop(self._spare) if self._spare else self._numbered
        self._numbered = max(self._numbered, number + 1)
        self.bases[qubit], self.values[qubit] = basis, self._formulas.unknown(number)
        self._pieces[qubit] = piece
        piece.qubits.append(qubit)
        piece.unknowns.append(number)

    def _joined(self, one: _Piece, other: _Piece) -> _Piece:
        large, small = (one, other) if len(one.qubits) > len(other.qubits) else (other, one)
        for qubit in small.qubits:
            if self._pieces[qubit] is small:
                self._pieces[qubit] = large
                large.qubits.append(qubit)
        large.unknowns += small.unknowns
        large.borrowed += small.borrowed
        return large

    def _close(self, piece: _Piece) -> None:
        """Free a piece that has given back all it borrowed, so that no formula grows past it."""
        for qubit in piece.qubits:
            if self._pieces[qubit] is piece:
                self._free(qubit)
        for number in piece.unknowns:
            heappush(self._spare, number)

    def _free(self, qubit: int) -> None:
        self.bases[qubit], self._pieces[qubit] = _FREE, None

    def _swap(self, a: int, b: int) -> None:
        self.bases[a], self.bases[b] = self.bases[b], self.bases[a]
        self.values[a], self.values[b] = self.values[b], self.values[a]
        self._pieces[a], self._pieces[b] = self._pieces[b], self._pieces[a]
        for qubit in (a, b):
            if piece := self._pieces[qubit]:
                piece.qubits.append(qubit)
