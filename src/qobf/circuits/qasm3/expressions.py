"""Evaluate the expressions of an OpenQASM 3 syntax tree."""

import math
from collections import ChainMap
from collections.abc import Sequence
from functools import partial
from typing import Any

from openqasm3 import ast

from qobf.circuits.operations.choices import Choice, Guard, lifted, negated, select, spell
from qobf.circuits.operations.flow import Flow
from qobf.circuits.qasm3 import arithmetic, places
from qobf.circuits.qasm3.places import (
    ArrayPlace,
    Cell,
    MeasuredBits,
    Place,
    QubitRegister,
    cells,
    holding,
    read,
    scalar,
)
from qobf.circuits.qasm3.scalars import (
    WIDEST,
    Type,
    Word,
    cast,
    plain,
    truth,
)
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable

_CONSTANTS: dict[str, Any] = {
    name: Cell(Type("float"), value, constant=True)
    for names, value in ((("pi", "π"), math.pi), (("tau", "τ"), math.tau), (("euler", "ℇ"), math.e))
    for name in names
}
_NAMED = (ast.Identifier, ast.IndexedIdentifier, ast.IndexExpression, ast.Concatenation)


class Undecided(NotUnitaryError):
    """A value that shapes the circuit depends on a measurement."""


class Scope:
    """The names in force at one point of a program: places, and subroutines to call."""

    def __init__(
        self, flow: Flow, names: ChainMap[str, Any] | None = None, *, in_gate: bool = False
    ) -> None:
        self.flow, self.notes, self.in_gate = flow, flow.notes, in_gate
        self.names = ChainMap({}, _CONSTANTS) if names is None else names

    def inner(self) -> "Scope":
        return Scope(self.flow, self.names.new_child(), in_gate=self.in_gate)

    def declare(self, name: str, value: Any) -> None:
        if name in self.names.maps[0]:
            raise InputError(f"{printable(name)} is declared twice.")
        self.names[name] = value

    def find(self, name: str) -> Any:
        # ChainMap's own lookups take several times as long.
        for names in self.names.maps:
            if name in names:
                return names[name]
        return None

    def place(self, node: ast.QASMNode) -> Place:
        match node:
            case ast.IndexedIdentifier():
                place = self.place(node.name)
                for index in node.indices:
                    place = self._indexed(place, index)
                return place
            case ast.Identifier(name=name):
                found: Place | None = self.find(name)
                if found is None or callable(found):
                    state = "a subroutine, not a value" if found else "not defined"
                    raise InputError(f"{printable(name)} is {state}.")
                # A gate's body is built later, by when only a constant is sure to be the same.
                if self.in_gate and any(
                    cell.changed or isinstance(cell.value, Choice) for cell in cells(found)
                ):
                    raise InputError(f"{printable(name)} changes, so pass it as an angle.")
                return found
            case ast.IndexExpression():
                return self._indexed(self.place(node.collection), node.index)
            case ast.Concatenation():
                joined = places.join(self.place(node.lhs), self.place(node.rhs))
                self.flow.spend(operators=len(joined))
                return joined
        return holding(self.value(node))

    def value(self, node: ast.QASMNode) -> Any:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                if node.value == math.inf:
                    raise InputError("this number is too large to be a finite float.")
                return node.value
            case _ if isinstance(node, _NAMED):
                return read(self.place(node), self.flow)
        self.flow.spend(operators=1)
        match node:
            case ast.BinaryExpression() if node.op.name in ("&&", "||"):
                return self._logical(node)
            case ast.BinaryExpression():
                left, right = self.value(node.lhs), self.value(node.rhs)
                if node.op.name == "^" and _looks_like_a_power(node, left, right):
                    raise InputError("^ is for bits and sized integers. A power is written **.")
                return self.binary(node.op.name, left, right)
            case ast.UnaryExpression():
                function = partial(arithmetic.unary, self.notes, node.op.name)
                return lifted(function, self.scalar(node.expression))
            case ast.BitstringLiteral():
                return Word("bit", node.width, node.value)
            case ast.ImaginaryLiteral() if math.isfinite(node.value):
                return complex(0, node.value)
            case ast.ArrayLiteral():
                return [self.value(item) for item in node.values]
            case ast.Cast():
                kind = self.kind(node.type)
                return lifted(lambda one: cast(kind, one, self.notes), self.scalar(node.argument))
            case ast.FunctionCall():
                return self._call(node.name.name, node.arguments)
            case ast.SizeOf():
                axis = 0 if node.index is None else self.integer(node.index)
                return places.size_of(self.place(node.target), axis)
            case ast.DurationLiteral() | ast.DurationOf():
                raise InputError("a duration has no value until the circuit is scheduled.")
        raise InputError("this kind of expression cannot stand here.")

    def scalar(self, node: ast.QASMNode) -> Any:
        return scalar(self.value(node))

    def condition(self, node: ast.QASMNode) -> Guard:
        value = self.value(node)
        holds: Guard = (
            negated(spell(value, 0))
            if isinstance(value, MeasuredBits)
            else lifted(truth, scalar(value))
        )
        return holds

    def number(self, node: ast.QASMNode) -> Any:
        """A value that must be known before the circuit runs."""
        value = self.scalar(node)
        if isinstance(value, Choice):
            raise Undecided(
                "a size, index, range or modifier here depends on a measurement. "
                "Choose between fixed ones with `if`."
            )
        return plain(value, self.notes)

    def integer(self, node: ast.QASMNode) -> int:
        value = node.value if type(node) is ast.IntegerLiteral else self.number(node)
        if not isinstance(value, int):
            raise InputError(f"an integer is needed here, not {value}.")
        return value

    def qubits(self, node: ast.QASMNode) -> QubitRegister:
        if not isinstance(place := self.place(node), QubitRegister):
            raise InputError("a qubit or a register of qubits is needed here.")
        return place

    def kind(self, node: ast.ClassicalType) -> Type:
        name = type(node).__name__.removesuffix("Type").lower()
        if name.startswith("array"):
            raise InputError(
                "an array cannot stand here. A subroutine's is `readonly` or `mutable`."
            )
        if getattr(node, "size", None) is None:
            return Type(name)
        width = self.integer(node.size)
        # Qiskit writes bit[0] for an empty register.
        if not (width >= 0 if name == "bit" else 0 < width <= WIDEST):
            raise InputError(f"the width {printable(str(width))} is not from 1 to {WIDEST:,}.")
        return Type(name, width)

    def binary(self, symbol: str, left: Any, right: Any) -> Any:
        bits, other = (left, right) if isinstance(left, MeasuredBits) else (right, left)
        if isinstance(bits, MeasuredBits) and symbol in ("==", "!="):
            number = other.value if isinstance(other, Word) and other.kind != "angle" else other
            if isinstance(number, int):
                return spell(bits, number) if symbol == "==" else negated(spell(bits, number))
        return lifted(partial(arithmetic.binary, self.notes, symbol), scalar(left), scalar(right))

    def ends(self, node: ast.RangeDefinition) -> places.Ends:
        start, end, step = (
            None if part is None else self.integer(part)
            for part in (node.start, node.end, node.step)
        )
        return places.Ends(start, end, step)

    def _indexed(self, place: Place, index: Any) -> Place:
        parts: Sequence[places.Subscript]
        if type(index) is list and len(index) == 1 and type(index[0]) is ast.IntegerLiteral:
            return places.pick(place, [index[0].value])
        if isinstance(index, ast.DiscreteSet):
            parts = [[self.integer(value) for value in index.values]]
        else:
            parts = [
                self.ends(part) if isinstance(part, ast.RangeDefinition) else self.integer(part)
                for part in index
            ]
        found = places.pick(place, parts)
        if isinstance(found, tuple) and (len(found) > 1 or isinstance(found, ArrayPlace)):
            self.flow.spend(operators=len(found) // 8)
        return found

    def _logical(self, node: ast.BinaryExpression) -> Guard:
        """The right side may call a subroutine, so it runs only where it is needed."""
        left, decisive = self.condition(node.lhs), node.op.name == "||"
        needed, right = negated(left) if decisive else left, []
        self.flow.branch([(needed, lambda: right.append(self.condition(node.rhs)))])
        holds: Guard = select(needed, right[0], decisive) if right else decisive
        return holds

    def _call(self, name: str, arguments: Sequence[ast.QASMNode]) -> Any:
        if callable(subroutine := self.find(name)):
            return subroutine(arguments, self)
        if name not in arithmetic.BUILT_IN:
            raise InputError(f"the function {printable(name)} is not defined here.")
        return lifted(partial(arithmetic.built_in, self.notes, name), *map(self.scalar, arguments))


def _looks_like_a_power(node: ast.BinaryExpression, left: Any, right: Any) -> bool:
    """As `2^i` and `n^2` do, and `i ^ j` and `i ^ 1` do not."""
    kinds, sides = {type(left), type(right)}, (node.lhs, node.rhs)
    literal = any(isinstance(side, ast.IntegerLiteral) and side.value > 1 for side in sides)
    return kinds <= {int, float} and (literal or float in kinds)
