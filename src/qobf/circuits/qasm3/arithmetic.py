"""OpenQASM 3's operators and built-in functions, and the type of each result.

A `symbol` is an operator's text, such as `+`. Any caveat for the user is added to `notes`.
"""

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from qobf.circuits.qasm3 import scalars
from qobf.circuits.qasm3.scalars import BOOL, INT, INTEGRAL, Scalar, convert, typed, wrapped
from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable

_INTEGER_DIVISION = "Divided integers as OpenQASM 3 does: 1/2 is 0, and 1.0/2 is 0.5."
_UNWRAPPED = (
    "An unsigned integer outgrew its width or met a negative number. The result is the "
    "mathematical one, where C or Qiskit would wrap it."
)
_SHIFTED_BIT = "Shifted a single bit as an integer. The specification shifts it off the end, to 0."
_UNSIZED_NOT = "~n is -n - 1 for an integer with no width. Give it one to flip only its own bits."
_ROUNDED_OPERAND = "A number was rounded to the width of the `angle` that it meets."
_MOST_BITS = 2 * scalars.WIDEST


def _power(base: Any, exponent: Any) -> Any:
    """Raise a number to a power, exactly if both are integers and the result is not too long."""
    if isinstance(base, complex) or isinstance(exponent, complex):
        return base**exponent
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    # The float power overflows at once where the integer power would run for ever.
    if whole and (abs(base).bit_length() - 1) * exponent < _MOST_BITS:
        return base**exponent
    return math.pow(base, exponent)


_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **_COMPARISONS,
    **_BITWISE,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a // b if isinstance(a, int) and isinstance(b, int) else a / b,
    "%": operator.mod,
    ">>": operator.rshift,
    "<<": lambda a, b: a << b if b <= _MOST_BITS else math.inf,
    "**": _power,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    # Qiskit writes these three in place of the standard's names.
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "exp": lambda x: cmath.exp(x) if isinstance(x, complex) else math.exp(x),
    "sqrt": lambda x: cmath.sqrt(x) if isinstance(x, complex) else math.sqrt(x),
    "log": math.log,
    "abs": abs,
    "floor": lambda x: float(math.floor(x)),
    "ceiling": lambda x: float(math.ceil(x)),
    "real": lambda x: float(x.real),
    "imag": lambda x: float(x.imag),
}
BUILT_IN = {*_FUNCTIONS, "mod", "pow", "popcount", "rotl", "rotr"}


def unary(notes: Notes, symbol: str, value: Scalar) -> Scalar:
    kind = value.kind
    if symbol == "!" or (symbol == "~" and kind == BOOL):
        return Scalar(BOOL, not convert(BOOL, value, notes).number)
    if symbol == "-":
        if kind.name in ("float", "complex"):
            return Scalar(kind, -value.number)
        return binary(notes, "-", Scalar(kind if kind.name in ("int", "angle") else INT, 0), value)
    if kind.name == "angle" or (kind.sized and kind.name in INTEGRAL):
        return wrapped(kind, ~value.number % (1 << kind.bits))
    notes[_UNSIZED_NOT] = None
    return typed(_finite(symbol, operator.invert, scalars.plain(value, notes)))


def binary(notes: Notes, symbol: str, left: Scalar, right: Scalar) -> Scalar:
    names = {left.kind.name, right.kind.name}
    if names <= INTEGRAL:
        return _on_integers(notes, symbol, left, right)
    if "duration" in names and symbol in ("+", "-", "*", "/"):
        return scalars.DURATION
    if "angle" in names and (result := _on_angles(notes, symbol, left, right)) is not None:
        return result
    width = max(side.kind.bits for side in (left, right) if side.kind.name not in INTEGRAL)
    name = "complex" if "complex" in names else "float"
    kind = scalars.ScalarType(name, None if "angle" in names else width)
    first, second = (convert(kind, side, notes).number for side in (left, right))
    result = typed(_on_numbers(notes, symbol, first, second))
    return result if symbol in _COMPARISONS else convert(kind, result, notes)


def built_in(notes: Notes, name: str, *arguments: Scalar) -> Scalar:
    match name, arguments:
        case "mod" | "pow", (first, second):
            return binary(notes, "%" if name == "mod" else "**", first, second)
        case "popcount", (Scalar(kind, int(number)),) if kind.sized or number >= 0:
            return typed((number % (1 << kind.bits) if number < 0 else number).bit_count())
        case "rotl" | "rotr", (Scalar(kind, int(number)), by) if by.kind.name in INTEGRAL:
            if kind.sized or kind.name == "angle":
                places = by.number * (1 if name == "rotl" else -1) % kind.bits
                moved = (number % (1 << kind.bits)) << places
                return wrapped(kind, (moved | (moved >> kind.bits)) % (1 << kind.bits))
        case "sin" | "cos" | "tan", (angle,) if angle.kind.name == "angle":
            return typed(_finite(name, _FUNCTIONS[name], scalars.radians(angle)))
        case _, (only,) if name in _FUNCTIONS:
            result = typed(_finite(name, _FUNCTIONS[name], scalars.plain(only, notes)))
            if only.kind.name in ("float", "complex"):
                return convert(result.kind._replace(width=only.kind.width), result, notes)
            return result
    raise InputError(f"{name} cannot take these arguments.")


