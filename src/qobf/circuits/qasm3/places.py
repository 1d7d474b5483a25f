"""Places, which are what a name can stand for: qubits, or storage for classical values.

Reading a place gives a `Scalar`, a `Choice` of scalars, `MeasuredBits`, or a list for an array.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qobf.circuits.operations.choices import Choice, given, lifted, number_of, paths
from qobf.circuits.operations.flow import UNSET_BITS, Flow
from qobf.circuits.qasm3 import scalars
from qobf.circuits.qasm3.scalars import BIT, Scalar, ScalarType, convert
from qobf.support.errors import InputError
from qobf.support.messages import printable


class QubitRegister(tuple[int, ...]):
    """A register of qubits."""


class SingleQubit(QubitRegister):
    """One qubit, which unlike a register of one is repeated when a gate is broadcast."""


class MeasuredBits(tuple[Any, ...]):
    """The value of a bit register, lowest bit first, where some bit depends on a measurement."""


@dataclass(eq=False, slots=True)
class Cell:
    """Storage for one scalar, or for one bit as 0 or 1. `value` is None until it is set.

    An assignment sets `changed`. `owner` is the flow of the program or gate that declared the cell.
    """

    kind: ScalarType
    value: Any = None
    constant: bool = False
    changed: bool = False
    owner: Flow | None = None


class BitRegister(tuple[Cell, ...]):
    """The cells of a `bit[n]`, lowest first. A slice or an alias shares them."""


class SingleBit(BitRegister):
    """A `bit`, as opposed to a `bit[1]`."""


class ArrayPlace(tuple[Any, ...]):
    """The storage of an array, as a tuple of its elements or rows.

    An empty array keeps one `sample` element, which shows its type and shape.
    """

    sample: Any = None


class Digits(NamedTuple):
    """The bits at some `positions` of an integer or angle. A `single` one is read as a `bit`."""

    cell: Cell
    positions: Sequence[int]
    single: bool


Place: TypeAlias = QubitRegister | Cell | BitRegister | ArrayPlace | Digits


class Ends(NamedTuple):
    """A range as written, with both ends included."""

    start: int | None
    end: int | None
    step: int | None

    def span(self, size: int | None = None) -> range:
        """Return a loop's values, or with `size` the positions in a register of that size."""
        start, end, step = self.start, self.end, 1 if self.step is None else self.step
        if step == 0:
            raise InputError("a range cannot have a step of 0.")
        if size is not None:
            first, last = (0, size - 1) if step > 0 else (size - 1, 0)
            start = first if start is None else _position(start, size)
            end = last if end is None else end + size * (end < 0)
        if start is None or end is None:
            raise InputError("the range of a loop needs both ends.")
        values = range(start, end + (1 if step > 0 else -1), step)
        # The end may lie outside the register, if the stride steps over it.
        if size is not None and values and not 0 <= values[-1] < size:
            _position(values[-1] - size * (values[-1] < 0), size)
        return values


Subscript: TypeAlias = int | Ends | list[int]


def new_place(kind: ScalarType, shape: Sequence[int] = ()) -> Place:
    """Make a variable with no value yet, which is an array if `shape` has any sizes."""
    if shape:
        array = ArrayPlace([new_place(kind, shape[1:]) for _ in range(shape[0])])
        array.sample = None if array else new_place(kind, shape[1:])
        return array
    if kind.name == "bit":
        return (SingleBit if kind == BIT else BitRegister)([Cell(BIT) for _ in range(kind.bits)])
    return Cell(kind, scalars.DURATION if kind == scalars.DURATION.kind else None)


def holding(value: Any) -> Place:
    """Wrap an expression's value in an unnamed variable, so that it can be indexed or named."""
    if isinstance(value, QubitRegister):
        return value
    if isinstance(value, list):
        return ArrayPlace(map(holding, value))
    if isinstance(value, MeasuredBits):
        return BitRegister([Cell(BIT, bit) for bit in value])
    kind = next(paths(scalar(value)))[1].kind
    if kind.name != "bit":
        return Cell(kind, value)
    bits = [Cell(BIT, bit) for bit in _bits_of(value, range(kind.bits))]
    return SingleBit(bits) if kind == BIT else BitRegister(bits)


def cells(place: Place) -> Iterator[Cell]:
    if isinstance(place, BitRegister | ArrayPlace):
        for item in place:
            yield from cells(item)
    elif isinstance(place, Cell | Digits):
        yield place if isinstance(place, Cell) else place.cell


def shape_of(place: Any) -> tuple[list[int], Any]:
    """Return an array's size along each dimension, and one of its elements."""
    shape = []
    while isinstance(place, ArrayPlace):
        shape.append(len(place))
        place = place[0] if place else place.sample
    return shape, place


def scalar(value: Any) -> Any:
    if isinstance(value, MeasuredBits):
        return lifted(Scalar, ScalarType("bit", len(value)), number_of(value))
    if isinstance(value, QubitRegister):
        raise InputError("a number is needed here, not a qubit.")
    if isinstance(value, list):
        raise InputError("a number is needed here, not an array.")
    if value is None:
        raise InputError("a value is needed here, and this subroutine returns none.")
    return value


