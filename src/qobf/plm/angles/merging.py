"""Merge phase gates that add up, so that fewer need a gadget."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import stim

from qobf.gates import Gate, shared
from qobf.gates.cliffords import STIM_NAMES
from qobf.plm.angles.rounding import as_gates

_CLIFFORD_ANGLES = {"z": math.pi, "y": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2}
# Axes are packed this many to a number, so that adding one does not copy all the others.
_PAGE = 2048


def merge_phases(gates: Iterable[Gate]) -> list[Gate]:
    """Add up the phases that meet on a wire, and return the circuit in h, x, cx, cz, swap and p."""
    merged: list[Gate] = []
    # For each qubit: where its last phase stands, and the sign that X gates since then give it.
    reachable: dict[int, tuple[int, int]] = {}
    for gate in gates:
        name, last = gate.name, gate.qubits[-1]
        if name == "p" or name in _CLIFFORD_ANGLES:
            angle = _CLIFFORD_ANGLES.get(name, gate.angle)
            if abs(angle) > 2 * math.pi:
                angle = math.atan2(math.sin(angle), math.cos(angle))
            if last not in reachable:
                reachable[last] = (len(merged), 1)
                merged.append(Gate("p", gate.qubits))
            index, sign = reachable[last]
            total = math.remainder(merged[index].angle + sign * angle, 2 * math.pi)
            merged[index] = shared(Gate("p", gate.qubits, total))
            if name != "y":
                continue
            gate = Gate("x", gate.qubits)
        merged.append(gate)
        if gate.name == "x" and last in reachable:
            reachable[last] = (reachable[last][0], -reachable[last][1])
        elif name != "cz":
            for qubit in gate.qubits if name == "swap" else (last,):
                reachable.pop(qubit, None)
    return merged


def merge_by_axis(gates: Iterable[Gate], width: int) -> list[Gate]:
    """Merge the phases that turn about one axis, however far apart they stand.

    A phase's axis is its wire's Z, pulled back to the input through the Cliffords before it. It
    merges with an earlier phase on the same axis, up to sign, if every axis between commutes with
    it. The result is the same unitary up to a global phase, and none of its `p` gates is Clifford.
    """
    inverse, axes = stim.Tableau(width), _Axes()
    merged: list[Gate | None] = []
    # For an axis: its latest phase's number among the axes, its place in `merged`, and its sign.
    latest: dict[tuple[int, ...], tuple[int, int, float]] = {}

    def add(gate: Gate) -> None:
        merged.append(gate)
        if gate.name != "p":
            inverse.prepend(_inverse_of(gate.name), gate.qubits)

    for gate in gates:
        if gate.name != "p":
            add(gate)
            continue
        parts = as_gates(gate.angle, gate.qubits)
        if parts and parts[0].name == "p":
            pauli = inverse.z_output(gate.qubits[0])
            axis, sign = _support(pauli), pauli.sign.real
            number, place, earlier_sign = latest.pop(axis, (-1, 0, 0))
            if number >= 0 and axes.commutes_since(axis, number):
                earlier, merged[place] = merged[place], None
                assert earlier is not None
                axes.remove(number)
                parts = as_gates(parts[0].angle + sign * earlier_sign * earlier.angle, gate.qubits)
            if parts and parts[0].name == "p":
                latest[axis] = axes.add(axis), len(merged), sign
        for part in parts:
            add(part)
    return [gate for gate in merged if gate is not None]


@cache
def _inverse_of(name: str) -> stim.Tableau:
    return stim.Tableau.from_named_gate(STIM_NAMES[name]).inverse()


def _support(pauli: stim.PauliString) -> tuple[int, ...]:
    """Encode a Pauli as 2q for each qubit q with an X part, and 2q + 1 for each with a Z part."""
    xs, zs = pauli.pauli_indices("XY"), pauli.pauli_indices("YZ")
    return (*[2 * q for q in xs], *[2 * q + 1 for q in zs])


class _Axes:
    """The axes of the phases so far, stored so that one can be tested against many at once.

    Each entry of a support (see `_support`) has a bit mask of the axes that include it.
    """

    def __init__(self) -> None:
        self._pages: list[dict[int, int]] = []
        self._standing: list[int] = []
        self._count = 0

    def add(self, axis: tuple[int, ...]) -> int:
        """Record an axis, and return its number."""
        page, bit = self._count // _PAGE, 1 << self._count % _PAGE
        if page == len(self._pages):
            self._pages.append(defaultdict(int))
            self._standing.append(0)
        for entry in axis:
            self._pages[page][entry] |= bit
        self._standing[page] |= bit
        self._count += 1
        return self._count - 1

    def remove(self, number: int) -> None:
        """Forget the axis with this number, whose phase was merged into a later one."""
        self._standing[number // _PAGE] ^= 1 << number % _PAGE

    def commutes_since(self, axis: tuple[int, ...], number: int) -> bool:
        """Tell whether an axis commutes with every recorded one from `number` on."""
        first, offset = divmod(number, _PAGE)
        for page in range(first, math.ceil(self._count / _PAGE)):
            columns, clashes = self._pages[page], 0
            for entry in axis:
                clashes ^= columns.get(entry ^ 1, 0)
            if (clashes & self._standing[page]) >> (offset if page == first else 0):
                return False
        return True
