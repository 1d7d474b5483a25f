"""Make OpenQASM text ready for a parser: strip comments, put includes in place, mend calls."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qobf.circuits.formats import files
from qobf.circuits.operations.listing import RENAMED
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import located, printable

_NOT_CODE = re.compile(
    r"""(?P<string>"[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))"""
    r"|(?P<pragma>#pragma|\bpragma\b)|(?P<annotation>@(?=[^\W\d]))",
    re.DOTALL,
)
_OPENS_NON_CODE = re.compile(r"""["'#@]|/[/*]|pragma""")
_COMMENT = re.compile(r"//.*|/\*.*?\*/")
_VERSION_2 = re.compile(r"\s*OPENQASM\s+2")
_MODIFIER = re.compile(r"(?:\b(?:inv|ctrl|negctrl)|\b(?:pow|ctrl|negctrl)\s*\([^;{}@]*\))\s*\Z")
_LOOK_BACK = 1000


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def blank(text: str) -> str:
    """Return white space with as many line ends as `text`, to replace it and keep line numbers."""
    return "\n" * text.count("\n") or " "


def _next_non_code(text: str, start: int) -> re.Match[str] | None:
    while opening := _OPENS_NON_CODE.search(text, start):
        if match := _NOT_CODE.match(text, opening.start()):
            return match
        start = opening.end()
    return None


def without_comments(text: str, name: str, pragmas: list[str]) -> str:
    """Strip comments, annotations and pragmas from the file `name`, keeping its line numbers.

    An annotation leaves the mark `#@`. A pragma leaves `#pragma` and its index in `pragmas`, to
    which its words are added.
    """
    text = files.plain_spaces(files.plain_lines(text))
    parts: list[str] = []
    done, head, tail = 0, "", ""
    while match := _next_non_code(text, done):
        start, end = match.span()
        parts.append(text[done:start])
        head = head or parts[-1].strip()[:_LOOK_BACK]
        tail = (tail + " " + parts[-1].rstrip()).rstrip()[-_LOOK_BACK:]
        if match["open"] is not None:
            raise InputError(f"{name}:{line_at(text, start)}: this /* is never closed.")
        if (
            match["string"]
            or (match["annotation"] and _MODIFIER.search(tail))
            or (match["pragma"] == "pragma" and _VERSION_2.match(head))
        ):
            parts.append(match[0])
            tail += match[0]
        elif match[0].startswith("/*"):
            parts.append(blank(match[0]))
        else:
            end = found if (found := text.find("\n", start)) >= 0 else len(text)
            if ";" in "".join(files.ODD_LINE_END.split(text[start:end])[1:]):
                raise InputError(
                    f"{name}:{line_at(text, start)}: this comment holds a Unicode line "
                    "separator, so what follows may or may not be code. Use an ordinary line end."
                )
            if match["pragma"]:
                parts.append(f"#pragma{len(pragmas)} ")
                pragmas.append(_COMMENT.sub(" ", text[match.end() : end]))
            else:
                parts.append("#@ " if match["annotation"] else " ")
        done = end
    code = files.ODD_LINE_END.sub("\n", "".join([*parts, text[done:]]))
    if match := files.UNDECODED.search(code):
        raise InputError(
            f"{name}:{line_at(code, match.start())}: this line is not UTF-8 or UTF-16 text. "
            "If the file is OpenQASM, save it as UTF-8."
        )
    return code


_NOT_AN_ANGLE = re.compile(r"[0-9]j\b|\((?:[IXYZ]+|[01,]*+[rl+-][01rl+,-]*+)\)")
_DEFINITION = re.compile(r"\bgate\s+(\w++)\s*\(([^(){};]*+)\)[^(){};]*+\{([^{}]*+)\}")
_CALL = re.compile(r"\b(\w++)(\((?:[^()\n;]|\([^()\n;]*+\))*+\))")
_PHASE = re.compile(r"(\bif\s*\([^();]*+\)\s*)?\b(gphase\s*\((?:(?!gphase)[^;{}])*\))([^;{}()]*+);")
_BODY = re.compile(r"\{[^{}]*+\}")
_WORD = re.compile(r"\w+")


def spread_phases(text: str) -> str:
    """Rewrite PennyLane's `gphase(x) a, b;` in OpenQASM 2 as one call for each qubit, if any."""
    if "gphase" not in text or re.search(r"\b(?:gate|opaque)\s+gphase\b", text):
        return text

    def replace(call: re.Match[str]) -> str:
        if not call[3].strip():
            return "\n" * call[0].count("\n")
        return (call[1] or "") + call[2] + call[3].replace(",", "; gphase(0) ") + ";"

    return _PHASE.sub(replace, text)


def rename_resets(text: str) -> str:
    """Rename each `reset` inside an OpenQASM 2 gate's body, so that it parses as a gate call.

    Qiskit writes such resets for `initialize`, but its parser refuses them.
    """
    return _BODY.sub(lambda body: re.sub(r"\b(?=reset\s)", RENAMED, body[0]), text)


