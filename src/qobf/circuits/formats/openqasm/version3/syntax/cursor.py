"""Split OpenQASM 3 into tokens, and step through them."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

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


class Cursor:
    """`token` is the next one to be taken, and `line` is its line."""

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
        """Items between commas, up to and with the closing token."""
        items = []
        while self.token != closing:
            items.append(item())
            if not self.accept(","):
                break
        self.expect(closing)
        return items
