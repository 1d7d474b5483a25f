"""Tell a .qc file from a RevLib .real file, and read either."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    Operation,
    PowerModifier,
    QuantumCircuit,
)
from qiskit.circuit import library as lib
from qiskit.circuit.library import (
    CCXGate,
    CCZGate,
    CXGate,
    CZGate,
    SwapGate,
    SXdgGate,
    SXGate,
    XGate,
    ZGate,
)

from qobf.circuits.formats.files import ODD_LINE_END, UNDECODED, plain_lines, plain_spaces
from qobf.circuits.operations.flow import Flow
from qobf.circuits.operations.listing import Listing, PlacedOperation
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable

WireNumbers = Mapping[str, int]

# Nearly every gate of a benchmark is one of these, which need no synthesis.
_READY = {(XGate, 1): CXGate, (XGate, 2): CCXGate, (ZGate, 1): CZGate, (ZGate, 2): CCZGate}


class Lines:
    """Yields each statement's words once, and keeps `flow.line` at its line."""

    def __init__(self, text: str, limits: Limits) -> None:
        self.flow = Flow(limits, {})
        self._words = self._split(text)

    def __iter__(self) -> Iterator[list[str]]:
        return self._words

    def _split(self, text: str) -> Iterator[list[str]]:
        for number, line in enumerate(text.split("\n"), 1):
            code = line.partition("#")[0]
            if UNDECODED.search(code) or "".join(ODD_LINE_END.split(line)[1:]).strip():
                self.flow.line = number
                raise InputError(
                    "this line is not plain text. Save it as UTF-8, with usual line ends."
                )
            for statement in code.split(";"):
                if words := statement.replace(",", " ").split():
                    self.flow.line = number
                    yield words

    def declare(self, names: Sequence[str]) -> WireNumbers:
        self.flow.limits.check("qubits", len(names), f"the circuit has {len(names):,} qubits")
        wires: dict[str, int] = {}
        for name in names:
            if name in wires:
                raise InputError(f"the wire {printable(name)} is declared twice.")
            wires[name] = len(wires)
        return wires

    def note_constants(self, wires: WireNumbers, values: Mapping[str, str]) -> None:
        if values:
            named = printable(", ".join(f"{name} = {value}" for name, value in values.items()))
            numbers = printable(",".join(str(wires[name]) for name in values))
            self.flow.notes[
                f"Read every wire as data, although the file calls these constant: {named}. "
                f"They are the qubits {numbers}, which --aux-qubits and --aux-state can fix."
            ] = None


def wire(name: str, wires: WireNumbers) -> int:
    if name not in wires:
        raise InputError(f"the wire {printable(name)} is not declared.")
    return wires[name]


def controlled(
    gate: Operation, word: str, names: Sequence[str], wires: WireNumbers
) -> PlacedOperation:
    """The gate on the last wires, controlled by the others. `-a` and `a'` are negative controls."""
    count = len(names) - gate.num_qubits
    if count < 0:
        raise InputError(f"{printable(word)} needs {counted(gate.num_qubits, 'wire')} or more.")
    qubits, state = [], 0
    for place, name in enumerate(names):
        bare = (
            name
            if name in wires
            else name.removeprefix("-")
            if name[0] == "-"
            else name.removesuffix("'")
        )
        qubits.append(wire(bare, wires))
        if place < count:
            state |= (bare == name) << place
        elif bare != name:
            raise InputError(f"{printable(name)} is a target, and only a control can be negative.")
    if len(set(qubits)) < len(qubits):
        raise InputError(f"{printable(word)} is given the same wire twice.")
    ready = _READY.get((getattr(gate, "base_class", None), count))
    if ready and state == 2**count - 1:
        gate = ready()
    elif count:
        gate = AnnotatedOperation(gate, [ControlModifier(count, state)])
    return gate, tuple(qubits)


def sized(word: str, size: str, names: Sequence[str]) -> None:
    """A gate such as t3 says how many wires it has."""
    if size and size.lstrip("0") != str(len(names)):
        raise InputError(f"{printable(word)} is given {counted(len(names), 'wire')}.")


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


def read_qc(lines: Lines) -> WireNumbers:
    header: dict[str, list[str]] = {}
    wires: WireNumbers = {}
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


def _body(
    lines: Lines, wires: WireNumbers, own: dict[str, Gate], name: str = "main"
) -> Iterator[PlacedOperation]:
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


_GATES = {"t": XGate, "f": SwapGate, "v": SXGate, "v+": SXdgGate}
_GATE = re.compile(r"(t|f|v\+?|pi?)([0-9]*)")
# These name the wires or say which outputs matter, and change no gate.
_REMARKS = {".version", ".inputs", ".outputs", ".garbage", ".inputbus", ".outputbus", ".state"}


def read_real(lines: Lines) -> WireNumbers:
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


def _header(lines: Lines) -> WireNumbers:
    wires: WireNumbers = {}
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


def _parts(word: str, names: Sequence[str], wires: WireNumbers) -> list[PlacedOperation]:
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
