"""Read OpenQASM 2 with Qiskit's parser, after a scan for sizes, names and lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from qiskit import qasm2

from qobf.circuits.formats import dialects
from qobf.circuits.formats.objects import CircuitWalker
from qobf.circuits.formats.text import Text, rename_resets, spread_phases
from qobf.circuits.operations.flow import Flow
from qobf.circuits.operations.listing import RENAMED, Listing, labels_of, written_name
from qobf.support.errors import InputError
from qobf.support.limits import Limits, require_memory
from qobf.support.messages import counted, located, printable

_STATEMENT = re.compile(r"(?=\S)(\w*)([^;{}]*)(?:\{([^{}]*)\}?|[;}]|\Z)")
_REGISTER = re.compile(r"\s*(\w+)\s*\[\s*([0-9]+)\s*\]")
_SIGNATURE = re.compile(r"\s*(\w+)\s*(?:\(([^)]*))?")
_CONDITIONED = re.compile(r"\s*\(\s*(\w+)[^()]*\)\s*(?!if\b)(\w+)(.*)", re.DOTALL)
_PHASE_OF_CU3 = (
    "cu3(θ, φ, λ) has Qiskit's meaning, a controlled u3. For that of the OpenQASM 2 "
    "specification's qelib1.inc, add u1(-(φ+λ)/2) on its control."
)
_WHOLE_REGISTER = re.compile(r"\b(\w++)(?!\s*\[)")
# Qiskit's lexer panics on an index past 64 bits.
_HUGE_INDEX = re.compile(r"\[\s*[0-9]{19}")
# Qiskit refuses names that open with a capital or an underscore, which pytket and people write,
# and takes a gate with one of the other names here for its own instruction.
_AWKWARD = re.compile(r"(?<![\w.])(?!(?:U|CX|OPENQASM)\b)(?=[A-Z_]|store\b|pauli_product_)")
_MAYBE_AWKWARD = re.compile(r"[A-Z_]|store")
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


@dataclass
class _Scan:
    """A first pass over OpenQASM 2 statements, to check sizes before Qiskit's parser runs."""

    angles: dict[str, int]
    declared: set[str] = field(default_factory=set)
    registers: dict[str, int] = field(default_factory=dict)
    bit_registers: dict[str, int] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    # Qiskit splits `if (c == 0) measure q -> c;` by qubit. The later parts reuse the test.
    tied: set[int] = field(default_factory=set)
    qubits: int = 0
    bits: int = 0
    operations: int = 0
    called: set[str] = field(default_factory=set)
    # How many operations each call stands for, until the next declaration.
    widths: dict[tuple[str, str], int] = field(default_factory=dict)

    def add(self, word: str, rest: str, body: str, line: int, limits: Limits) -> None:
        """Record the statement at `line`, and refuse it if it takes the circuit past a limit.

        `word` is its first word, `rest` the text from there to `;` or `{`, and `body` any text in
        braces.
        """
        if (width := self.widths.get((word, rest))) is not None:
            self._count(word, rest, width, line, limits)
        elif word in ("qreg", "creg"):
            self.widths.clear()
            if match := _REGISTER.match(rest):
                self._declare(word, match[1], int(match[2]), limits)
        elif word in ("gate", "opaque"):
            self.widths.clear()
            # Qiskit declares its own delay as opaque.
            if (match := _SIGNATURE.match(rest)) and (word, match[1]) != ("opaque", "delay"):
                self.declared.add(match[1])
                self.angles[match[1]] = len((match[2] or "").replace(",", " ").split())
            for call in _STATEMENT.finditer(body):
                self._check_angles(call[1], call[2])
        elif word == "if":
            if match := _CONDITIONED.match(rest):
                # Qiskit copies the whole register into each conditional gate.
                self.operations += self.bit_registers.get(match[1], 0)
                first = len(self.lines)
                self.add(match[2], match[3], body, line, limits)
                self.tied.update(range(first + 1, len(self.lines)) if match[2] == "measure" else ())
        elif word == "include":
            raise InputError('an include must have the form: include "name.inc";')
        elif word:
            self._check_angles(word, rest)
            operands = _WHOLE_REGISTER.findall(rest.rpartition(")")[2])
            sizes = [self.registers[name] for name in operands if name in self.registers]
            width = (sum(sizes) if word == "barrier" else max(sizes)) if sizes else 1
            self.widths[word, rest] = width
            self._count(word, rest, width, line, limits)

    def _count(self, word: str, rest: str, width: int, line: int, limits: Limits) -> None:
        """Count a statement as `width` operations, which is over 1 on whole registers."""
        self.operations += width if rest.strip() else self.qubits
        if self.operations > limits.gates:
            what = f"the circuit has {self.operations:,} operations by here"
            limits.check("gates", self.operations, what)
        self.lines += [line] * (1 if word == "barrier" else width)

    def _check_angles(self, name: str, rest: str) -> None:
        self.called.add(name)
        # Qiskit counts a call's angles only if it has parentheses.
        if (angles := self.angles.get(name)) and "(" not in rest:
            raise InputError(f"{printable(name)} takes {counted(angles, 'angle')}, not 0.")

    def _declare(self, word: str, name: str, size: int, limits: Limits) -> None:
        self.declared.add(name)
        if word == "qreg":
            self.registers[name] = size
            self.qubits += size
            limits.check("qubits", self.qubits, f"the circuit has {self.qubits:,} qubits")
        else:
            self.bit_registers[name] = size
            self.bits += size
            limits.check("gates", self.bits, f"the circuit has {self.bits:,} classical bits")


