"""What both formats share: lines of words, named wires, and gates whose controls come first."""

from collections.abc import Iterator, Mapping, Sequence

from qiskit.circuit import AnnotatedOperation, ControlModifier, Operation
from qiskit.circuit.library import CCXGate, CCZGate, CXGate, CZGate, XGate, ZGate

from qobf.circuits.classical.flow import Flow
from qobf.circuits.formats.files import ODD_LINE_END, UNDECODED
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, printable

Wires = Mapping[str, int]
Part = tuple[Operation, tuple[int, ...]]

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

    def declare(self, names: Sequence[str]) -> Wires:
        self.flow.limits.check("qubits", len(names), f"the circuit has {len(names):,} qubits")
        wires: dict[str, int] = {}
        for name in names:
            if name in wires:
                raise InputError(f"the wire {printable(name)} is declared twice.")
            wires[name] = len(wires)
        return wires

    def note_constants(self, wires: Wires, values: Mapping[str, str]) -> None:
        if values:
            named = printable(", ".join(f"{name} = {value}" for name, value in values.items()))
            numbers = printable(",".join(str(wires[name]) for name in values))
            self.flow.notes[
                f"Read every wire as data, although the file calls these constant: {named}. "
                f"They are the qubits {numbers}, which --aux-qubits and --aux-state can fix."
            ] = None


def wire(name: str, wires: Wires) -> int:
    if name not in wires:
        raise InputError(f"the wire {printable(name)} is not declared.")
    return wires[name]


def controlled(gate: Operation, word: str, names: Sequence[str], wires: Wires) -> Part:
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
