"""Read the .qc format of QCViewer, T-par and Feynman, and Maslov's .tfc, from which it grew."""

import math
import re
from collections.abc import Iterator, Sequence

from qiskit.circuit import AnnotatedOperation, Gate, PowerModifier, QuantumCircuit
from qiskit.circuit import library as lib

from qobf.circuits.formats.reversible.lines import Lines, Part, Wires, controlled, sized, wire
from qobf.support.errors import InputError
from qobf.support.messages import counted, printable

# Each of these takes any number of controls. Zd is Z's inverse, written so for its T gates.
_CONTROLLED = {
    **dict.fromkeys(("x", "tof", "not", "cnot"), lib.XGate),
    **dict.fromkeys(("z", "zd", "z*", "cz"), lib.ZGate),
    **dict.fromkeys(("swap", "f"), lib.SwapGate),
    "y": lib.YGate,
}
# Tools disagree on more wires for these: `T a b c` is a Toffoli to some.
_SINGLE = {
    **dict.fromkeys(("s", "p"), lib.SGate),
    **dict.fromkeys(("s*", "p*"), lib.SdgGate),
    "h": lib.HGate,
    "t": lib.TGate,
    "t*": lib.TdgGate,
}
_ROTATIONS = {"rx": lib.RXGate, "ry": lib.RYGate, "rz": lib.RZGate}
_CALL = re.compile(r"([^(^]+)(?:\(([^()]*)\))?(?:\^([0-9]{1,18}))?")
_SIZED = re.compile(r"([tf])([0-9]+)")
_MULTIPLE_OF_PI = re.compile(r"([+-]?)([0-9]{0,18})\*?pi(?:/(2\^)?([0-9]{1,18}))?")


def read_qc(lines: Lines) -> Wires:
    header: dict[str, list[str]] = {}
    wires: Wires = {}
    own: dict[str, Gate] = {}
    done = False
    for word, *rest in lines:
        key = word.lower()
        if key in (".v", ".i", ".o", ".c", ".ov", ".ol") and key not in header and not done:
            header[key] = rest
            if key == ".v":
                wires = lines.declare(rest)
            elif key == ".i":
                for name in rest:
                    wire(name, wires)
        elif key != "begin":
            raise InputError(f"{printable(word)} is out of place outside BEGIN and END.")
        elif (names := re.sub("[()]", " ", " ".join(rest)).split()) not in ([], ["main"]):
            if names[0] in own or done:
                raise InputError("a subcircuit is defined once, and before the circuit.")
            own[names[0]] = _subcircuit(lines, names[0], names[1:], own)
        elif done:
            raise InputError("the file holds a second circuit.")
        else:
            for part in _body(lines, wires, own):
                lines.flow.add(*part)
            done = True
    if not done:
        raise InputError("the file ends before its circuit's BEGIN line.")
    inputs, values = set(header.get(".i", wires)), iter(header.get(".c", ()))
    lines.note_constants(wires, {name: next(values, "0") for name in wires if name not in inputs})
    return wires


def _subcircuit(lines: Lines, name: str, names: Sequence[str], own: dict[str, Gate]) -> Gate:
    if not names:
        raise InputError(f"a subcircuit must list its wires, as in BEGIN {printable(name)}(a b).")
    body = QuantumCircuit(len(names))
    for operation, qubits in _body(lines, lines.declare(names), own, name):
        body.append(operation, qubits, copy=False)
    gate = Gate(f"subcircuit {len(own)}", len(names), [])
    gate.definition = body
    return gate


def _body(lines: Lines, wires: Wires, own: dict[str, Gate], name: str = "main") -> Iterator[Part]:
    for word, *names in lines:
        if word.lower() == "end" and names in ([], [name]):
            return
        call = _CALL.fullmatch(word)
        if call is None:
            raise InputError(f"{printable(word)} is not a gate.")
        operation, qubits = controlled(_gate(call[1], call[2], names, own), word, names, wires)
        if call[3]:
            operation = AnnotatedOperation(operation, [PowerModifier(int(call[3]))])
        yield operation, qubits
    raise InputError("the file ends before its END line.")


def _gate(word: str, angle: str | None, names: Sequence[str], own: dict[str, Gate]) -> Gate:
    key = word.lower()
    if angle is not None:
        if key not in _ROTATIONS:
            raise InputError(f"only Rx, Ry and Rz take an angle, not {printable(word)}.")
        gate = _ROTATIONS[key](_angle(angle))
    elif word in own:
        gate = own[word]
    elif key in _SINGLE:
        gate = _SINGLE[key]()
    elif key in _CONTROLLED:
        return _CONTROLLED[key]()
    elif match := _SIZED.fullmatch(key):
        sized(word, match[2], names)
        return lib.XGate() if match[1] == "t" else lib.SwapGate()
    else:
        raise InputError(f"the gate {printable(word)} is not defined.")
    if len(names) != gate.num_qubits:
        needed = counted(gate.num_qubits, "wire")
        raise InputError(f"{printable(word)} acts on {needed}, not {len(names)}.")
    return gate


def _angle(text: str) -> float:
    try:
        if (match := _MULTIPLE_OF_PI.fullmatch(text)) is None:
            return float(text)
        below = 2.0 ** int(match[4]) if match[3] else int(match[4] or 1)
        return int(match[1] + (match[2] or "1")) * math.pi / below
    except (ArithmeticError, ValueError):
        raise InputError(f"{printable(text)} is not an angle such as 0.3 or 3pi/2^4.") from None
