"""OpenQASM 3's scalar types, and the casts between them.

A bool, a float, a complex number and an integer with no width are Python's own.
"""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable

WIDEST = 4096
WRAPPED_ANGLE = (
    "An `angle` wrapped around 2π, as OpenQASM 3 has it, where a real number would give another "
    "result. Declare it `float` if a real number was meant."
)
_WRAPPED_INTEGER = "An integer ran past its declared width and wrapped around."
_CHANGED_SIGN = (
    'A cast changed a sign: int[n] is signed, so int[2]("11") is -1, and uint[n] is not.'
)
_MACHINE_WIDTH = 64
_NARROW_FLOATS = {16: "e", 32: "f"}


class Type(NamedTuple):
    name: str
    width: int | None = None

    def __str__(self) -> str:
        return self.name if self.width is None else f"{self.name}[{self.width}]"


@dataclass(frozen=True, slots=True)
class Word:
    """An int, uint, bit or angle of some width. An angle's `turns` are those lost to wrapping."""

    kind: str
    width: int
    value: int
    turns: int = 0

    @property
    def unwrapped(self) -> int:
        return self.value + (self.turns << self.width)


Scalar: TypeAlias = bool | int | float | complex | Word


def is_angle(value: object) -> bool:
    return isinstance(value, Word) and value.kind == "angle"


def word(kind: str, width: int, value: int, notes: Notes | None = None) -> Word:
    """The value's lowest bits, with a note if an integer loses others."""
    lowest = -(1 << width - 1) if kind == "int" else 0
    turns, rest = divmod(value - lowest, 1 << width)
    if kind == "angle":
        # The count serves only a note, and must not grow without end.
        return Word(kind, width, rest, turns if abs(turns) < 2**64 else 2**63 + turns % 2**63)
    if turns and notes is not None:
        notes[_WRAPPED_INTEGER] = None
    return Word(kind, width, rest + lowest)


def radians(angle: Word, *, wrapped: bool = True) -> float:
    return (angle.value if wrapped else angle.unwrapped) / (1 << angle.width) * math.tau


def plain(value: Scalar, notes: Notes) -> Any:
    """The value as a number of Python's."""
    if not isinstance(value, Word):
        return value
    if value.kind != "angle":
        return value.value
    if value.turns:
        notes[WRAPPED_ANGLE] = None
    return radians(value)


def real(value: Scalar, notes: Notes) -> float:
    number = plain(value, notes)
    if isinstance(number, complex):
        raise InputError("a real number is needed here, not a complex one.")
    try:
        return float(number)
    except OverflowError:
        raise InputError("this number is too large to be a finite float.") from None


def truth(value: Scalar) -> bool:
    return bool(value.value if isinstance(value, Word) else value)


def cast(kind: Type, value: Scalar, notes: Notes, *, exact: bool = False) -> Scalar:
    """What a variable of this type holds when given `value`. If `exact`, no integer may wrap."""
    match kind.name:
        case "bool":
            return truth(value)
        case "float":
            return _narrowed(real(value, notes), kind)
        case "complex":
            return value if isinstance(value, complex) else complex(real(value, notes))
        case "angle":
            return _angle(kind.width, value, notes)
        case "int" | "uint":
            return _integer(kind, value, notes, exact)
        case "bit":
            return _bits(kind.width or 1, value)
    raise InputError(f"a {kind.name} has no value until the circuit is scheduled.")


def _narrowed(number: float, kind: Type) -> float:
    if (code := _NARROW_FLOATS.get(kind.width or _MACHINE_WIDTH)) is None:
        return number
    try:
        return float(struct.unpack("<" + code, struct.pack("<" + code, number))[0])
    except OverflowError:
        raise InputError(f"{number} does not fit {kind}.") from None


def _angle(size: int | None, value: Scalar, notes: Notes) -> Word:
    width = size or _MACHINE_WIDTH
    if isinstance(value, Word) and value.kind == "bit":
        if value.width != size:
            raise InputError(f"bit[{value.width}] can be cast only to angle[{value.width}].")
        return Word("angle", width, value.value)
    if isinstance(value, Word) and value.kind == "angle":
        turns = Fraction(value.unwrapped, 1 << value.width)
    else:
        turns = Fraction(real(value, notes) / math.tau)
    return word("angle", width, round(turns * (1 << width)))


def _integer(kind: Type, value: Scalar, notes: Notes, exact: bool) -> Scalar:
    if is_angle(value):
        raise InputError("an angle cannot be cast to an integer. Cast it to bits or a float first.")
    width, number = kind.width or _MACHINE_WIDTH, plain(value, notes)
    whole = number if isinstance(number, int) else int(real(number, notes))
    # At one width a cast only reads the same bits another way.
    same_bits = isinstance(value, Word) and value.width == width
    result = word(kind.name, width, whole, None if same_bits else notes)
    if same_bits and result.value != whole:
        notes[_CHANGED_SIGN] = None
    if result.value != whole and (isinstance(value, float) or (exact and not same_bits)):
        raise InputError(f"{printable(str(number))} does not fit its integer type.")
    return result.value if kind.width is None else result


def _bits(width: int, value: Scalar) -> Word:
    if isinstance(value, Word) and value.width == width:
        return word("bit", width, value.value)
    number = value.value if isinstance(value, Word) and value.kind in ("int", "uint") else value
    if not isinstance(number, int) or number < 0 or number.bit_length() > width:
        raise InputError(f"this value does not fit bit[{width}].")
    return Word("bit", width, int(number))