def read(place: Place, flow: Flow) -> Any:
    """Return the value in `place`, or its qubits. Refuse an unset variable, but read bits as 0."""
    if isinstance(place, QubitRegister):
        return place
    if isinstance(place, Cell):
        value = given(flow.guard, place.value)
        if value is None or (isinstance(value, Choice) and any(v is None for _, v in paths(value))):
            raise InputError("this reads a variable that has not been given a value.")
        return value
    if isinstance(place, Digits):
        flow.spend(operators=len(place.positions))
        return _packed(_bits_of(read(place.cell, flow), place.positions), place.single)
    flow.spend(operators=len(place))
    if isinstance(place, ArrayPlace):
        return [read(item, flow) for item in place]
    if all(cell.value is None for cell in place):
        flow.notes[UNSET_BITS] = None
    return _packed([given(flow.guard, c.value or 0) for c in place], isinstance(place, SingleBit))


def write(
    place: Place, value: Any, flow: Flow, *, exact: bool = False, first: bool = False
) -> None:
    """Convert `value` to the type of the variable `place`, and store it there.

    Under a branch on a measurement, the old value stays for the outcomes that do not reach the
    current statement of `flow`. `first` marks a new variable's first value, which is stored for all
    outcomes. With `exact`, an integer that would wrap is refused.
    """

    def put(cell: Cell, new: Any, old: Any) -> None:
        if cell.constant:
            raise InputError("a constant cannot be assigned to.")
        if cell.owner not in (None, flow):
            raise InputError("a gate cannot change a variable of the program. Make it a `def`.")
        cell.value, cell.changed = (new, False) if first else (flow.stored(new, old), True)

    def converted(kind: ScalarType) -> Any:
        return lifted(
            scalars.convert_exactly if exact else convert, kind, scalar(value), flow.notes
        )

    if isinstance(place, QubitRegister):
        raise InputError("a qubit cannot be assigned to.")
    if isinstance(place, Cell):
        put(place, converted(place.kind), place.value)
        return
    size = len(place.positions if isinstance(place, Digits) else place)
    flow.spend(operators=size)
    if isinstance(place, ArrayPlace):
        if not isinstance(value, list) or len(value) != size:
            raise InputError(f"an array of {size} is needed here.")
        for item, part in zip(place, value, strict=True):
            write(item, part, flow, exact=exact, first=first)
        return
    fits = isinstance(value, MeasuredBits) and len(value) == size
    bits = value if fits else _bits_of(converted(ScalarType("bit", size)), range(size))
    if isinstance(place, BitRegister):
        for cell, bit in zip(place, bits, strict=True):
            put(cell, bit, cell.value or 0)
        return
    cell, whole = place.cell, place.cell.value
    for position, bit in zip(place.positions, bits, strict=True):
        whole = lifted(_with_bit, cell.kind, whole, position, bit)
    put(cell, whole, cell.value)


def pick(place: Place, subscripts: Sequence[Subscript]) -> Place:
    """Index or slice `place`, with a subscript for each dimension. The result shares its cells."""
    part, *rest = subscripts
    single = isinstance(part, int)
    if isinstance(place, ArrayPlace):
        rows = [place[row] for row in _positions(part, len(place))]
        rows = [pick(row, rest) for row in rows] if rest else rows
        picked: Place = rows[0] if single else ArrayPlace(rows)
        return picked
    if rest:
        raise InputError("there are more indices here than dimensions.")
    if type(place) is QubitRegister or isinstance(place, BitRegister):
        items: list[Any] = [place[i] for i in _positions(part, len(place))]
        if isinstance(place, BitRegister):
            return SingleBit(items) if single else BitRegister(items)
        return SingleQubit(items) if single else QubitRegister(items)
    if isinstance(place, Digits):
        chosen = _positions(part, len(place.positions))
        return Digits(place.cell, [place.positions[i] for i in chosen], single)
    if isinstance(place, Cell) and place.kind.name in ("int", "uint", "angle"):
        return Digits(place, _positions(part, place.kind.bits), single)
    raise InputError("only a register, an array, an integer or an angle can be indexed.")


def join(left: Place, right: Place) -> QubitRegister | BitRegister | ArrayPlace:
    if isinstance(left, ArrayPlace) and isinstance(right, ArrayPlace):
        return ArrayPlace(left + right)
    if isinstance(left, BitRegister) and isinstance(right, BitRegister):
        return BitRegister(left + right)
    if isinstance(left, QubitRegister) and isinstance(right, QubitRegister):
        joined = QubitRegister(left + right)
        if set(left).isdisjoint(right):
            return joined
    raise InputError("++ joins two arrays, or two registers of one kind that share no qubit.")


def size_of(place: Place, axis: int) -> int:
    shape, element = shape_of(place)
    shape += [len(element)] if isinstance(element, BitRegister | QubitRegister) else []
    if not 0 <= axis < len(shape):
        raise InputError("sizeof needs an array or register that has this dimension.")
    return shape[axis]


def _with_bit(kind: ScalarType, whole: Scalar | None, position: int, bit: int) -> Scalar:
    number = (whole.number if whole else 0) % (1 << kind.bits)
    return scalars.wrapped(kind, (number & ~(1 << position)) | (bit << position))


def _bits_of(value: Any, positions: Sequence[int]) -> list[Any]:
    return [lifted(lambda whole, at: whole.number >> at & 1, value, at) for at in positions]


def _packed(bits: Sequence[Any], single: bool) -> Any:
    """Return the value of a `bit[n]` with these bits, lowest first, or if `single` of a `bit`."""
    if single:
        return lifted(Scalar, BIT, bits[0])
    if any(isinstance(bit, Choice) for bit in bits):
        return MeasuredBits(bits)
    return Scalar(ScalarType("bit", len(bits)), int("0" + "".join(map(str, reversed(bits))), 2))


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
