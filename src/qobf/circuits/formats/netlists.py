"""Read .qc, .tfc and RevLib's .real files, which list one gate a line on named wires."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from unicodedata import normalize

from qiskit import circuit as qc
from qiskit.circuit import Gate, Operation, QuantumCircuit
from qiskit.circuit import library as lib

from qobf.circuits.formats.files import ODD_LINE_END, UNDECODED, plain_lines, plain_spaces
from qobf.circuits.operations.flow import Flow
from qobf.circuits.operations.listing import Listing, PlacedOperation
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable

WireNumbers = Mapping[str, int]

# Controlled gates that Qiskit has ready, by base gate and number of controls.
_READY = {
    (lib.XGate, 1): lib.CXGate,
    (lib.XGate, 2): lib.CCXGate,
    (lib.ZGate, 1): lib.CZGate,
    (lib.ZGate, 2): lib.CCZGate,
}


class Lines:
    """An iterator over the statements of a .qc, .tfc or .real file, each as a list of words.

    Its `flow` collects the gates that are read, and `flow.line` is the current statement's line.
    """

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
        """Tell the user that wires which the file calls constant, `values`, are read as data."""
        if values:
            named = printable(", ".join(f"{name} = {value}" for name, value in values.items()))
            numbers = printable(",".join(str(wires[name]) for name in values))
            self.flow.notes[
                f"Read every wire as data, although the file calls these constant: {named}. "
                f"They are the qubits {numbers}, which --aux-qubits and --aux-state can fix. "
                "Name in --fresh-qubits any that start at zero and leave as output."
            ] = None


def wire(name: str, wires: WireNumbers) -> int:
    if name not in wires:
        raise InputError(f"the wire {printable(name)} is not declared.")
    return wires[name]


def controlled(
    gate: Operation, word: str, names: Sequence[str], wires: WireNumbers
) -> PlacedOperation:
    """Return `gate` with controls added, and its qubits, for a line that names the wires `names`.

    The gate acts on the last wires, and the others control it. `-a` and `a'` are negative controls.
    """
    count = len(names) - gate.num_qubits
    if count < 0:
        raise InputError(f"{printable(word)} needs {counted(gate.num_qubits, 'wire')} or more.")
    qubits, state = [], 0
    for place, name in enumerate(names):
        bare = name if name in wires else re.sub("^-|'$", "", name, count=1)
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
        gate = qc.AnnotatedOperation(gate, [qc.ControlModifier(count, state)])
    return gate, tuple(qubits)


def check_size(word: str, size: str, names: Sequence[str]) -> None:
    """Refuse a gate such as t3 unless it has as many wires as the digits `size` say, if any."""
    if size and size.lstrip("0") != str(len(names)):
        raise InputError(f"{printable(word)} is given {counted(len(names), 'wire')}.")


_OPENING = re.compile(r"(?:[\s\ufeff\u200b]++|#[^\r\n]*+)*+\.[A-Za-z]")
_QC_HEADER = (".v", ".i", ".o", ".c", ".ov", ".ol")
_QC_WIRES = re.compile(r"^[ \t]*\.v\s", re.MULTILINE | re.IGNORECASE)


def is_netlist(text: str) -> bool:
    """Tell whether text opens with a dotted header line, as .qc and .real files do."""
    return _OPENING.match(text) is not None


def read_netlist(text: str, name: str, limits: Limits) -> Listing:
    text = plain_spaces(plain_lines(text))
    lines = Lines(text, limits)

    def where(line: int) -> str:
        return f"{name}:{line}" if line else name

    with located(lambda: where(lines.flow.line)):
        wires = (read_qc if _QC_WIRES.search(text) else read_real)(lines)
    return Listing(labels=list(wires), steps=lines.flow.steps, where=where, notes=lines.flow.notes)


# Gates that take any number of controls. Zd equals Z, and differs only in its decomposition.
_CONTROLLED = {
    **dict.fromkeys(("x", "tof", "not", "cnot"), lib.XGate),
    **dict.fromkeys(("z", "zd", "z*", "cz"), lib.ZGate),
    **dict.fromkeys(("swap", "f"), lib.SwapGate),
    "y": lib.YGate,
}
# Gates that take one wire only, since tools disagree on more: `T a b c` is a Toffoli to some.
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
_MULTIPLE_OF_PI = re.compile(
    r"([+-]?)([0-9]{0,18})\*?pi(?:\*(-?[0-9]{1,18}))?(?:/([0-9]{1,18})(?:\^([0-9]{1,3}))?)?"
)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


class _Subcircuit(NamedTuple):
    """A BEGIN … END block of a .qc file: its formal wires, and each statement's line and words."""

    formals: list[str]
    statements: list[tuple[int, list[str]]]


