"""Take out of OpenQASM text all that is not code: comments, annotations and the words of pragmas.

An annotation leaves the mark `#@` and a pragma `#pragma` and its number, so that nothing in their
lines, such as `/*` or `$5`, can be taken for code.
"""

import re

from qobf.circuits.formats.files import ODD_LINE_END, UNDECODED, plain_lines, plain_spaces
from qobf.support.errors import InputError

_NOT_CODE = re.compile(
    r"""(?P<string>"[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))"""
    r"|(?P<pragma>#pragma|\bpragma\b)|(?P<annotation>@(?=[^\W\d]))",
    re.DOTALL,
)
_COMMENT = re.compile(r"//.*|/\*.*?\*/")
_VERSION_2 = re.compile(r"\s*OPENQASM\s+2")
_MODIFIER = re.compile(r"(?:\b(?:inv|ctrl|negctrl)|\b(?:pow|ctrl|negctrl)\s*\([^;{}@]*\))\s*\Z")
_LOOK_BACK = 1000


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def blank(text: str) -> str:
    return "\n" * text.count("\n") or " "


def without_comments(text: str, name: str, pragmas: list[str]) -> str:
    """The code, line for line. Each pragma's words are added to `pragmas`."""
    text = plain_spaces(plain_lines(text))
    parts: list[str] = []
    done, head, tail = 0, "", ""
    while match := _NOT_CODE.search(text, done):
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
            if ";" in "".join(ODD_LINE_END.split(text[start:end])[1:]):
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
    code = ODD_LINE_END.sub("\n", "".join([*parts, text[done:]]))
    if match := UNDECODED.search(code):
        raise InputError(
            f"{name}:{line_at(code, match.start())}: this line is not UTF-8 or UTF-16 text. "
            "If the file is OpenQASM, save it as UTF-8."
        )
    return code
