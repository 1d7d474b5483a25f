"""OpenQASM 3's operators and built-in functions, on values that are known."""

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from qobf.circuits.qasm3.scalars import (
    WIDEST,
    WRAPPED_ANGLE,
    Scalar,
    Type,
    Word,
    cast,
    is_angle,
    plain,
    radians,
    truth,
    word,
)
from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable

_INTEGER_DIVISION = "Divided integers as OpenQASM 3 does: 1/2 is 0, and 1.0/2 is 0.5."
_UNWRAPPED = (
    "A result does not fit its operand's width. It keeps its value, where Qiskit would wrap it."
)
_UNSIZED_NOT = "~n is -n - 1 for an integer with no width. Give it one to flip only its own bits."
_ROUNDED_OPERAND = "A number was rounded to the width of the `angle` that it meets."
_MOST_BITS = 2 * WIDEST


def _power(base: Any, exponent: Any) -> Any:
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
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return not truth(value)
    if isinstance(value, Word) and symbol == "~":
        return word(value.kind, value.width, ~value.value & (1 << value.width) - 1)
    if isinstance(value, Word) and value.kind == "angle":
        return word("angle", value.width, -value.unwrapped)
    if symbol == "~":
        notes[_UNSIZED_NOT] = None
    return _compute(symbol, operator.neg if symbol == "-" else operator.invert, plain(value, notes))


def binary(notes: Notes, symbol: str, left: Scalar, right: Scalar) -> Scalar:
    if not isinstance(left, Word) and not isinstance(right, Word):
        return _on_numbers(notes, symbol, left, right)
    if (result := _on_angles(notes, symbol, left, right)) is not None:
        return result
    if symbol in _BITWISE:
        left, right = _sized_as(right, left), _sized_as(left, right)
    result = _on_numbers(notes, symbol, plain(left, notes), plain(right, notes))
    if symbol in (*_COMPARISONS, "**") or not isinstance(result, int):
        return result
    words = [side for side in (left, right) if isinstance(side, Word)]
    wider = max(words, key=lambda side: (side.width, side.kind == "uint"))
    if symbol in ("<<", ">>"):
        if not isinstance(left, Word):
            return result
        # One bit is shifted to build a number, never to lose it.
        lone = (left.kind, left.width) == ("bit", 1)
        return (
            result
            if lone
            else word(left.kind, left.width, result, notes if left.kind != "bit" else None)
        )
    if len(words) == 1 or (any(side.kind == "bit" for side in words) and symbol not in _BITWISE):
        if wider.kind != "int" and wider.width > 1 and result >> wider.width:
            notes[_UNWRAPPED] = None
        return result
    fitted = word(wider.kind, wider.width, result, None if wider.kind == "int" else notes)
    # A signed result that is too large has no defined bits, so it keeps its value, as in C.
    return result if wider.kind == "int" and fitted.value != result else fitted


def _sized_as(model: Scalar, value: Scalar) -> Scalar:
    """A bool or an integer with no width takes the other operand's type, if it fits."""
    if isinstance(model, Word) and isinstance(value, int):
        sized = word(model.kind, model.width, value)
        return sized if sized.value == value else value
    return value


def built_in(notes: Notes, name: str, *arguments: Scalar) -> Scalar:
    match name, arguments:
        case "mod" | "pow", (first, second):
            return binary(notes, "%" if name == "mod" else "**", first, second)
        case "popcount", (Word() as bits,):
            return (bits.value % (1 << bits.width)).bit_count()
        case "popcount", (int(number),) if number >= 0:
            return number.bit_count()
        case "rotl" | "rotr", (Word() as bits, by) if isinstance(plain(by, notes), int):
            places = plain(by, notes) * (1 if name == "rotl" else -1) % bits.width
            moved = bits.value % (1 << bits.width) << places
            return word(bits.kind, bits.width, (moved | moved >> bits.width) % (1 << bits.width))
        case "sin" | "cos" | "tan", (Word(kind="angle") as angle,):
            return _compute(name, _FUNCTIONS[name], radians(angle))
        case _, (only,) if name in _FUNCTIONS:
            return _compute(name, _FUNCTIONS[name], plain(only, notes))
    raise InputError(f"{name} cannot take these arguments.")


def _on_angles(notes: Notes, symbol: str, left: Any, right: Any) -> Scalar | None:
    """None where the specification gives angles no such operator, and they count as real."""
    if not is_angle(left) and not is_angle(right):
        return None
    angle, other = (left, right) if is_angle(left) else (right, left)
    count = None if is_angle(other) else plain(other, notes)
    if isinstance(count, int):
        if symbol == "*":
            return word("angle", angle.width, angle.unwrapped * count)
        if angle is left and symbol == "/" and count > 0:
            if angle.turns % count:
                notes[WRAPPED_ANGLE] = None
            return Word("angle", angle.width, angle.value // count, angle.turns // count)
        if angle is left and symbol in ("<<", ">>") and count >= 0:
            shifted = _OPERATORS[symbol](angle.value, min(count, angle.width))
            return Word("angle", angle.width, shifted % (1 << angle.width))
    if count is not None and symbol not in ("+", "-", *_COMPARISONS, *_BITWISE):
        return None
    width = max(side.width for side in (left, right) if is_angle(side))
    first: Any = cast(Type("angle", width), left, notes)
    second: Any = cast(Type("angle", width), right, notes)
    rounded = radians(second if angle is left else first, wrapped=False)
    if count is not None and not math.isclose(rounded, count, abs_tol=1e-9):
        notes[_ROUNDED_OPERAND] = None
    if symbol in ("+", "-"):
        return word("angle", width, _OPERATORS[symbol](first.unwrapped, second.unwrapped))
    if symbol in _BITWISE:
        return Word("angle", width, _BITWISE[symbol](first.value, second.value))
    if symbol not in ("/", *_COMPARISONS):
        return None
    result: Any = _on_numbers(notes, symbol, first.value, second.value)
    if result != _OPERATORS[symbol](first.unwrapped, second.unwrapped):
        notes[WRAPPED_ANGLE] = None
    return Word("uint", width, result) if symbol == "/" else bool(result)


def _on_numbers(notes: Notes, symbol: str, left: Any, right: Any) -> Scalar:
    integers = isinstance(left, int) and isinstance(right, int)
    result = _compute(symbol, _OPERATORS[symbol], left, right)
    if (symbol == "%" or (symbol == "/" and integers)) and left % right:
        if min(left, right) < 0:
            raise InputError(
                f"tools disagree on which way {printable(f'{left}{symbol}{right}')} rounds. "
                "Write the value itself, or divide by a number with a decimal point."
            )
        if symbol == "/":
            notes[_INTEGER_DIVISION] = None
    return result


def _compute(name: str, function: Callable[..., Any], *arguments: Any) -> Scalar:
    try:
        result: int | float | complex = function(*arguments)
        if isinstance(result, int):
            if result.bit_length() <= _MOST_BITS + WIDEST:
                return result
        elif cmath.isfinite(result):
            return result
    except (ArithmeticError, TypeError, ValueError):
        pass
    shown = printable(" and ".join(map(str, arguments)))
    raise InputError(f"'{name}' has no finite real value for {shown}.")
