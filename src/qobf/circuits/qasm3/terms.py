"""Split OpenQASM 3 into tokens, and parse its expressions, operands and types."""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from openqasm3 import ast

from qobf.support.errors import InputError
from qobf.support.messages import printable

T = TypeVar("T")

END = ""
TYPES = {"bit", "int", "uint", "float", "angle", "bool", "complex", "duration", "stretch", "array"}
MODIFIERS = {"inv", "pow", "ctrl", "negctrl"}
_OTHER_KEYWORDS = """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end
    return for while in switch case default input output const readonly mutable qreg qubit creg
    void gphase durationof delay reset measure barrier true false im
"""
_KEYWORDS = {*TYPES, *MODIFIERS, *_OTHER_KEYWORDS.split()}

_DIGITS = r"[0-9](?:_?[0-9])*+"
NUMBER = re.compile(
    rf"((?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?{_DIGITS})?)"
    r"(?:[ \t]*+(im|dt|ns|us|µs|μs|ms|s)\b)?"
)
_TOKEN = re.compile(
    r"([^\W\d]\w*|[][(){},;]|0[xX][0-9a-fA-F](?:_?[0-9a-fA-F])*|0[bB][01](?:_?[01])*"
    rf"|0o[0-7](?:_?[0-7])*|{re.sub(r'[(](?![?])', '(?:', NUMBER.pattern)}"
    r"""|\$[0-9]+|"[^"]*"|#(?:pragma[0-9]+|dim|@)"""
    r"|(?:\*\*|<<|>>|[-+*/%&|^=!<>])=|\*\*|<<|>>|\+\+|->|&&|\|\||\S)"
)


def is_name(token: str) -> bool:
    return token.isidentifier() and token not in _KEYWORDS


class Tokens:
    """A stream of tokens. `token` is the next one to be taken, and `line` is its line."""

    def __init__(self, text: str) -> None:
        self.line = 1
        self._tokens = self._split(text)
        self.token = next(self._tokens, END)

    def _split(self, text: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            if tokens := _TOKEN.findall(line):
                self.line = number
                yield from tokens

    def take(self) -> str:
        token, self.token = self.token, next(self._tokens, END)
        return token

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.token = next(self._tokens, END)
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def unexpected(self, wanted: str) -> InputError:
        found = f"'{printable(self.token)}'" if self.token else "the end of the file"
        return InputError(f"syntax error: expected {wanted} before {found}.")

    def name(self) -> ast.Identifier:
        if not is_name(self.token):
            raise self.unexpected("a name")
        return ast.Identifier(self.take())

    def listed(self, item: Callable[[], T], closing: str) -> list[T]:
        """Parse comma-separated items with `item`, and take the `closing` token after them."""
        items = []
        while self.token != closing:
            items.append(item())
            if not self.accept(","):
                break
        self.expect(closing)
        return items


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


class TermParser(Tokens):
    """Parses the parts of OpenQASM 3 statements, such as expressions, operands and types."""

    def expression(self, loosest: int = 1, start: Any = None) -> Any:
        """Parse an expression of operators at level `loosest` or tighter, where 1 is `||`.

        `start` is its first term, if the caller has parsed that already.
        """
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
        """Parse the right side of `=`: a measurement, an array literal or an expression."""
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
        """Parse `[expression]`, a width or a duration, or return None if no `[` comes next."""
        if not self.accept("["):
            return None
        size = self.expression()
        self.expect("]")
        return size

    def index(self) -> Any:
        """Parse one pair of square brackets: a list of indices and ranges, or a set."""
        self.expect("[")
        if self.accept("{"):
            values = ast.DiscreteSet(self.listed(self.expression, "}"))
            self.expect("]")
            return values
        parts = [self.index_or_range()]
        return parts if self.accept("]") else parts + self._more_parts()

    def _more_parts(self) -> list[Any]:
        if not self.accept(","):
            raise self.unexpected("']'")
        return self.listed(self.index_or_range, "]")

    def index_or_range(self) -> Any:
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
        """Parse the brackets of an array type, and return its element type and its list of sizes.

        With `reference`, for a subroutine's argument, `#dim = n` may stand for the sizes. The node
        for n is then returned in their place.
        """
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
        """Parse the statements between braces, which the statement parser provides."""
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
