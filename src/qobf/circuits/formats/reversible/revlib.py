"""Read RevLib's .real format."""

import re
from collections.abc import Sequence

from qiskit.circuit.library import SwapGate, SXdgGate, SXGate, XGate

from qobf.circuits.formats.reversible.lines import Lines, Part, Wires, controlled, sized
from qobf.support.errors import InputError
from qobf.support.messages import counted, printable

_GATES = {"t": XGate, "f": SwapGate, "v": SXGate, "v+": SXdgGate}
_GATE = re.compile(r"(t|f|v\+?|pi?)([0-9]*)")
# These name the wires or say which outputs matter, and change no gate.
_REMARKS = {".version", ".inputs", ".outputs", ".garbage", ".inputbus", ".outputbus", ".state"}


def read_real(lines: Lines) -> Wires:
    wires = _header(lines)
    for word, *names in lines:
        if word.lower() == ".end":
            break
        for part in _parts(word, names, wires):
            lines.flow.add(*part)
    else:
        raise InputError("the file ends before its .end line.")
    for _ in lines:
        raise InputError("nothing may follow the .end line.")
    return wires


def _header(lines: Lines) -> Wires:
    wires: Wires = {}
    stated: dict[str, tuple[int, str]] = {}
    for word, *rest in lines:
        key = word.lower()
        if key == ".begin" and not rest:
            break
        if key == ".variables" and not wires:
            wires = lines.declare(rest)
        elif key in (".numvars", ".constants"):
            stated[key] = lines.flow.line, "".join(rest)
        elif key == ".define":
            # Such a block spells out a built-in gate, for its cost.
            if not any(words[0].lower() == ".enddefine" for words in lines):
                raise InputError("the file ends before its .enddefine line.")
        elif key == ".module":
            raise InputError("modules are not supported. Flatten the circuit.")
        elif key not in _REMARKS:
            raise InputError(f"{printable(word)} is out of place in the header of a .real file.")
    else:
        raise InputError("the file ends before its .begin line.")
    if not wires:
        raise InputError("no .variables line has named the wires.")
    has = counted(len(wires), "wire")
    for key, (lines.flow.line, text) in stated.items():
        if key == ".numvars" and text.lstrip("0") != str(len(wires)):
            raise InputError(f".numvars is {printable(text)}, but .variables names {has}.")
        if key == ".constants":
            if len(text) != len(wires) or set(text) - set("01-"):
                raise InputError(f".constants needs a 0, 1 or - for each of {has}.")
            values = zip(wires, text, strict=True)
            lines.note_constants(wires, {name: value for name, value in values if value != "-"})
    return wires


def _parts(word: str, names: Sequence[str], wires: Wires) -> list[Part]:
    match = _GATE.fullmatch(word.lower())
    if match is None:
        raise InputError(f"the gate {printable(word)} is not one of t, f, p, pi, v and v+.")
    sized(word, match[2], names)
    if match[1] in _GATES:
        return [controlled(_GATES[match[1]](), word, names, wires)]
    if len(names) != 3 or names[1] not in wires:
        raise InputError("a Peres gate takes a control and then two declared targets.")
    peres = [controlled(XGate(), word, part, wires) for part in (names, names[:2])]
    return peres if match[1] == "p" else peres[::-1]
