"""Evaluate the expressions of an OpenQASM 3 syntax tree."""

import math
from collections import ChainMap
from collections.abc import Sequence
from functools import partial
from typing import Any

from openqasm3 import ast

from qobf.circuits.operations.choices import Choice, Guard, lifted, negated, select, spell
from qobf.circuits.operations.flow import Flow
from qobf.circuits.qasm3 import arithmetic, places, scalars
from qobf.circuits.qasm3.places import Cell, MeasuredBits, Place, QubitRegister, scalar
from qobf.circuits.qasm3.scalars import BOOL, DURATION, Scalar, ScalarType, convert, typed
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable

_CONSTANTS: dict[str, Any] = {
    name: Cell(scalars.FLOAT, typed(value), constant=True)
    for names, value in ((("pi", "π"), math.pi), (("tau", "τ"), math.tau), (("euler", "ℇ"), math.e))
    for name in names
}
_NAMED = (ast.Identifier, ast.IndexedIdentifier, ast.IndexExpression, ast.Concatenation)


class Undecided(NotUnitaryError):
    """A value that shapes the circuit depends on a measurement."""


class Ended(InputError):
    """A subroutine met `end`, so the statement that needed its value is abandoned."""


class Scope:
    """The names in force at one point of a program, and the evaluation of expressions there.

    A name stands for a subroutine or a place: some qubits, or the storage of a variable. Evaluating
    a call adds its gates to `flow`. `in_gate` is set within the body of a `gate`.
    """

    def __init__(
        self, flow: Flow, names: ChainMap[str, Any] | None = None, *, in_gate: bool = False
    ) -> None:
        self.flow, self.notes, self.in_gate = flow, flow.notes, in_gate
        self.names = ChainMap({}, _CONSTANTS) if names is None else names

    def inner(self) -> "Scope":
        return Scope(self.flow, self.names.new_child(), in_gate=self.in_gate)

    def for_gate(self, flow: Flow) -> "Scope":
        """Open a scope for the body of a gate, which sees every name here but those of qubits."""
        names = {k: v for k, v in self.names.items() if not isinstance(v, QubitRegister)}
        return Scope(flow, ChainMap({}, names), in_gate=True)

    def declare(self, name: str, value: Any) -> None:
        if name in self.names.maps[0]:
            raise InputError(f"{printable(name)} is declared twice.")
        self.names[name] = value
        for cell in places.cells(value):
            cell.owner = cell.owner or (None if cell.constant else self.flow)

    def find(self, name: str) -> Any:
        # ChainMap's own lookups take several times as long.
        for names in self.names.maps:
            if name in names:
                return names[name]
        return None

    def place(self, node: ast.QASMNode) -> Place:
        """Evaluate an expression to a place. One that names no variable gets a temporary place."""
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
                # A gate's body is built later, so it may read only variables that never change.
                if self.in_gate and any(
                    cell.owner is not self.flow and (cell.changed or isinstance(cell.value, Choice))
                    for cell in places.cells(found)
                ):
                    raise InputError(f"{printable(name)} changes, so pass it as an angle.")
                return found
            case ast.IndexExpression():
                return self._indexed(self.place(node.collection), node.index)
            case ast.Concatenation():
                joined = places.join(self.place(node.lhs), self.place(node.rhs))
                self.flow.spend(operators=len(joined))
                return joined
        return places.holding(self.value(node))

    def value(self, node: ast.QASMNode) -> Any:
        """Evaluate an expression to a `Scalar`, a `Choice` of them, bits, qubits or a list.

        A list stands for an array, and `MeasuredBits` for a register that depends on measurements.
        """
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                if node.value == math.inf:
                    raise InputError("this number is too large to be a finite float.")
                return typed(node.value)
            case _ if isinstance(node, _NAMED):
                return places.read(self.place(node), self.flow)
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
                return Scalar(ScalarType("bit", node.width), node.value)
            case ast.ImaginaryLiteral() if math.isfinite(node.value):
                return typed(complex(0, node.value))
            case ast.ArrayLiteral():
                return [self.value(item) for item in node.values]
            case ast.Cast():
                return lifted(convert, self.kind(node.type), self.scalar(node.argument), self.notes)
            case ast.FunctionCall():
                return self._call(node.name.name, node.arguments)
            case ast.SizeOf():
                place = self.place(node.target)
                return typed(places.size_of(place, self.integer(node.index) if node.index else 0))
            case ast.DurationLiteral() | ast.DurationOf():
                # The statements in a `durationof` are timed, and never run.
                return DURATION
        raise InputError("this kind of expression cannot stand here.")

    def scalar(self, node: ast.QASMNode) -> Any:
        return scalar(self.value(node))

    def duration(self, node: ast.QASMNode | None) -> None:
        """Evaluate a statement's duration, if it has one, since a call in it may apply gates."""
        if node is not None:
            lifted(convert, DURATION.kind, self.scalar(node), self.notes)

    def condition(self, node: ast.QASMNode) -> Guard:
        """Test that an expression is not zero: return a bool, or a `Choice` by measurements."""
        try:
            value = self.value(node)
        except Ended:
            return False
        if isinstance(value, MeasuredBits):
            return negated(spell(value, 0))
        holds: Guard = lifted(lambda one: convert(BOOL, one, self.notes).number, scalar(value))
        return holds

    def known(self, node: ast.QASMNode) -> Scalar:
        """Evaluate a scalar expression that may not depend on a measurement."""
        value: Scalar | Choice = self.scalar(node)
        if isinstance(value, Choice):
            raise Undecided(
                "a size, index, range or modifier here depends on a measurement. "
                "Choose between fixed ones with `if`."
            )
        return value

    def integer(self, node: ast.QASMNode) -> int:
        literal = type(node) is ast.IntegerLiteral
        value = node.value if literal else scalars.plain(self.known(node), self.notes)
        if not isinstance(value, int):
            raise InputError(f"an integer is needed here, not {value}.")
        return int(value)

    def qubits(self, node: ast.QASMNode) -> QubitRegister:
        if not isinstance(place := self.place(node), QubitRegister):
            raise InputError("a qubit or a register of qubits is needed here.")
        return place

    def kind(self, node: ast.ClassicalType) -> ScalarType:
        """Evaluate a scalar type and its width. A complex type has the width of its parts."""
        name = type(node).__name__.removesuffix("Type").lower()
        if name.startswith("array"):
            raise InputError(
                "an array cannot stand here. A subroutine's is `readonly` or `mutable`."
            )
        size = getattr(getattr(node, "base_type", node), "size", None)
        if size is None:
            return ScalarType("duration" if name == "stretch" else name)
        width = self.integer(size)
        # Qiskit writes bit[0] for an empty register.
        if not (width >= 0 if name == "bit" else 0 < width <= scalars.WIDEST):
            shown = printable(str(width))
            raise InputError(f"the width {shown} is not from 1 to {scalars.WIDEST:,}.")
        return ScalarType(name, width)

    def binary(self, symbol: str, left: Any, right: Any) -> Any:
        bits, other = (left, right) if isinstance(left, MeasuredBits) else (right, left)
        simple = isinstance(other, Scalar) and other.kind.name in scalars.INTEGRAL
        if isinstance(bits, MeasuredBits) and simple and symbol in ("==", "!="):
            # Comparing bit by bit avoids one case for each value of the register.
            equal = spell(bits, other.number)
            return lifted(typed, equal if symbol == "==" else negated(equal))
        return lifted(partial(arithmetic.binary, self.notes, symbol), scalar(left), scalar(right))

    def ends(self, node: ast.RangeDefinition) -> places.Ends:
        parts = node.start, node.end, node.step
        return places.Ends(*(None if part is None else self.integer(part) for part in parts))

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
        if isinstance(found, tuple):
            self.flow.spend(operators=len(found) // 8)
        return found

    def _logical(self, node: ast.BinaryExpression) -> Any:
        """Evaluate `&&` or `||`. The right side runs only where the left one does not decide."""
        left, decisive = self.condition(node.lhs), node.op.name == "||"
        needed = negated(left) if decisive else left
        right = []
        self.flow.branch([(needed, lambda: right.append(self.condition(node.rhs)))])
        if self.flow.guard is False:
            raise Ended("the program ends where a value is needed.")
        return lifted(typed, select(needed, right[0], decisive) if right else decisive)

    def _call(self, name: str, arguments: Sequence[ast.QASMNode]) -> Any:
        if callable(subroutine := self.find(name)):
            return subroutine(arguments, self)
        if name not in arithmetic.BUILT_IN:
            raise InputError(f"the function {printable(name)} is not defined here.")
        return lifted(partial(arithmetic.built_in, self.notes, name), *map(self.scalar, arguments))


def _looks_like_a_power(node: ast.BinaryExpression, left: Any, right: Any) -> bool:
    """Tell whether a `^` was likely meant as a power, as in `2^i` and `n^2` but not `i ^ 1`."""
    kinds = [getattr(side, "kind", BOOL) for side in (left, right)]
    if any(kind.name == "float" for kind in kinds):
        return True
    literal = any(isinstance(s, ast.IntegerLiteral) and s.value > 1 for s in (node.lhs, node.rhs))
    return literal and all(kind.name in ("int", "uint") and not kind.sized for kind in kinds)