def _on_integers(notes: Notes, symbol: str, left: Scalar, right: Scalar) -> Scalar:
    kind = _result_type(symbol, left, right)
    if kind.name == "uint" and symbol not in ("<<", ">>") and kind.sized:
        left, right = convert(kind, left, notes), convert(kind, right, notes)
    number = _on_numbers(notes, symbol, left.number, right.number)
    unsigned = [s.kind.bits for s in (left, right) if s.kind.name in ("uint", "bit")]
    if symbol in _COMPARISONS or symbol == "**" or kind == BOOL:
        # C compares as unsigned from the width of its int, which is 32 on many machines.
        if symbol != "**" and min(left.number, right.number) < 0 and max([0, *unsigned]) >= 32:
            notes[_UNWRAPPED] = None
        return typed(number)
    if kind.sized:
        noted = kind.name == "uint" or (kind.name == "int" and symbol == "<<")
        result = wrapped(kind, number, notes if noted else None)
        # A signed overflow has no defined bits in C, so the result keeps its value.
        if kind.name != "int" or symbol == "<<" or result.number == number:
            return result
    elif symbol == "<<" and left.kind.name == "bit" and number > 1:
        notes[_SHIFTED_BIT] = None
    elif symbol not in ("<<", ">>") and (width := max([0, *unsigned])) > 1 and number >> width:
        notes[_UNWRAPPED] = None
    return Scalar(kind if number >= 0 and not kind.sized else INT, int(number))


def _result_type(symbol: str, left: Scalar, right: Scalar) -> scalars.ScalarType:
    """Choose the type in which an operator works on two integral values.

    As in C, the widest type wins, unsigned before signed, and a narrow one is promoted to `int`.
    As in Qiskit, two operands of one signedness that both have a width keep the larger width.
    """
    kinds = left.kind, right.kind
    if symbol in ("<<", ">>"):
        return left.kind if left.kind.width is not None else INT
    sized = [kind for kind in kinds if kind.sized]
    if symbol == "**" or not sized:
        if symbol in _BITWISE and kinds == (BOOL, BOOL):
            return BOOL
        return scalars.ScalarType("uint") if scalars.ScalarType("uint") in kinds else INT
    widest = max(sized, key=lambda kind: (kind.bits, kind.name == "uint"))
    length = max(left.number.bit_length(), right.number.bit_length(), scalars.MACHINE_WIDTH)
    if widest.name != "bit" and widest.bits >= length:
        return widest
    if symbol in _BITWISE:
        holds = all(wrapped(widest, side.number).number == side.number for side in (left, right))
        return widest if holds else INT
    return widest if len(sized) == 2 and left.kind.name == right.kind.name != "bit" else INT


def _on_angles(notes: Notes, symbol: str, left: Scalar, right: Scalar) -> Scalar | None:
    """Return None if angles lack the operator, so that the caller treats them as real numbers."""
    angle, other = (left, right) if left.kind.name == "angle" else (right, left)
    kind, mixed = angle.kind, other.kind.name != "angle"
    if other.kind.name in INTEGRAL:
        count = other.number
        if symbol == "*":
            return wrapped(kind, angle.unwrapped * count)
        if angle is left and symbol == "/" and count > 0:
            if angle.turns % count:
                notes[scalars.WRAPPED_ANGLE] = None
            return Scalar(kind, angle.number // count, angle.turns // count)
        if angle is left and symbol in ("<<", ">>") and count >= 0:
            shifted = _OPERATORS[symbol](angle.number, min(count, kind.bits))
            return Scalar(kind, shifted % (1 << kind.bits))
    if symbol not in ("+", "-", *_COMPARISONS, *_BITWISE) and (mixed or symbol != "/"):
        return None
    kind = kind if mixed or kind.bits >= other.kind.bits else other.kind
    first, second = convert(kind, left, notes), convert(kind, right, notes)
    rounded = scalars.radians(second if angle is left else first, unwrapped=True)
    if mixed and not math.isclose(rounded, other.number, abs_tol=1e-9):
        notes[_ROUNDED_OPERAND] = None
    if symbol in ("+", "-"):
        return wrapped(kind, _OPERATORS[symbol](first.unwrapped, second.unwrapped))
    if symbol in _BITWISE:
        return Scalar(kind, _BITWISE[symbol](first.number, second.number))
    result = _on_numbers(notes, symbol, first.number, second.number)
    if result != _OPERATORS[symbol](first.unwrapped, second.unwrapped):
        notes[scalars.WRAPPED_ANGLE] = None
    return Scalar(kind._replace(name="uint") if symbol == "/" else BOOL, result)


def _on_numbers(notes: Notes, symbol: str, left: Any, right: Any) -> Any:
    """Refuse an inexact integer `/` or `%` with a negative operand: tools round it differently."""
    integers = isinstance(left, int) and isinstance(right, int)
    result = _finite(symbol, _OPERATORS[symbol], left, right)
    if (symbol == "%" or (symbol == "/" and integers)) and left % right:
        if min(left, right) < 0:
            raise InputError(
                f"tools disagree on which way {printable(f'{left}{symbol}{right}')} rounds. "
                "Write the value itself, or divide by a number with a decimal point."
            )
        if symbol == "/":
            notes[_INTEGER_DIVISION] = None
    return result


def _finite(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        result: int | float | complex = function(*arguments)
        if isinstance(result, int):
            if result.bit_length() <= _MOST_BITS + scalars.WIDEST:
                return result
        elif cmath.isfinite(result):
            return result
    except (ArithmeticError, TypeError, ValueError):
        pass
    shown = printable(" and ".join(map(str, arguments)))
    raise InputError(f"'{name}' has no finite real value for {shown}.")
