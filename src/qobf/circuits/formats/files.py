"""Get a file's bytes within the limit, tell what kind it is, and decode it."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import BinaryIO, NamedTuple

from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import printable

QPY_MAGIC = b"QISKIT"
NPY_MAGIC = b"\x93NUMPY"
# Characters at which some editors end a line, although no parser of circuits does.
ODD_LINE_END = re.compile("[\x85\u2028\u2029]")
UNDECODED = re.compile("[\ud800-\udfff\ufffd]")

_QIR = "QIR, which qobf does not read. Have the tool that wrote it export OpenQASM instead."
# How the text of each format opens, and what to say about it.
_OTHER_FORMATS = {
    r"(?:\s|;.*+)*+(?:source_filename =|target \w+ =|%\S+ = type|(?:define|declare) .*@)": _QIR,
    r"\s*+(?:[0-9]++\s++){6,}+(?:AND|XOR|INV|NOT|EQW?|MAND)\b": (
        "a Bristol circuit, which qobf does not read. Convert it to OpenQASM with a qubit for each "
        "wire: an AND is a ccx onto its output, an XOR is two cx, and an INV is a cx and an x."
    ),
    r"\s*+Inputs: *(?:none|[0-9]+ *: *[QC]bit)": (
        "a Quipper circuit, which qobf does not read. PyZX converts one to OpenQASM: "
        "pyzx.Circuit.from_quipper_file(path).to_qasm()."
    ),
    r"(?:\s|#.*+)*+(?:(?:[HXYZSRM]|[RC][XYZ]|CNOT) ++[0-9]|QUBIT_COORDS\()": (
        "a Stim circuit, which qobf takes only from Python: "
        "qobf.obfuscate(stim.Circuit.from_file(path))."
    ),
}
_OTHER_KINDS = {
    NPY_MAGIC: "a NumPy array",
    QPY_MAGIC: "a QPY file",
    b"\x89QOBF": "a file that qobf saved (`qobf inspect` describes a program, `evaluate` runs it)",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PK\x03\x04": "a ZIP archive",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "rich text",
}
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNMARKED = {rb"([^\0]\0){2}": "utf-16-le", rb"(\0[^\0]){2}": "utf-16-be"}


class File(NamedTuple):
    """A file's bytes, its name as a message shows it, and its path (None for standard input)."""

    data: bytes
    name: str
    path: Path | None


def fetch(source: str | os.PathLike[str], limits: Limits) -> File:
    """Read a path, or standard input for "-"."""
    if os.fspath(source) != "-":
        path = Path(source)
        return File(read_bytes(path, limits), printable(path.name), path)
    if sys.stdin is None:
        raise InputError("Standard input is closed.")
    return File(_read_stream(sys.stdin.buffer, "Standard input", limits), "<stdin>", None)


def is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def read_bytes(path: Path, limits: Limits) -> bytes:
    shown = printable(str(path))
    try:
        size = path.stat().st_size
        stream = path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "Not a valid path"
        raise InputError(f"{shown} cannot be opened: {cause}.") from None
    with stream:
        limits.check("file_bytes", size, f"{shown} has {size:,} bytes")
        return _read_stream(stream, shown, limits)


def _read_stream(stream: BinaryIO, shown: str, limits: Limits) -> bytes:
    # A pipe has no size to check first.
    data = bytearray()
    try:
        while chunk := stream.read(2**20):
            data += chunk
            limits.check("file_bytes", len(data), f"{shown} has {len(data):,} bytes or more")
    except OSError as error:
        raise InputError(f"{shown} cannot be read: {error.strerror}.") from None
    return bytes(data)


def decode(data: bytes, name: str) -> str:
    """Decode the file `name` as text, or refuse it as another kind of file.

    Bytes of a legacy code page become surrogates, which are harmless in comments.
    """
    if data.startswith((b"BC\xc0\xde", b"\xde\xc0\x17\x0b")):
        raise InputError(f"{name} is LLVM bitcode, the binary form of {_QIR}")
    for magic, kind in _OTHER_KINDS.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}, not an OpenQASM circuit.")
    encodings = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    encodings += [encoding for start, encoding in _UNMARKED.items() if re.match(start, data)]
    if encodings:
        text = data.decode(encodings[0], "replace")
    else:
        text = data.decode("utf-8", "surrogateescape")
    if "\0" in text:
        raise InputError(f"{name} is a binary file, not an OpenQASM or QPY circuit.")
    return text


def refuse_other_formats(text: str, name: str) -> None:
    for opening, advice in _OTHER_FORMATS.items():
        if re.match(opening, text.lstrip("\ufeff")):
            raise InputError(f"{name} is {advice}")


def plain_lines(text: str) -> str:
    # Old DOS tools end a file with Ctrl-Z.
    return re.sub("\r\n?", "\n", text).removesuffix("\x1a")


def plain_spaces(text: str) -> str:
    """Turn Unicode's spaces and byte-order marks into ordinary spaces."""
    return re.sub("[\f\v\xa0\u2000-\u200b\u202f\u3000\ufeff]", " ", text)
