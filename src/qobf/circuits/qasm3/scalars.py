"""OpenQASM 3's scalar values, each with its type, and the one table of conversions between them."""

import math
import struct
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable

WIDEST = 4096
MACHINE_WIDTH = 64
WRAPPED_ANGLE = (
    "An `angle` wrapped around 2π, as OpenQASM 3 has it, where a real number would give another "
    "result. Declare it `float` if a real number was meant."
)
_WRAPPED_INTEGER = "An integer ran past its declared width and wrapped around."
_CHANGED_SIGN = (
    'A cast changed a sign: int[n] is signed, so int[2]("11") is -1, and uint[n] is not.'
)
_NARROW_FLOATS = {16: "<e", 32: "<f"}


class ScalarType(NamedTuple):
    """A type such as `uint[8]`. `width` is None where the program gives none."""

    name: str
    width: int | None = None

    @property
    def bits(self) -> int:
        default = 1 if self.name in ("bit", "bool") else MACHINE_WIDTH
        return default if self.width is None else self.width

    @property
    def sized(self) -> bool:
        """Whether the program fixes the number of bits, as `bit` and `int[8]` do."""
        return self.width is not None or self.name == "bit"

    def __str__(self) -> str:
        return self.name if self.width is None else f"{self.name}[{self.width}]"


class Scalar(NamedTuple):
    """A classical value and its type.

    Bits are held as an unsigned `number`, and an angle[n] as a count of steps of 2π/2ⁿ. An angle's
    `turns` are the whole turns that it has lost by wrapping. They serve only to tell the user when
    wrapping changed a result.
    """

    kind: ScalarType
    number: Any
    turns: int = 0

    @property
    def unwrapped(self) -> int:
        """The steps that an angle would have if it had never wrapped."""
        return int(self.number + (self.turns << self.kind.bits))


BOOL, BIT, INT, FLOAT = map(ScalarType, ("bool", "bit", "int", "float"))
# No unitary depends on how long something takes, so all durations are one value.
DURATION = Scalar(ScalarType("duration"), None)


def typed(number: complex) -> Scalar:
    """Wrap a Python bool, int, float or complex as a `Scalar` of that type, with no width."""
    return Scalar(ScalarType(type(number).__name__), number)


def wrapped(kind: ScalarType, number: int, notes: Notes | None = None) -> Scalar:
    """Keep only as many low bits of `number` as `kind` has, with a note if an integer overflows."""
    lowest = -(1 << (kind.bits - 1)) if kind.name == "int" else 0
    turns, rest = divmod(number - lowest, 1 << kind.bits)
    if kind.name == "angle":
        # Cap the lost turns, so that repeated doubling cannot fill memory.
        return Scalar(kind, rest, turns if abs(turns) < 2**64 else 2**63 + turns % 2**63)
    if turns and notes is not None:
        notes[_WRAPPED_INTEGER] = None
    return Scalar(kind, rest + lowest)


def radians(angle: Scalar, *, unwrapped: bool = False) -> float:
    steps: int = angle.unwrapped if unwrapped else angle.number
    return steps / (1 << angle.kind.bits) * math.tau


def plain(value: Scalar, notes: Notes) -> Any:
    """Return a Python number, or an angle's radians, with a note if it has wrapped around 2π."""
    if value.kind.name == "duration":
        raise InputError("a duration has no value until the circuit is scheduled.")
    if value.turns:
        notes[WRAPPED_ANGLE] = None
    return radians(value) if value.kind.name == "angle" else value.number


def convert(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    """Convert `value` to the type `kind`, for a cast, an assignment, an argument or an operator."""
    function, sources = _CONVERSIONS[kind.name]
    if value.kind.name not in sources:
        plain(value, notes)
        if value.kind.name == "complex":
            raise InputError("a real number is needed here, not a complex one.")
        hint = " Cast it to bits or a float first." if value.kind.name == "angle" else ""
        raise InputError(f"{value.kind} cannot be cast to {kind}.{hint}")
    return function(kind, value, notes)


def convert_exactly(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    raised: Notes = {}
    result = convert(kind, value, raised)
    if _WRAPPED_INTEGER in raised:
        raise InputError(f"{printable(str(value.number))} does not fit its integer type.")
    notes |= raised
    return result


def _rounded(number: float, kind: ScalarType) -> float:
    try:
        code = _NARROW_FLOATS.get(kind.bits)
        return float(struct.unpack(code, struct.pack(code, float(number)))[0] if code else number)
    except OverflowError:
        raise InputError(f"this number is too large to be a finite {kind}.") from None


def _to_float(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    return Scalar(kind, _rounded(plain(value, notes), kind))


def _to_complex(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    number = plain(value, notes)
    return Scalar(kind, complex(_rounded(number.real, kind), _rounded(number.imag, kind)))


def _to_angle(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    """Copy bits as they are. Round any other value to the nearest angle, ties to even."""
    source = value.kind
    if source.name == "bit":
        if source.bits != kind.bits:
            raise InputError(f"{source} can be cast only to angle[{source.bits}].")
        return Scalar(kind, value.number)
    if source.name == "angle":
        turns = Fraction(value.unwrapped, 1 << source.bits)
    else:
        # A float's full turn is 2π in that float's own precision.
        tau = _rounded(math.tau, source if source.name == "float" else FLOAT)
        turns = Fraction(_rounded(value.number, FLOAT) / tau)
        # Float division keeps simple fractions of π exact, but loses the end of a large number.
        turns = turns if abs(turns) < 100 else Fraction(value.number) / Fraction(tau)
    return wrapped(kind, round(turns * (1 << kind.bits)))


def _to_integer(kind: ScalarType, value: Scalar, notes: Notes) -> Scalar:
    """A float loses its fraction, and must fit. Any other value wraps, with a note."""
    whole = int(value.number)
    result = wrapped(kind, whole)
    if result.number != whole:
        if value.kind.name == "float":
            raise InputError(f"{value.number} does not fit its integer type.")
        same_bits = value.kind.sized and value.kind.bits == kind.bits
        notes[_CHANGED_SIGN if same_bits else _WRAPPED_INTEGER] = None
    return result


def _to_bits(kind: ScalarType, value: Scalar, _: Notes) -> Scalar:
    """Take a value of the same width, or an integer that fits, in two's complement."""
    whole = value.kind.name not in ("bit", "angle")
    fits = whole and -(1 << kind.bits) // 2 <= value.number < 1 << kind.bits
    if not fits and not (value.kind.bits == kind.bits and (value.kind.sized or not whole)):
        raise InputError(f"this value does not fit bit[{kind.bits}].")
    return wrapped(kind, value.number)


INTEGRAL = frozenset({"bool", "bit", "int", "uint"})
_REAL = INTEGRAL | {"float", "angle"}
# For each type: how a value becomes one of that type, and the types that it may come from.
_CONVERSIONS: dict[str, tuple[Callable[[ScalarType, Scalar, Notes], Scalar], frozenset[str]]] = {
    "bool": (lambda kind, value, _: Scalar(kind, bool(value.number)), _REAL | {"complex"}),
    "bit": (_to_bits, INTEGRAL | {"angle"}),
    "int": (_to_integer, INTEGRAL | {"float"}),
    "uint": (_to_integer, INTEGRAL | {"float"}),
    "angle": (_to_angle, _REAL),
    "float": (_to_float, _REAL),
    "complex": (_to_complex, _REAL | {"complex"}),
    "duration": (lambda *_: DURATION, _REAL | {"duration"}),
}
