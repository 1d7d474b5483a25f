"""What a name or an index can stand for: qubits, or somewhere that holds classical values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qobf.circuits.operations.choices import Choice, given, lifted, number_of, paths
from qobf.circuits.operations.flow import UNSET_BITS, Flow
from qobf.circuits.qasm3.scalars import Type, Word, cast, word
from qobf.support.errors import InputError
from qobf.support.messages import printable


class QubitRegister(tuple[int, ...]):
    """A register of qubits."""


class SingleQubit(QubitRegister):
    """One qubit, which unlike a register of one is repeated when a gate is broadcast."""


class MeasuredBits(tuple[Any, ...]):
    """The value of bits, lowest first, of which some depend on a measurement."""


@dataclass(eq=False, slots=True)
class Cell:
    """One scalar, or one bit as 0 or 1. `value` is None until it is set."""

    kind: Type
    value: Any = None
    constant: bool = False
    changed: bool = False


class BitRegister(tuple[Cell, ...]):
    """Bits, lowest first. A slice or an alias shares their cells."""


class ArrayPlace(tuple[Any, ...]):
    """An array's elements or rows. Its value is a list."""


@dataclass(frozen=True)
class Digits:
    """Some of the bits of an integer or angle."""

    cell: Cell
    places: Sequence[int]


Place: TypeAlias = QubitRegister | Cell | BitRegister | ArrayPlace | Digits

BIT = Type("bit", 1)


def new_place(kind: Type, shape: Sequence[int] = ()) -> Place:
    if shape:
        return ArrayPlace([new_place(kind, shape[1:]) for _ in range(shape[0])])
    if kind.name == "bit":
        return BitRegister([Cell(BIT) for _ in range(1 if kind.width is None else kind.width)])
    return Cell(kind)


def holding(value: Any) -> Place:
    """A place for a value that has none, so that it can be indexed or named."""
    if isinstance(value, QubitRegister):
        return value
    if isinstance(value, list):
        return ArrayPlace(map(holding, value))
    _, sample = next(paths(value))
    if isinstance(value, MeasuredBits) or (isinstance(sample, Word) and sample.kind == "bit"):
        width = len(value) if isinstance(value, MeasuredBits) else sample.width
        return BitRegister([Cell(BIT, bit) for bit in _bits_of(value, range(width))])
    if isinstance(sample, Word):
        return Cell(Type(sample.kind, sample.width), value)
    return Cell(Type(type(sample).__name__), value)


def cells(place: Place) -> Iterator[Cell]:
    if isinstance(place, BitRegister | ArrayPlace):
        for item in place:
            yield from cells(item)
    elif isinstance(place, Cell | Digits):
        yield place if isinstance(place, Cell) else place.cell


def scalar(value: Any) -> Any:
    """One value, or a choice among them."""
    if isinstance(value, MeasuredBits):
        return lifted(lambda number: Word("bit", len(value), number), number_of(value))
    if isinstance(value, QubitRegister):
        raise InputError("a number is needed here, not a qubit.")
    if isinstance(value, list):
        raise InputError("a number is needed here, not an array.")
    if value is None:
        raise InputError("a value is needed here, and this subroutine returns none.")
    return value


def read(place: Place, flow: Flow) -> Any:
    if isinstance(place, QubitRegister):
        return place
    if isinstance(place, Cell):
        value = given(flow.guard, place.value)
        if value is None or (isinstance(value, Choice) and any(v is None for _, v in paths(value))):
            if place.kind.name in ("duration", "stretch"):
                raise InputError("a duration has no value until the circuit is scheduled.")
            raise InputError("this reads a variable that has not been given a value.")
        return value
    if isinstance(place, Digits):
        flow.spend(operators=len(place.places))
        return _packed(_bits_of(read(place.cell, flow), place.places))
    flow.spend(operators=len(place))
    if isinstance(place, ArrayPlace):
        return [read(item, flow) for item in place]
    if all(cell.value is None for cell in place):
        flow.notes[UNSET_BITS] = None
    return _packed([given(flow.guard, cell.value or 0) for cell in place])


