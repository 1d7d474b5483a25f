"""Merge phase gates that add up, so that fewer need a gadget."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

from qobf.angles.exact import PI, error_of, to_radians, to_ticks
from qobf.angles.rounding import as_gates
from qobf.gates import SECRET, Gate, shared
from qobf.support import gf2
from qobf.support.progress import tracked

_CLIFFORD_TICKS = {"z": PI, "y": PI, "s": PI // 2, "sdg": -PI // 2}
# The powers of i that a gate puts on its wire's Z and X. An odd one also multiplies X by Z.
_TURNS = {"x": (2, 0), "y": (2, 2), "z": (0, 2), "s": (0, 3), "sdg": (0, 1)}
# Phases are numbered in circuit order, and this many make a page.
_PAGE = 512


def merge_phases(gates: Iterable[Gate]) -> tuple[list[Gate], float]:
    """Add up the phases that meet on a wire. Return h, x, cx, cz, swap and p, and their error."""
    merged: list[Gate] = []
    totals: dict[int, int] = {}
    # For each qubit: where its last phase stands, and the sign that X gates since then give it.
    reachable: dict[int, tuple[int, int]] = {}
    for gate in gates:
        name, last = gate.name, gate.qubits[-1]
        if name == "p" or name in _CLIFFORD_TICKS:
            ticks = _CLIFFORD_TICKS.get(name) or to_ticks(gate.angle)
            if last in reachable:
                index, sign = reachable[last]
                totals[index] += sign * ticks
            else:
                reachable[last], totals[len(merged)] = (len(merged), 1), ticks
                merged.append(gate)
            if name != "y":
                continue
            gate = Gate("x", gate.qubits)
        merged.append(gate)
        if gate.name == "x" and last in reachable:
            reachable[last] = (reachable[last][0], -reachable[last][1])
        elif name not in ("cz", "ccz"):
            for qubit in gate.qubits if name == "swap" else (last,):
                reachable.pop(qubit, None)
    lost = 0
    for index, ticks in totals.items():
        angle, missed = to_radians(ticks)
        merged[index] = shared(Gate("p", merged[index].qubits, angle))
        lost += missed
    return merged, error_of(lost)


def merge_by_axis(gates: Sequence[Gate], width: int) -> tuple[list[Gate], float]:
    """Merge a circuit's phase gates that turn about the same Pauli, however far apart they are.

    The circuit has `width` qubits. A phase's axis is its wire's Z, pulled back to the input through
    the Cliffords before it. It merges with an earlier phase on the same axis, up to sign, if every
    axis between commutes with it. The result is the same unitary up to a global phase, and none of
    its `p` gates is Clifford. A sum with a `SECRET` phase in it is secret, and stays a phase
    whatever its value. The second result is the error of what was dropped as noise.
    """
    merger = _Merger(width)
    merger.take(tracked(gates, "merging phases"))
    return list(filter(None, merger.gates)), error_of(merger.lost)


class _Merger:
    """Merges phases as they come, following the Cliffords in a tableau of Python ints.

    Row 2q is for Z on wire q pulled back to the input, and row 2q + 1 for X. That operator is
    i^turns · X^x · Z^z, and its row holds x, then z, then a mark for each recent phase that it
    anticommutes with. All three are linear, so one XOR multiplies two rows.
    """

    def __init__(self, width: int) -> None:
        self.gates: list[Gate | None] = []
        # The ticks by which the gates miss the phases that they stand for, in all.
        self.lost = 0
        self._width, self._size, self._paulis = width, (2 * width + 7) // 8, (1 << 2 * width) - 1
        self._rows = [1 << place for q in range(width) for place in (width + q, q)]
        self._turns = [0] * (2 * width)
        # For an axis: its latest phase's number, its place in `gates`, its row's turns, its exact
        # ticks, and its part of `lost`.
        self._latest: dict[bytes, tuple[int, int, int, int, int]] = {}
        # The recent phases start at number `_first`: their axes, and which are not merged away.
        self._first, self._axes, self._standing = 0, list[int](), 0
        # The same for each older page, and its axes as columns once they have been needed.
        self._pages: list[list[int]] = []
        self._pages_standing: list[int] = []
        self._columns: dict[int, list[int]] = {}

    def take(self, gates: Iterable[Gate]) -> None:
        rows, turns, append, width = self._rows, self._turns, self.gates.append, self._width
        xs = (1 << width) - 1
        for gate in gates:
            name, qubits, _ = gate
            if name == "p" or name == SECRET:
                self._phase(gate)
                continue
            append(gate)
            a, b = 2 * qubits[0], 2 * qubits[-1]
            if name == "cx":
                products: Iterable[tuple[int, int]] = (b, a), (a + 1, b + 1)
            elif name == "h":
                rows[a], rows[a + 1] = rows[a + 1], rows[a]
                turns[a], turns[a + 1] = turns[a + 1], turns[a]
                continue
            elif name == "swap":
                for table in (rows, turns):
                    table[a : a + 2], table[b : b + 2] = table[b : b + 2], table[a : a + 2]
                continue
            elif name == "cz":
                products = (a + 1, b), (b + 1, a)
            else:
                of_z, of_x = _TURNS[name]
                turns[a] += of_z
                turns[a + 1] += of_x
                products = [(a + 1, a)] * (of_x & 1)
            for row, other in products:
                left, right = rows[row], rows[other]
                rows[row] = left ^ right
                crossed = (right & xs & (left >> width)).bit_count()
                turns[row] = (turns[row] + turns[other] + 2 * crossed) & 3

    def _phase(self, gate: Gate) -> None:
        """Append a phase gate, merged with the latest one on its axis if that can be moved here."""
        name, qubits, angle = gate
        ticks = to_ticks(angle)
        parts, missed = ([gate], 0) if name == SECRET else as_gates(ticks, qubits)
        if parts and parts[0][0] == name:
            row, turns = self._rows[2 * qubits[0]], self._turns[2 * qubits[0]]
            key = (axis := row & self._paulis).to_bytes(self._size)
            last = self._latest.pop(key, None)
            if last and self._remove(last[0], row):
                earlier, self.gates[last[1]] = self.gates[last[1]], None
                assert earlier is not None
                ticks += -last[3] if (turns - last[2]) & 2 else last[3]
                self.lost -= last[4]
                if SECRET in (name, earlier[0]):
                    parts, missed = [Gate(name := SECRET, qubits, to_radians(ticks)[0])], 0
                else:
                    parts, missed = as_gates(ticks, qubits)
            if parts and parts[0][0] == name:
                count = len(self._axes)
                self._latest[key] = self._first + count, len(self.gates), turns, ticks, missed
                self.gates.append(parts[0])
                self._axes.append(axis)
                self._standing |= 1 << count
                self._rows[2 * qubits[0] + 1] ^= 1 << (2 * self._width + count)
                if count + 1 == 2 * _PAGE:
                    self._close_page()
                parts = ()
        if missed:
            self.lost += missed
        if parts:
            self.take(parts)

    def _remove(self, number: int, row: int) -> bool:
        """Try to take earlier phase `number` out, to merge it forward. Say whether that worked.

        It fails if a later phase anticommutes with their common axis, whose tableau row is `row`.
        """
        clashes = (row >> 2 * self._width) & self._standing
        recent = number - self._first
        if recent >= 0:
            if clashes >> recent:
                return False
            self._standing ^= 1 << recent
            return True
        if clashes:
            return False
        z, x = divmod(row & self._paulis, 1 << self._width)
        first, offset = divmod(number, _PAGE)
        partners = gf2.bit_matrix([z | x << self._width], 2 * self._width).nonzero()[1].tolist()
        for page in range(first, len(self._pages)):
            if page not in self._columns:
                self._columns[page] = gf2.transpose(self._pages[page], 2 * self._width)
            clashes = reduce(xor, map(self._columns[page].__getitem__, partners))
            if (clashes & self._pages_standing[page]) >> (offset if page == first else 0):
                return False
        self._pages_standing[first] ^= 1 << offset
        return True

    def _close_page(self) -> None:
        """Drop the oldest page of marks from the rows, so that the rows stay short."""
        self._pages.append(self._axes[:_PAGE])
        self._standing, standing = divmod(self._standing, 1 << _PAGE)
        self._pages_standing.append(standing)
        self._first, self._axes = self._first + _PAGE, self._axes[_PAGE:]
        low, paulis = 2 * self._width, self._paulis
        self._rows[:] = [(row & paulis) | ((row >> (low + _PAGE)) << low) for row in self._rows]
