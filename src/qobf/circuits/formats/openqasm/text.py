"""OpenQASM text made ready for a parser: no comments, includes in place, lines remembered."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from qobf.circuits.formats.files import decode, read_bytes
from qobf.circuits.formats.openqasm.comments import blank, line_at, without_comments
from qobf.circuits.formats.openqasm.mend import mend
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import located, printable

_LIBRARIES = frozenset({"qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc"})

_VERSION = re.compile(r"\s*OPENQASM\s+([\d.]+)\s*;")
_INCLUDE = re.compile(r"""\binclude\s*(?:"([^"\n]*)"|'([^'\n]*)')\s*;""")
_ONLY_IN_3 = re.compile(
    r"(?:^|[;}])[ \t]*(?:(?:qubit|bit)(?:\s*\[|\s+\w+\s*;)|(?:input|const|def|defcal)\s)"
    r"|\$\d|@|=\s*measure\b",
    re.MULTILINE,
)
_LONG_EXPRESSION = re.compile(r"[^;,{}]{100,}")
_OPERATORS_PER_LEVEL = 10


class _Piece(NamedTuple):
    start: int
    file: str
    first_line: int


@dataclass(frozen=True)
class Text:
    """A whole program. Its version line and its includes of `libraries` are blanked out."""

    text: str
    version: int
    libraries: frozenset[str]
    pieces: tuple[_Piece, ...]
    pragmas: tuple[str, ...]

    def where(self, line: int) -> str:
        """The file and line that a line of `text` came from; just the file for line 0."""
        if line == 0:
            return self.pieces[0].file
        piece = self.pieces[bisect_right(self.pieces, line, key=lambda piece: piece.start) - 1]
        return f"{piece.file}:{piece.first_line + line - piece.start}"

    def at(self, offset: int) -> str:
        return self.where(line_at(self.text, offset))


def prepare(text: str, name: str, path: Path | None, limits: Limits) -> Text:
    """Prepare the text of the file `path`. Text without a file can include only `_LIBRARIES`."""
    joiner = _Joiner(path, limits)
    text, version = _take_version(without_comments(text, name, joiner.pragmas), name)
    joiner.add(text, name, path, depth=0)
    text = "\n".join(joiner.texts)
    if version is None:
        version = _guess_version(text, name, joiner.libraries)
    source = Text(
        mend(text),
        version,
        frozenset(joiner.libraries),
        tuple(joiner.pieces),
        tuple(joiner.pragmas),
    )
    _check_size(source, limits)
    return source


def _take_version(text: str, name: str) -> tuple[str, int | None]:
    match = _VERSION.match(text)
    if match is None:
        if text.lstrip()[:8].upper() == "OPENQASM":
            line = line_at(text, len(text) - len(text.lstrip()))
            raise InputError(
                f"{name}:{line}: the version line must be 'OPENQASM 2.0;' or 'OPENQASM 3.0;'."
            )
        return text, None
    if not re.fullmatch(r"2(\.0)?|3(\.\d)?", match[1]):
        raise InputError(
            f"{name}:{line_at(text, match.start(1))}: OpenQASM {printable(match[1])} "
            "is not supported. Versions 2 and 3 are."
        )
    return blank(match[0]) + text[match.end() :], int(match[1][0])


def _guess_version(text: str, name: str, libraries: set[str]) -> int:
    if "stdgates.inc" in libraries:
        return 3
    if libraries:
        return 2 if re.search(r"\bqreg\s", text) else 3
    if not text.strip():
        raise InputError(f"{name} is empty: it holds no circuit.")
    if ";" in text and _ONLY_IN_3.search(text):
        return 3
    if re.search(r"\bqreg\s", text):
        return 2
    raise InputError(
        f"{name} is not an OpenQASM or QPY circuit, nor a .qc or .real one: "
        "it has no version line and declares no qubits."
    )


class _Joiner:
    """Puts each included file in the place of its include statement."""

    def __init__(self, path: Path | None, limits: Limits) -> None:
        self.texts: list[str] = []
        self.pieces: list[_Piece] = []
        self.pragmas: list[str] = []
        self.libraries: set[str] = set()
        self._folder = path.parent.resolve() if path else None
        self._seen = {path.resolve()} if path else set()
        self._limits = limits
        self._lines = 0
        self._size = 0

    def add(self, text: str, name: str, path: Path | None, depth: int) -> None:
        self._size += len(text)
        self._limits.check(
            "file_bytes", self._size, f"{name} brings the text to {self._size:,} bytes"
        )
        line, done = 1, 0
        for match in _INCLUDE.finditer(text):
            self._append(text[done : match.start()], name, line)
            line += text.count("\n", done, match.start())
            self._include(match[1] or match[2] or "", f"{name}:{line}", path, depth + 1)
            line += match[0].count("\n")
            done = match.end()
        self._append(text[done:], name, line)

    def _append(self, text: str, name: str, line: int) -> None:
        self.texts.append(text)
        self.pieces.append(_Piece(self._lines + 1, name, line))
        self._lines += text.count("\n") + 1

    def _include(self, wanted: str, where: str, parent: Path | None, depth: int) -> None:
        if wanted in _LIBRARIES:
            self.libraries.add(wanted)
            return
        name = printable(wanted)
        with located(lambda: where):
            self._limits.check("nesting", depth, f"includes are nested {depth} deep")
            if parent is None or self._folder is None:
                raise InputError(f"{name} can be included only by a circuit given as a path.")
            path = (parent.parent / wanted.replace("\\", "/")).resolve()
            if not path.is_relative_to(self._folder):
                raise InputError(f"{name} is outside the circuit's folder. Copy it in there.")
            if not path.is_file():
                raise InputError(f"the included file {name} is not beside the circuit.")
            if path in self._seen:
                raise InputError(f"{name} is included twice. Remove one include.")
            self._seen.add(path)
            text = decode(read_bytes(path, self._limits), name)
        text, _ = _take_version(without_comments(text, name, self.pragmas), name)
        self.add(text, name, path, depth)


def _check_size(source: Text, limits: Limits) -> None:
    """Refuse what would exhaust a parser's memory or overflow its stack."""
    statements = source.text.count(";")
    limits.check("gates", statements, f"{source.where(0)} has {statements:,} statements")
    depth = 0
    for match in re.finditer(r"[(\[{]|([)\]}])", source.text):
        depth = max(0, depth - 1) if match[1] else depth + 1
        if depth > limits.nesting:
            where = source.at(match.start())
            limits.check("nesting", depth, f"{where}: brackets are nested {depth} deep")
    # A chain such as a+a+a+… has no brackets, but its tree is as deep as it is long.
    for match in _LONG_EXPRESSION.finditer(source.text):
        operators = sum(map(match[0].count, "+-*/^@"))
        depth = operators // _OPERATORS_PER_LEVEL
        if depth > limits.nesting:
            where = source.at(match.end())
            what = f"{where}: an expression of {operators:,} operators counts as {depth:,} levels"
            limits.check("nesting", depth, what)
