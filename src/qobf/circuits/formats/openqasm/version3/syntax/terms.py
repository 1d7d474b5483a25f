"""Parse OpenQASM 3's expressions, operands and types."""

import re
from typing import Any

from openqasm3 import ast

from qobf.circuits.formats.openqasm.version3.syntax.cursor import NUMBER, TYPES, Cursor, is_name

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %", "**")
_BINDING = {symbol: level for level, row in enumerate(_LEVELS, 1) for symbol in row.split()}
_POWER = _BINDING["**"]
_BIT_STRING = re.compile(r'"[01](?:_?[01])*"')
_SIZED = {
    "bit": ast.BitType,
    "int": ast.IntType,
    "uint": ast.UintType,
    "float": ast.FloatType,
    "angle": ast.AngleType,
}
_UNSIZED = {"bool": ast.BoolType, "duration": ast.DurationType, "stretch": ast.StretchType}


class Terms(Cursor):
    def expression(self, loosest: int = 1, start: Any = None) -> Any:
        """`start` is a first term that has been taken already."""
        if start is None and self.token in ("-", "!", "~"):
            left = ast.UnaryExpression(ast.UnaryOperator[self.take()], self.expression(_POWER))
        else:
            left = self._atom() if start is None else start
            while self.token == "[":
                left = ast.IndexExpression(left, self.index())
        while (level := _BINDING.get(self.token, 0)) >= loosest:
            symbol = ast.BinaryOperator[self.take()]
            left = ast.BinaryExpression(symbol, left, self.expression(min(level + 1, _POWER)))
        return left

    def joined(self) -> Any:
        left = self.expression()
        return ast.Concatenation(left, self.joined()) if self.accept("++") else left

    def source(self) -> Any:
        """What can stand to the right of `=`."""
        if self.accept("measure"):
            return ast.QuantumMeasurement(self.operand())
        if self.accept("{"):
            return ast.ArrayLiteral(self.listed(self.source, "}"))
        return self.joined()

    def bracketed(self) -> Any:
        self.expect("(")
        inside = self.expression()
        self.expect(")")
        return inside

    def arguments(self) -> list[Any]:
        return self.listed(self.expression, ")") if self.accept("(") else []

    def designator(self) -> Any:
        if not self.accept("["):
            return None
        size = self.expression()
        self.expect("]")
        return size

    def index(self) -> Any:
        self.expect("[")
        if self.accept("{"):
            values = ast.DiscreteSet(self.listed(self.expression, "}"))
            self.expect("]")
            return values
        parts = [self.part()]
        return parts if self.accept("]") else parts + self._more_parts()

    def _more_parts(self) -> list[Any]:
        if not self.accept(","):
            raise self.unexpected("']'")
        return self.listed(self.part, "]")

    def part(self) -> Any:
        """An index or a range."""
        start = None if self.token == ":" else self.expression()
        if not self.accept(":"):
            return start
        end = None if self.token in (":", "]", ",") else self.expression()
        if self.accept(":"):
            return ast.RangeDefinition(start, self.expression(), end)
        return ast.RangeDefinition(start, end, None)

    def operand(self) -> Any:
        if self.at_hardware_qubit():
            return ast.Identifier(self.take())
        name, indices = self.name(), []
        while self.token == "[":
            indices.append(self.index())
        return ast.IndexedIdentifier(name, indices) if indices else name

    def at_hardware_qubit(self) -> bool:
        return self.token[:1] == "$" and self.token != "$"

    def kind(self) -> Any:
        if self.token not in TYPES:
            raise self.unexpected("a type")
        word = self.take()
        if word in _SIZED:
            return _SIZED[word](self.designator())
        if word in _UNSIZED:
            return _UNSIZED[word]()
        if word == "array":
            return ast.ArrayType(*self.shape())
        if not self.accept("["):
            return ast.ComplexType(None)
        base = self.kind()
        self.expect("]")
        return ast.ComplexType(base)

    def shape(self, *, reference: bool = False) -> tuple[Any, Any]:
        """The inside of an array's type."""
        self.expect("[")
        base = self.kind()
        self.expect(",")
        if reference and self.accept("#dim"):
            self.expect("=")
            rank = self.expression()
            self.expect("]")
            return base, rank
        if self.token == "]":
            raise self.unexpected("a size")
        return base, self.listed(self.expression, "]")

    def called(self, name: ast.Identifier, arguments: list[Any]) -> Any:
        if name.name == "sizeof" and 1 <= len(arguments) <= 2:
            return ast.SizeOf(*arguments)
        return ast.FunctionCall(name, arguments)

    def block(self) -> list[Any]:
        raise NotImplementedError

    def _atom(self) -> Any:
        token = self.token
        if token.isascii() and token.isdigit() and len(token) < 2000:
            return ast.IntegerLiteral(int(self.take()))
        if is_name(token) or token == "pow":
            name = ast.Identifier(self.take())
            return self.called(name, self.arguments()) if self.token == "(" else name
        if match := NUMBER.fullmatch(token):
            self.take()
            return _number(match[1], match[2])
        if token[:2].lower() in ("0x", "0b", "0o") and len(token) < 2000:
            return ast.IntegerLiteral(int(self.take(), 0))
        if token == "(":
            return self.bracketed()
        if token in TYPES:
            return ast.Cast(self.kind(), self.bracketed())
        if token in ("true", "false"):
            return ast.BooleanLiteral(self.take() == "true")
        if _BIT_STRING.fullmatch(token):
            digits = self.take()[1:-1].replace("_", "")
            return ast.BitstringLiteral(int(digits, 2), len(digits))
        if self.at_hardware_qubit():
            return ast.Identifier(self.take())
        if self.accept("durationof"):
            self.expect("(")
            statements = self.block()
            self.expect(")")
            return ast.DurationOf(statements)
        raise self.unexpected("a value")


def _number(digits: str, unit: str | None) -> Any:
    if unit == "im":
        return ast.ImaginaryLiteral(float(digits))
    if unit:
        return ast.DurationLiteral(float(digits), ast.TimeUnit[re.sub("[µμ]", "u", unit)])
    if digits.replace("_", "").isdigit() and len(digits) < 2000:
        return ast.IntegerLiteral(int(digits))
    return ast.FloatLiteral(float(digits))
