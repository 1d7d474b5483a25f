"""Tell a .qc file from a RevLib .real file, and read either."""

import re

from qobf.circuits.formats.files import plain_lines, plain_spaces
from qobf.circuits.formats.reversible.dotqc import read_qc
from qobf.circuits.formats.reversible.lines import Lines
from qobf.circuits.formats.reversible.revlib import read_real
from qobf.circuits.operations.listing import Listing
from qobf.support.limits import Limits
from qobf.support.messages import located

_OPENING = re.compile(r"(?:[\s\ufeff\u200b]++|#[^\r\n]*+)*+\.[A-Za-z]")
_QC_WIRES = re.compile(r"^[ \t]*\.v\s", re.MULTILINE | re.IGNORECASE)


def is_netlist(text: str) -> bool:
    return _OPENING.match(text) is not None


def read_netlist(text: str, name: str, limits: Limits) -> Listing:
    text = plain_spaces(plain_lines(text))
    lines = Lines(text, limits)

    def where(line: int) -> str:
        return f"{name}:{line}" if line else name

    with located(lambda: where(lines.flow.line)):
        wires = (read_qc if _QC_WIRES.search(text) else read_real)(lines)
    return Listing(labels=list(wires), steps=lines.flow.steps, where=where, notes=lines.flow.notes)