def read_qasm2(source: Text, limits: Limits) -> Listing:
    source = replace(source, text=rename_resets(spread_phases(source.text)))
    if match := _HUGE_INDEX.search(source.text):
        raise InputError(f"{source.at(match.start())}: this size or index is too large.")
    hqslib = any(name.startswith("hqslib1") for name in source.libraries)
    known = dialects.QASM2 | (dialects.HQSLIB if hqslib else {})
    scan, line = _Scan({name: gate.angles for name, gate in known.items()}), 0
    with located(lambda: source.where(line)):
        for line, word, rest, body in _statements(source.text):
            scan.add(word, rest, body, line, limits)
    # Qiskit gives each definition its own list of all the earlier ones.
    require_memory(4 * len(scan.declared) ** 2, f"{source.where(0)}: defining so many gates")

    # A name that the file declares is left out, or Qiskit would prefer ours to the file's.
    instructions = [
        qasm2.CustomInstruction(_AWKWARD.sub(RENAMED, name), *gate, builtin=True)
        for name, gate in known.items()
        if name not in scan.declared
    ]
    line, text = 0, source.text
    with located(lambda: source.where(line)):
        try:
            circuit = qasm2.loads(
                _AWKWARD.sub(RENAMED, text) if _MAYBE_AWKWARD.search(text) else text,
                include_path=(),
                custom_instructions=instructions,
                custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
            )
        except qasm2.QASM2ParseError as error:
            line, complaint = _explain(error.message, source)
            raise InputError(complaint) from None

    flow = Flow(limits, {_PHASE_OF_CU3: None} if "cu3" in scan.called - scan.declared else {})
    with located(lambda: source.where(flow.line)):
        aligned = len(scan.lines) == len(circuit.data)
        if scan.tied and not aligned:
            raise InputError("write each conditional measurement of a register qubit by qubit.")
        walk = CircuitWalker(circuit, flow, scan.lines if aligned else (), scan.tied)
    return Listing(
        labels=[written_name(label) for label in labels_of(circuit)],
        steps=flow.steps,
        where=source.where,
        notes=flow.notes,
        unique_names=True,
        registers=walk.registers,
    )


def _statements(text: str) -> Iterator[tuple[int, str, str, str]]:
    """Yield each statement's line, its first word, the rest of its head, and any body."""
    line, done = 1, 0
    for match in _STATEMENT.finditer(text):
        line += text.count("\n", done, match.start())
        done = match.start()
        yield line, match[1], match[2], match[3] or ""


def _explain(message: str, source: Text) -> tuple[int, str]:
    """Split an error from Qiskit's parser into its line and a sentence for the user."""
    match = _POSITION.match(message)
    line, complaint = (int(match[1]), match[2]) if match else (0, message)
    last = source.text.rstrip().count("\n") + 1
    return min(line, last), printable(complaint.replace(RENAMED, "")).rstrip(".") + "."
