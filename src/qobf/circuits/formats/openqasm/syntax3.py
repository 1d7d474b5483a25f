"""Get the syntax tree of an OpenQASM 3 program from the reference parser."""

import re
from typing import Any

from antlr4 import (  # type: ignore[import-untyped]
    BailErrorStrategy,
    CommonTokenStream,
    InputStream,
    PredictionMode,
)
from antlr4.error.Errors import ParseCancellationException  # type: ignore[import-untyped]
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor, qasm3Lexer, qasm3Parser

from qobf.circuits.formats.openqasm.text import Text
from qobf.support.errors import InputError
from qobf.support.limits import require_memory
from qobf.support.messages import located, printable

# What the tokens and both trees take, measured on programs of short statements.
_BYTES_PER_CHARACTER = 1200


class _StrayCharacters:
    """Listens to the lexer, which would otherwise skip what it does not know."""

    def syntaxError(self, _: Any, __: Any, line: int, column: int, message: str, ___: Any) -> None:
        raise QASM3ParsingError(
            message.replace("token recognition error at:", "stray"), line, column
        )


def parse(source: Text) -> list[ast.Statement]:
    if not source.text.strip():
        return []
    characters = len(source.text) - sum(map(source.text.count, " \t\n"))
    require_memory(
        _BYTES_PER_CHARACTER * characters,
        f"{source.where(0)}: parsing this much OpenQASM 3",
        "OpenQASM 2 and QPY take far less.",
    )
    line = 0
    with located(lambda: source.where(line)):
        try:
            return list(QASMNodeVisitor().visitProgram(_tree(source.text)).statements)
        except QASM3ParsingError as error:
            match = re.match(r"L(\d+):C\d+: (.*)", str(error), re.DOTALL)
            line, complaint = (int(match[1]), match[2]) if match else (0, str(error))
            raise InputError(f"syntax error: {printable(complaint)}.") from None
        except ParseCancellationException as error:
            token = error.args[0].offendingToken
            line = min(token.line, source.text.rstrip().count("\n") + 1)
            end = token.type == qasm3Parser.EOF
            place = "the end of the file" if end else f"'{printable(token.text)}'"
            raise InputError(f"syntax error at or just before {place}.") from None


def _tree(text: str) -> Any:
    """ANTLR's two-stage parse, over ten times as fast as `openqasm3.parse`.

    The quick mode gives the same tree as the full one when it succeeds, but may fail on good text.
    """
    try:
        return _parse_in(PredictionMode.SLL, text)
    except ParseCancellationException as error:
        statement = error.args[0].ctx
    while statement.parentCtx and statement.parentCtx.parentCtx:
        statement = statement.parentCtx
    # Starting at the statement that failed reaches a true error without a slow pass over the rest.
    start = statement.start.start
    _parse_in(PredictionMode.LL, "\n" * text.count("\n", 0, start) + text[start:])
    return _parse_in(PredictionMode.LL, text)


def _parse_in(mode: PredictionMode, text: str) -> Any:
    lexer = qasm3Lexer(InputStream(text))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_StrayCharacters())
    parser = qasm3Parser(CommonTokenStream(lexer))
    parser.removeErrorListeners()
    # ANTLR's Python runtime has no setters for these two.
    parser._errHandler = BailErrorStrategy()
    parser._interp.predictionMode = mode
    return parser.program()
