"""Rewrite a circuit of Cliffords and phases so that it has few layers of Hadamards.

Each phase turns about a Pauli, its *axis*. A *round* is a set of phases whose axes commute, and one
layer of H, with gates before it that are classical, makes all of those diagonal. The circuit's own
Cliffords are dropped, and their product is made once, at the end.
"""

from collections.abc import Iterable, Sequence

import stim

from qobf.angles.schedule import schedule
from qobf.gates import INVERSES, SECRET, Gate
from qobf.gates.cliffords import STIM_NAMES

# A round may take a gate for every pair of wires, so a wide circuit is left as it is.
_MOST_WIRES = 64
_WIDEST_ROUND = 256
_TABLEAUX = {name: stim.Tableau.from_named_gate(theirs) for name, theirs in STIM_NAMES.items()}
_X, _Y, _Z = 1, 2, 3


def in_rounds(gates: Sequence[Gate], width: int, moves: int) -> list[Gate] | None:
    """Return an equal circuit, up to a global phase, with a layer of H for each round.

    Return None if that could hardly take fewer than `moves`, or would take many more gates.
    """
    if width > _MOST_WIRES or moves < 4:
        return None
    phases = [gate for gate in gates if gate.name in ("p", SECRET)]
    as_p = [Gate("p", gate.qubits) if gate.name == SECRET else gate for gate in gates]
    numbers = schedule(as_p, width, [1] * len(phases), _WIDEST_ROUND)
    count = max(numbers, default=-1) + 1
    if 2 * count >= moves:
        return None
    # The inverse of the Cliffords so far takes a wire's Z back to the circuit's input.
    inverse, round_of = stim.Tableau(width), iter(numbers)
    rounds: list[list[tuple[Gate, stim.PauliString]]] = [[] for _ in range(count)]
    for gate in gates:
        if gate.name in _TABLEAUX:
            inverse.prepend(_TABLEAUX[INVERSES.get(gate.name, gate.name)], gate.qubits)
        else:
            rounds[next(round_of)].append((gate, inverse.z_output(gate.qubits[0])))
    writer = _Writer(width)
    for round_ in rounds:
        writer.diagonalise([axis for _, axis in round_])
        for gate, axis in round_:
            writer.turn(gate, axis)
    writer.finish(inverse)
    return writer.gates if len(writer.gates) <= 2 * len(gates) + 8 * width else None


class _Writer:
    """Collects `gates`, and keeps the product of the Cliffords among them as a tableau."""

    def __init__(self, width: int) -> None:
        self.gates: list[Gate] = []
        self._frame = stim.Tableau(width)

    def diagonalise(self, axes: Iterable[stim.PauliString]) -> None:
        """Add gates, with one layer of H, after which some commuting axes are products of Z."""
        pivots: dict[int, stim.PauliString] = {}
        for axis in axes:
            flipped = self._wires(axis, _X)
            if (pivot := next((wire for wire in flipped if wire not in pivots), None)) is not None:
                pivots[pivot] = axis
                for wire in flipped:
                    if wire != pivot:
                        self._add("cx", pivot, wire)
        self._clear_signs_among(pivots)
        for pivot in pivots:
            self._add("h", pivot)

    def turn(self, phase: Gate, axis: stim.PauliString) -> None:
        """Add a phase about an axis that is now diagonal."""
        target, *others = self._wires(axis, _Z)
        gather = [Gate("cx", (wire, target)) for wire in others]
        angle = phase.angle * self._frame(axis).sign.real
        self.gates += [*gather, Gate(phase.name, (target,), angle), *gather]

    def finish(self, inverse: stim.Tableau) -> None:
        """Add gates, after which the Cliffords' product is the inverse of `inverse`."""
        wires = range(len(inverse))
        zs, xs = (
            [output(wire) for wire in wires] for output in (inverse.z_output, inverse.x_output)
        )
        self.diagonalise(zs)
        for wire, axis in enumerate(zs):
            if wire not in (support := self._wires(axis, _Z)):
                self._add("cx", wire, support[-1])
            for other in self._wires(axis, _Z):
                if other != wire:
                    self._add("cx", other, wire)
        self._clear_signs_among(dict(enumerate(xs)))
        for name, axes in (("x", zs), ("z", xs)):
            for wire, axis in enumerate(axes):
                if self._frame(axis).sign == -1:
                    self._add(name, wire)

    def _clear_signs_among(self, pivots: dict[int, stim.PauliString]) -> None:
        """Take every Z off the pivots, given an axis for each that has its only X there."""
        for pivot, axis in pivots.items():
            for wire in self._wires(axis, _Z):
                if wire == pivot:
                    self._add("s", pivot)
                elif wire in pivots:
                    self._add("cz", pivot, wire)

    def _wires(self, axis: stim.PauliString, part: int) -> list[int]:
        """Return the wires on which an axis now has an X, or a Z. A Y is both."""
        return [wire for wire, pauli in enumerate(self._frame(axis)) if pauli in (part, _Y)]

    def _add(self, name: str, *wires: int) -> None:
        self.gates.append(Gate(name, wires))
        self._frame.append(_TABLEAUX[name], wires)