def read_qc(lines: Lines) -> WireNumbers:
    header: dict[str, list[str]] = {}
    wires: WireNumbers = {}
    blocks: dict[str, _Subcircuit] = {}
    for word, *rest in lines:
        key = word.lower()
        if key in _QC_HEADER and key not in header and "main" not in blocks:
            header[key] = rest
            wires = lines.declare(rest) if key == ".v" else wires
            for name in rest if key == ".i" else ():
                wire(name, wires)
        elif key != "begin":
            raise InputError(f"{printable(word)} is out of place outside BEGIN and END.")
        else:
            name, *formals = re.sub("[()]", " ", " ".join(rest)).split() or ["main"]
            if name in blocks:
                raise InputError(f"the file holds a second circuit {printable(name)}.")
            blocks[name] = _Subcircuit(
                list(lines.declare(formals)), list(_statements_until_end(lines, name))
            )
    if "main" not in blocks or blocks["main"].formals:
        raise InputError("the file ends before its circuit's BEGIN line.")
    for part in _QcReader(lines.flow, wires, blocks).body("main", (), frozenset()):
        lines.flow.add(*part)
    inputs, values = set(header.get(".i", wires)), iter(header.get(".c", ()))
    lines.note_constants(wires, {name: next(values, "0") for name in wires if name not in inputs})
    return wires


def _statements_until_end(lines: Lines, name: str) -> Iterator[tuple[int, list[str]]]:
    for count, words in enumerate(lines):
        if words[0].lower() == "end" and words[1:] in ([], [name]):
            return
        lines.flow.foresee(count)
        yield lines.flow.line, words
    raise InputError("the file ends before its END line.")