def mend(text: str) -> str:
    """Return OpenQASM text with zeros for the gate arguments that are complex numbers or labels.

    Qiskit writes such arguments for state preparations, diagonals and Pauli gates. They do not
    parse as angles, and those gates' bodies ignore them.
    """
    if "gate" not in text or not _NOT_AN_ANGLE.search(text):
        return text
    ignoring = {
        match[1]
        for match in _DEFINITION.finditer(text)
        if set(_WORD.findall(match[2])).isdisjoint(_WORD.findall(match[3]))
    }

    def replace(call: re.Match[str]) -> str:
        declares = text[max(0, call.start() - 5) : call.start()].strip() == "gate"
        found = _NOT_AN_ANGLE.search(call[2])
        # A label is the whole argument list. Anything shorter is an inner call, which must run.
        inner = found and found[0][0] == "(" and found[0] != call[2]
        if declares or call[1] not in ignoring or not found or inner:
            return call[0]
        return f"{call[1]}({'0,' * call[2].count(',')}0)"

    return _CALL.sub(replace, text)


_LIBRARIES = frozenset({"qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc"})

_VERSION = re.compile(r"\s*OPENQASM\s+([\d.]+)\s*;")
_INCLUDE = re.compile(r"""include(?<!\winclude)\s*(?:"([^"\n]*)"|'([^'\n]*)')\s*;""")
_ONLY_IN_3 = re.compile(
    r"(?:^|[;}])[ \t]*(?:(?:qubit|bit)(?:\s*\[|\s+\w+\s*;)|(?:input|const|def|defcal)\s)"
    r"|\$\d|@|=\s*measure\b",
    re.MULTILINE,
)
_LONG_EXPRESSION = re.compile(r"(?<![^;,{}])[^;,{}]{100,}")
_BRACKET_STEPS = np.array([(c in b"([{") - (c in b")]}") for c in range(128)], np.int8)
_OPERATORS_PER_LEVEL = 10


class _Piece(NamedTuple):
    """A run of lines from one file: where it starts in the joined text, and where in the file."""

    start: int
    file: str
    first_line: int


@dataclass(frozen=True)
class Text:
    """An OpenQASM program as one `text`, with no comments and with its included files in place.

    Its `version` line and its includes of built-in `libraries` are blanked out. `pieces` says which
    file each line came from, and `pragmas` holds the text of its pragmas.
    """

    text: str
    version: int
    libraries: frozenset[str]
    pieces: tuple[_Piece, ...]
    pragmas: tuple[str, ...]

    def where(self, line: int) -> str:
        """Name the file and line that a line of `text` came from, or just the file for line 0."""
        if line == 0:
            return self.pieces[0].file
        piece = self.pieces[bisect_right(self.pieces, line, key=lambda piece: piece.start) - 1]
        return f"{piece.file}:{piece.first_line + line - piece.start}"

    def at(self, offset: int) -> str:
        """Name the file and line of the character at `offset`."""
        return self.where(line_at(self.text, offset))


def prepare(text: str, name: str, path: Path | None, limits: Limits) -> Text:
    """Strip comments from OpenQASM text, add its includes, and find its version.

    `name` is for errors. `path` locates the includes, and is None for text with no file.
    """
    joiner = _Joiner(path, limits)
    text, version = _take_version(without_comments(text, name, joiner.pragmas), name)
    joiner.add(text, name, path, depth=0)
    text = "\n".join(joiner.texts)
    if version is None:
        version = _guess_version(text, name, joiner.libraries)
    libraries = frozenset(joiner.libraries)
    source = Text(mend(text), version, libraries, tuple(joiner.pieces), tuple(joiner.pragmas))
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
    """Joins an OpenQASM file and the files that it includes, each in its include's place.

    `path` is the main file, or None for bare text. Includes must lie within its folder.
    """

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
        """Append the text of one file, with each file that it includes in its place."""
        self._size += len(text)
        what = f"{name} brings the text to {self._size:,} bytes"
        self._limits.check("file_bytes", self._size, what)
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
        """Append the file `wanted`, which `parent` includes at `where`, or note a library."""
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
            text = files.decode(files.read_bytes(path, self._limits), name)
        text, _ = _take_version(without_comments(text, name, self.pragmas), name)
        self.add(text, name, path, depth)


def _check_size(source: Text, limits: Limits) -> None:
    """Refuse what would exhaust a parser's memory or overflow its stack."""
    statements = source.text.count(";")
    limits.check("gates", statements, f"{source.where(0)} has {statements:,} statements")
    codes = np.frombuffer(source.text.encode("ascii", "replace"), np.uint8)
    brackets = np.flatnonzero(_BRACKET_STEPS[codes])
    depths = _BRACKET_STEPS[codes[brackets]].cumsum()
    # A bracket that closes nothing does not count.
    depths -= np.minimum.accumulate(depths).clip(max=0)
    for offset in brackets[depths > limits.nesting][:1].tolist():
        depth = limits.nesting + 1
        limits.check("nesting", depth, f"{source.at(offset)}: brackets are nested {depth} deep")
    # A chain such as a+a+a+… has no brackets, but its tree is as deep as it is long.
    for match in _LONG_EXPRESSION.finditer(source.text):
        operators = sum(map(match[0].count, "+-*/^@"))
        depth = operators // _OPERATORS_PER_LEVEL
        if depth > limits.nesting:
            where = source.at(match.end())
            what = f"{where}: an expression of {operators:,} operators counts as {depth:,} levels"
            limits.check("nesting", depth, what)
