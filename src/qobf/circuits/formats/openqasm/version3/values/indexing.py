"""Index, slice and join registers, arrays and the bits of a number."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from qobf.circuits.formats.openqasm.version3.values.places import (
    Array,
    Cell,
    Digits,
    Place,
    Qubits,
    Register,
    Single,
)
from qobf.support.errors import InputError
from qobf.support.messages import printable


class Ends(NamedTuple):
    """A range as written, with both ends included."""

    start: int | None
    end: int | None
    step: int | None

    def span(self, size: int | None = None) -> range:
        """`size` is that of a register, and a loop has none."""
        start, end, step = self.start, self.end, 1 if self.step is None else self.step
        if step == 0:
            raise InputError("a range cannot have a step of 0.")
        if size is not None:
            first, last = (0, size - 1) if step > 0 else (size - 1, 0)
            start = first if start is None else _position(start, size)
            end = last if end is None else _position(end, size)
        if start is None or end is None:
            raise InputError("the range of a loop needs both ends.")
        return range(start, end + (1 if step > 0 else -1), step)


Part: TypeAlias = int | Ends | list[int]


def pick(place: Place, parts: Sequence[Part]) -> Place:
    part, *rest = parts
    if type(place) is Qubits and isinstance(part, int) and not rest:
        return Single([place[_position(part, len(place))]])
    if isinstance(place, Array):
        rows = [place[row] for row in _positions(part, len(place))]
        rows = [pick(row, rest) for row in rows] if rest else rows
        picked: Place = rows[0] if isinstance(part, int) else Array(rows)
        return picked
    if rest:
        raise InputError("there are more indices here than dimensions.")
    if type(place) is Qubits:
        return Qubits([place[i] for i in _positions(part, len(place))])
    if isinstance(place, Register):
        return Register([place[i] for i in _positions(part, len(place))])
    if isinstance(place, Digits):
        return Digits(place.cell, [place.places[i] for i in _positions(part, len(place.places))])
    if isinstance(place, Cell) and place.kind.width and place.kind.name != "float":
        return Digits(place, _positions(part, place.kind.width))
    raise InputError("only a register, an array, or a number with a width, can be indexed.")


def join(left: Place, right: Place) -> Qubits | Register | Array:
    if isinstance(left, Array) and isinstance(right, Array):
        return Array(left + right)
    if isinstance(left, Register) and isinstance(right, Register):
        return Register(left + right)
    if isinstance(left, Qubits) and isinstance(right, Qubits) and set(left).isdisjoint(right):
        return Qubits(left + right)
    raise InputError("++ joins two arrays, or two registers of one kind that share no qubit.")


def size_of(place: Any, axis: int) -> int:
    while axis > 0 and isinstance(place, Array):
        place, axis = place[0], axis - 1
    if axis or not isinstance(place, Array | Register | Qubits):
        raise InputError("sizeof needs an array or register that has this dimension.")
    return len(place)


def _positions(part: Part, size: int) -> Sequence[int]:
    if isinstance(part, int):
        return [_position(part, size)]
    positions = part.span(size) if isinstance(part, Ends) else [_position(i, size) for i in part]
    if not positions:
        raise InputError("this slice is empty, which OpenQASM 3 forbids.")
    return positions


def _position(index: int, size: int) -> int:
    if not -size <= index < size:
        raise InputError(f"the index {printable(str(index))} is outside a register of {size}.")
    return index % size