def write(
    place: Place, value: Any, flow: Flow, *, exact: bool = False, first: bool = False
) -> None:
    """The `first` value of a place is written whatever the guard, since no other case sees it."""

    def put(cell: Cell, new: Any, old: Any) -> None:
        if cell.constant:
            raise InputError("a constant cannot be assigned to.")
        cell.value, cell.changed = (new, False) if first else (flow.stored(new, old), True)

    def converted(kind: Type) -> Any:
        return lifted(lambda one: cast(kind, one, flow.notes, exact=exact), scalar(value))

    if isinstance(place, QubitRegister):
        raise InputError("a qubit cannot be assigned to.")
    if isinstance(place, Cell):
        put(place, converted(place.kind), place.value)
        return
    size = len(place.places if isinstance(place, Digits) else place)
    flow.spend(operators=size)
    if isinstance(place, ArrayPlace):
        if not isinstance(value, list) or len(value) != size:
            raise InputError(f"an array of {size} is needed here.")
        for item, part in zip(place, value, strict=True):
            write(item, part, flow, exact=exact, first=first)
        return
    fits = isinstance(value, MeasuredBits) and len(value) == size
    bits = value if fits else _bits_of(converted(Type("bit", size)), range(size))
    if isinstance(place, BitRegister):
        for cell, bit in zip(place, bits, strict=True):
            put(cell, bit, cell.value or 0)
        return
    cell, whole = place.cell, place.cell.value
    for position, bit in zip(place.places, bits, strict=True):
        whole = lifted(_with_bit, cell.kind, whole, position, bit)
    put(cell, whole, cell.value)


def _with_bit(kind: Type, whole: Word | None, position: int, bit: int) -> Word:
    width = kind.width or 1
    others = (whole.value if whole else 0) % (1 << width) & ~(1 << position)
    return word(kind.name, width, others | bit << position)


def _bits_of(value: Any, places: Sequence[int]) -> list[Any]:
    if isinstance(value, MeasuredBits):
        return [value[place] for place in places]
    return [lifted(lambda whole, at: whole.value >> at & 1, value, place) for place in places]


def _packed(bits: Sequence[Any]) -> Word | MeasuredBits:
    if any(isinstance(bit, Choice) for bit in bits):
        return MeasuredBits(bits)
    return Word("bit", len(bits), int("0" + "".join(map(str, reversed(bits))), 2))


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


Subscript: TypeAlias = int | Ends | list[int]


def pick(place: Place, parts: Sequence[Subscript]) -> Place:
    part, *rest = parts
    if type(place) is QubitRegister and isinstance(part, int) and not rest:
        return SingleQubit([place[_position(part, len(place))]])
    if isinstance(place, ArrayPlace):
        rows = [place[row] for row in _positions(part, len(place))]
        rows = [pick(row, rest) for row in rows] if rest else rows
        picked: Place = rows[0] if isinstance(part, int) else ArrayPlace(rows)
        return picked
    if rest:
        raise InputError("there are more indices here than dimensions.")
    if type(place) is QubitRegister:
        return QubitRegister([place[i] for i in _positions(part, len(place))])
    if isinstance(place, BitRegister):
        return BitRegister([place[i] for i in _positions(part, len(place))])
    if isinstance(place, Digits):
        return Digits(place.cell, [place.places[i] for i in _positions(part, len(place.places))])
    if isinstance(place, Cell) and place.kind.width and place.kind.name != "float":
        return Digits(place, _positions(part, place.kind.width))
    raise InputError("only a register, an array, or a number with a width, can be indexed.")


def join(left: Place, right: Place) -> QubitRegister | BitRegister | ArrayPlace:
    if isinstance(left, ArrayPlace) and isinstance(right, ArrayPlace):
        return ArrayPlace(left + right)
    if isinstance(left, BitRegister) and isinstance(right, BitRegister):
        return BitRegister(left + right)
    if (
        isinstance(left, QubitRegister)
        and isinstance(right, QubitRegister)
        and set(left).isdisjoint(right)
    ):
        return QubitRegister(left + right)
    raise InputError("++ joins two arrays, or two registers of one kind that share no qubit.")


def size_of(place: Any, axis: int) -> int:
    while axis > 0 and isinstance(place, ArrayPlace):
        place, axis = place[0], axis - 1
    if axis or not isinstance(place, ArrayPlace | BitRegister | QubitRegister):
        raise InputError("sizeof needs an array or register that has this dimension.")
    return len(place)


def _positions(part: Subscript, size: int) -> Sequence[int]:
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
