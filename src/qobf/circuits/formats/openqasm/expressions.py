"""Evaluate the expressions of an OpenQASM 3 syntax tree, all of which must be constant."""

import math
import operator
from collections import ChainMap
from collections.abc import Callable
from typing import Any

from openqasm3 import ast

from qobf.circuits.operations.listing import conditioned
from qobf.support.errors import InputError
from qobf.support.messages import Notes, printable

Number = int | float
Qubits = tuple[int, ...]


class Single(tuple[int, ...]):
    """One qubit, which unlike a register of one is repeated when a gate is broadcast."""


class Word(int):
    """An integer of a declared width, whose bits can be indexed from the lowest."""

    width: int

    @classmethod
    def of(cls, value: int, width: int) -> "Word":
        word = cls(value)
        word.width = width
        return word


class Bits:
    """Classical bits. Their values are never known, since they may come from a measurement."""


Value = Number | Qubits | Bits

_CONSTANTS: dict[str, Value] = {
    "pi": math.pi,
    "π": math.pi,
    "tau": math.tau,
    "τ": math.tau,
    "euler": math.e,
    "ℇ": math.e,
}
_FUNCTIONS: dict[str, Callable[..., Number]] = {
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
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
    "floor": lambda x: float(math.floor(x)),
    "ceiling": lambda x: float(math.ceil(x)),
}
_OPERATORS: dict[str, Callable[[Any, Any], Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "|": operator.or_,
    ">>": operator.rshift,
    "<<": lambda a, b: a << b if b < 1024 else math.inf,
    # The float power overflows at once where the integer power would run for ever.
    "**": lambda a, b: a**b if abs(math.pow(a, b)) < 2**64 else math.pow(a, b),
}


class Scope:
    """The names in force at one point of a program."""

    def __init__(self, notes: Notes, names: ChainMap[str, Value] | None = None) -> None:
        self.notes = notes
        self.names = ChainMap({}, _CONSTANTS) if names is None else names

    def inner(self) -> "Scope":
        return Scope(self.notes, self.names.new_child())

    def without_qubits(self) -> "Scope":
        """The scope of a gate's body, which sees the numbers declared so far and nothing else."""
        numbers: dict[str, Value] = {k: v for k, v in self.names.items() if isinstance(v, Number)}
        return Scope(self.notes, ChainMap(numbers))

    def declare(self, name: str, value: Value) -> None:
        if name in self.names.maps[0]:
            raise InputError(f"{printable(name)} is declared twice.")
        self.names[name] = value

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.BitstringLiteral():
                return Bits()
            case ast.FloatLiteral(value=math.inf):
                raise InputError("this number is too large to be a finite float.")
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                literal: Number = node.value
                return literal
            case ast.Identifier(name=name):
                if name not in self.names:
                    raise InputError(f"{printable(name)} is not defined.")
                return self.names[name]
            case ast.IndexedIdentifier():
                value = self.value(node.name)
                for index in node.indices:
                    value = self._index(value, index)
                return value
            case ast.IndexExpression():
                return self._index(self.value(node.collection), node.index)
            case ast.Concatenation():
                return self._join(self.value(node.lhs), self.value(node.rhs))
            case ast.UnaryExpression() if node.op.name in ("-", "!"):
                operand = self.number(node.expression)
                return -operand if node.op.name == "-" else not operand
            case ast.BinaryExpression() if node.op.name in ("&&", "||"):
                left = bool(self.number(node.lhs))
                return left if left == (node.op.name == "||") else bool(self.number(node.rhs))
            case ast.BinaryExpression():
                return self._binary(node.op.name, self.number(node.lhs), self.number(node.rhs))
            case ast.FunctionCall(name=ast.Identifier(name="mod"), arguments=[first, second]):
                return self._binary("%", self.number(first), self.number(second))
            case ast.FunctionCall() if node.name.name in _FUNCTIONS:
                arguments = [self.number(argument) for argument in node.arguments]
                return _compute(node.name.name, _FUNCTIONS[node.name.name], *arguments)
            case ast.FunctionCall():
                raise InputError(f"the function {printable(node.name.name)} is not supported.")
            case ast.Cast():
                return self.cast(node.type, self.number(node.argument))
        raise InputError("this kind of expression is not supported.")

    def number(self, node: ast.QASMNode) -> Number:
        value = self.value(node)
        if isinstance(value, Bits):
            raise conditioned()
        if isinstance(value, tuple):
            raise InputError("a number is needed here, not a qubit.")
        return value

    def integer(self, node: ast.QASMNode) -> int:
        value = self.number(node)
        if not isinstance(value, int):
            raise InputError(f"an integer is needed here, not {value}.")
        return value

    def cast(self, kind: ast.ClassicalType, value: Number) -> Number:
        """The value that a variable of this type holds when it is given `value`."""
        size = getattr(kind, "size", None)
        width = 64 if size is None else max(1, min(self.integer(size), 64))
        match kind:
            case ast.FloatType():
                return float(value)
            case ast.BoolType():
                return bool(value)
            case ast.AngleType():
                steps = 1 << width
                return round(value / math.tau * steps) % steps / steps * math.tau
            case ast.IntType() | ast.UintType():
                lowest = -(1 << width - 1) if isinstance(kind, ast.IntType) else 0
                if not lowest <= int(value) < lowest + (1 << width):
                    raise InputError(f"{value} does not fit its integer type.")
                return int(value) if size is None else Word.of(int(value), self.integer(size))
        raise InputError("only int, uint, float, angle and bool values are supported.")

    def word(self, kind: ast.BitType, node: ast.QASMNode) -> Word:
        """The value of constant bits."""
        width = 1 if kind.size is None else self.integer(kind.size)
        value = node.value if isinstance(node, ast.BitstringLiteral) else self.integer(node)
        if value < 0 or value.bit_length() > width or getattr(node, "width", width) != width:
            raise InputError(f"this value does not fit bit[{width}].")
        return Word.of(value, width)

    def span(self, node: ast.RangeDefinition, size: int | None = None) -> range:
        """The integers of a range, whose ends are both included. `size` is that of a register."""
        step = 1 if node.step is None else self.integer(node.step)
        if step == 0:
            raise InputError("a range cannot have a step of 0.")
        if size is None:
            if node.start is None or node.end is None:
                raise InputError("the range of a loop needs both ends.")
            start, end = self.integer(node.start), self.integer(node.end)
        else:
            first, last = (0, size - 1) if step > 0 else (size - 1, 0)
            start = first if node.start is None else _position(self.integer(node.start), size)
            end = last if node.end is None else _position(self.integer(node.end), size)
        return range(start, end + (1 if step > 0 else -1), step)

    def _index(self, register: Value, index: Any) -> Value:
        if isinstance(register, Bits):
            return register
        if isinstance(register, Word):
            if not isinstance(index, list) or len(index) > 1:
                raise InputError("a number takes one index.")
            return register >> _position(self.integer(index[0]), register.width) & 1
        if not isinstance(register, tuple) or isinstance(register, Single):
            raise InputError("only a register, or an integer with a width, can be indexed.")
        size = len(register)
        match index:
            case ast.DiscreteSet():
                return tuple(register[_position(self.integer(i), size)] for i in index.values)
            case [ast.RangeDefinition() as part]:
                if not (span := self.span(part, size)):
                    raise InputError("this slice is empty, which OpenQASM 3 forbids.")
                return tuple(register[i] for i in span)
            case [part]:
                return Single([register[_position(self.integer(part), size)]])
        raise InputError("a register takes one index.")

    def _join(self, left: Value, right: Value) -> Value:
        if isinstance(left, Bits) and isinstance(right, Bits):
            return left
        if isinstance(left, tuple) and isinstance(right, tuple) and set(left).isdisjoint(right):
            return left + right
        raise InputError("++ joins two registers that share no qubit.")

    def _binary(self, symbol: str, left: Number, right: Number) -> Number:
        if symbol not in _OPERATORS:
            hint = " A power is written **." if symbol == "^" else ""
            raise InputError(f"the operator {symbol} is not supported.{hint}")
        if symbol == "<<" and isinstance(left, Word):
            # Past a declared width bits are lost, and the last one may be a sign.
            shifted = int(_compute(symbol, _OPERATORS[symbol], left, right))
            if left < 0 or shifted.bit_length() >= left.width:
                raise InputError(f"{left} << {right} reaches the end of its {left.width} bits.")
        if symbol in ("/", "%") and right and left % right:
            integers = isinstance(left, int) and isinstance(right, int)
            if (integers or symbol == "%") and min(left, right) < 0:
                raise InputError(
                    f"tools disagree on which way {left}{symbol}{right} rounds. "
                    "Write the value itself, or divide by a number with a decimal point."
                )
            if integers and symbol == "/":
                self.notes["Divided integers as OpenQASM 3 does: 1/2 is 0, and 1.0/2 is 0.5."] = (
                    None
                )
        if symbol == "/" and isinstance(left, int) and isinstance(right, int):
            return _compute(symbol, operator.floordiv, left, right)
        return _compute(symbol, _OPERATORS[symbol], left, right)


def _compute(name: str, function: Callable[..., Number], *arguments: Number) -> Number:
    try:
        result = function(*arguments)
        if math.isfinite(result):
            return result
    except (ArithmeticError, TypeError, ValueError):
        pass
    shown = printable(" and ".join(map(str, arguments)))
    raise InputError(f"'{name}' has no finite real value for {shown}.")


def _position(index: int, size: int) -> int:
    if not -size <= index < size:
        raise InputError(f"the index {index} is outside a register of {size}.")
    return index % size
