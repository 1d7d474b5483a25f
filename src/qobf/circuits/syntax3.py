"""Get the syntax tree of an OpenQASM 3 program from the reference parser."""

import re

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from qobf.circuits.messages import located, printable
from qobf.circuits.source import Source
from qobf.errors import InputError


def parse(source: Source) -> list[ast.Statement]:
    if not source.text.strip():
        return []
    line = 0
    with located(lambda: source.where(line)):
        try:
            return list(openqasm3.parse(source.text).statements)
        except QASM3ParsingError as error:
            line, complaint = _explain(error)
            line = min(line, source.text.rstrip().count("\n") + 1)
            raise InputError(complaint) from None


def _explain(error: Exception) -> tuple[int, str]:
    if match := re.match(r"L(\d+):C\d+: (.*)", str(error), re.DOTALL):
        return int(match[1]), f"syntax error: {printable(match[2])}."
    # The parser says only "parse failed", but the exception behind that holds the token.
    cause = error.__cause__
    token = getattr(cause.args[0] if cause and cause.args else None, "offendingToken", None)
    if token is None:
        return 0, "syntax error."
    place = "the end of the file" if token.text == "<EOF>" else f"'{printable(token.text)}'"
    return token.line, f"syntax error at {place}."