class _QcReader:
    """Turns the BEGIN … END `blocks` of a .qc file into gates. A block may call other blocks."""

    def __init__(self, flow: Flow, wires: WireNumbers, blocks: Mapping[str, _Subcircuit]) -> None:
        self._flow, self._wires, self._blocks = flow, wires, blocks
        self._built: dict[object, PlacedOperation] = {}

    def body(
        self, name: str, actual: tuple[int, ...], hidden: frozenset[str]
    ) -> Iterator[PlacedOperation]:
        """Yield the gates of the block `name`, with its formal wires on the qubits `actual`.

        `hidden` has the names of the file's wires that a calling block has rebound to other qubits.
        Using one is refused, since tools disagree on which qubit it means.
        """
        formals = dict(zip(self._blocks[name].formals, actual, strict=True))
        wires = {n: q for n, q in self._wires.items() if n not in hidden} | formals
        hidden |= {n for n, q in formals.items() if self._wires.get(n, q) != q}
        for line, words in self._blocks[name].statements:
            self._flow.line = line
            self._flow.spend(statements=1, operators=len(wires) // 64 * bool(formals))
            for word in hidden.intersection(words[1:]) - formals.keys():
                raise InputError(f"{printable(word)} names a wire of both the file and a caller.")
            yield self._statement(words, wires, name, hidden)

    def _statement(
        self, words: list[str], wires: WireNumbers, caller: str, hidden: frozenset[str]
    ) -> PlacedOperation:
        """Return a statement of the block `caller`: a gate, a call, or `ctrl a b | gate …`."""
        word, *names = words
        if word.lower() == "ctrl" and "|" in (text := " ".join(names)).rstrip("| "):
            controls, inner = (part.split() for part in text.split("|", 1))
            gate, on = self._statement(inner, wires, caller, hidden)
            # No wire's name holds a space, so these cannot clash with one.
            targets = {f" {qubit}": qubit for qubit in on}
            return controlled(gate, word, [*controls, *targets], {**wires, **targets})
        if (call := _CALL.fullmatch(word)) is None:
            raise InputError(f"{printable(word)} is not a gate.")
        if call[1] in self._blocks and call[1] not in (caller, "main") and call[2] is None:
            gate, on = self._call(call[1], tuple(wire(name, wires) for name in names), hidden)
        else:
            gate, on = controlled(_gate(call[1], call[2], names), word, names, wires)
        if call[3]:
            gate = qc.AnnotatedOperation(gate, [qc.PowerModifier(int(call[3]))])
        return gate, on

    def _call(self, name: str, actual: tuple[int, ...], hidden: frozenset[str]) -> PlacedOperation:
        """Return a call of the subcircuit `name` as one gate, with all the qubits it touches."""
        if not len(set(actual)) == len(actual) == (count := len(self._blocks[name].formals)):
            needed = counted(count, "different wire")
            raise InputError(f"{printable(name)} acts on {needed}, not {len(set(actual))}.")
        if (key := (name, actual, hidden)) not in self._built:
            line = self._flow.line
            with self._flow.deeper("subcircuits"):
                parts = list(self.body(name, actual, hidden))
            used = sorted({*actual, *(qubit for _, on in parts for qubit in on)})
            gate = Gate(f"subcircuit {len(self._built)}", len(used), [])
            gate.definition = QuantumCircuit(len(used))
            for operation, on in parts:
                gate.definition.append(operation, [used.index(q) for q in on], copy=False)
            self._flow.line, self._built[key] = line, (gate, tuple(used))
        return self._built[key]


def _gate(word: str, angle: str | None, names: Sequence[str]) -> Gate:
    """Return the .qc gate `word` without controls. `angle` is its bracketed text, if any."""
    key = word.lower()
    if angle is not None:
        if key not in _ROTATIONS:
            raise InputError(f"only Rx, Ry and Rz take an angle, not {printable(word)}.")
        gate = _ROTATIONS[key](_qc_angle(angle))
    elif key in _SINGLE:
        gate = _SINGLE[key]()
    elif key in _CONTROLLED:
        return _CONTROLLED[key]()
    elif match := _SIZED.fullmatch(key):
        check_size(word, match[2], names)
        return lib.XGate() if match[1] == "t" else lib.SwapGate()
    else:
        raise InputError(f"the gate {printable(word)} is not defined.")
    if len(names) != gate.num_qubits:
        needed = counted(gate.num_qubits, "wire")
        raise InputError(f"{printable(word)} acts on {needed}, not {len(names)}.")
    return gate


def _qc_angle(text: str) -> float:
    """Parse a .qc angle such as 0.3, 3pi/2^4 or pi*3/2⁴."""
    try:
        caret = _SUPERSCRIPTS.sub(lambda power: "^" + normalize("NFKC", power[0]), text)
        if (match := _MULTIPLE_OF_PI.fullmatch(caret)) is None:
            return float(text)
        times, also, base, power = (int(part or 1) for part in match.groups()[1:])
        return float(int(match[1] + "1") * times * also * math.pi / base**power)
    except (ArithmeticError, ValueError):
        raise InputError(f"{printable(text)} is not an angle such as 0.3 or 3pi/2^4.") from None


_GATES = {"t": lib.XGate, "f": lib.SwapGate, "v": lib.SXGate, "v+": lib.SXdgGate}
_GATE = re.compile(r"(t|f|v\+?|pi?)([0-9]*)")
# Header lines that only describe the wires, and change no gate.
_REMARKS = {".version", ".garbage", ".inputbus", ".outputbus", ".state"}


def read_real(lines: Lines) -> WireNumbers:
    wires = _real_header(lines)
    for word, *names in lines:
        if word.lower() == ".end":
            break
        for part in _real_gates(word, names, wires):
            lines.flow.add(*part)
    else:
        raise InputError("the file ends before its .end line.")
    for _ in lines:
        raise InputError("nothing may follow the .end line.")
    return wires


def _real_header(lines: Lines) -> WireNumbers:
    wires: WireNumbers = {}
    labels: dict[str, list[str]] = {}
    stated: dict[str, tuple[int, str]] = {}
    for word, *rest in lines:
        key = word.lower()
        if key == ".begin" and not rest:
            break
        if key == ".variables" and not wires:
            wires = lines.declare(rest)
        elif key in (".numvars", ".constants"):
            stated[key] = lines.flow.line, "".join(rest)
        elif key in (".inputs", ".outputs"):
            labels[key] = rest
        elif key == ".define":
            lines.flow.notes[
                f"Skipped the block .define {printable(' '.join(rest))}. Every gate keeps its "
                "built-in meaning: write out the block's gates if it means something else."
            ] = None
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
    inputs, outputs = labels.get(".inputs", list(wires)), labels.get(".outputs", [])
    once = {name for name, count in Counter(inputs).items() if count == 1} - {"0", "1", "-"}
    if any(out in once and out != own for own, out in zip(inputs, outputs, strict=False)):
        lines.flow.notes[
            "The .outputs line names the wires in another order than the inputs. It is read as "
            "labels, and moves no qubit: add swap gates (f2) if it was meant to."
        ] = None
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


def _real_gates(word: str, names: Sequence[str], wires: WireNumbers) -> list[PlacedOperation]:
    match = _GATE.fullmatch(word.lower())
    if match is None:
        raise InputError(f"the gate {printable(word)} is not one of t, f, p, pi, v and v+.")
    check_size(word, match[2], names)
    if match[1] in _GATES:
        return [controlled(_GATES[match[1]](), word, names, wires)]
    if len(names) != 3 or names[1] not in wires:
        raise InputError("a Peres gate takes a control and then two declared targets.")
    peres = [controlled(lib.XGate(), word, part, wires) for part in (names, names[:2])]
    return peres if match[1] == "p" else peres[::-1]
