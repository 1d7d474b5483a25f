"""The formats that an export is written in: OpenQASM 3 and Stim."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from qobf.gates import Gate
from qobf.hardware.reversible import comments

# The first input qubit is spent once it is teleported, so the oracle's arithmetic is done there.
SCRATCH = 0

Condition = tuple[int, ...]
"""Measurement records that must all be 1. The empty condition always holds."""


class Term(NamedTuple):
    """The XOR of `qubits` and the bit `flip` if each measurement in `when` gave 1, and else 0."""

    qubits: Sequence[int]
    flip: int = 0
    when: Condition = ()


class Writer(Protocol):
    """Collects a circuit's text. A *record* is a measurement's result, numbered from 0 in order."""

    @property
    def branches(self) -> bool:
        """Whether a gate other than a Pauli can depend on a record."""

    @property
    def notes(self) -> Sequence[str]:
        """What the header must say about this format."""

    def comment(self, text: str) -> None: ...

    def barrier(self) -> None: ...

    def apply(self, gates: Iterable[Gate], when: Condition = ()) -> None:
        """Write gates that run only if every measurement numbered in `when` gave 1."""

    def measure(self, qubit: int) -> int:
        """Measure a qubit in the standard basis, and return the measurement's number."""

    def parity(self, terms: Sequence[Term]) -> int:
        """Measure the XOR of the terms and nothing else, and return the measurement's number."""

    def check(self, terms: Sequence[Term]) -> None:
        """Measure the XOR of the terms, and mark the run as failed unless it is 0."""

    def call(self, query: int, qubits: Sequence[int], answer_bits: int) -> Sequence[int]:
        """Write an opaque query on `qubits`. Return a measurement number for each answer bit."""

    def text(self, header: Iterable[str], qubits: int) -> str:
        """Return the whole file, for a circuit on this many qubits."""


class Qasm3Writer:
    """Writes OpenQASM 3, in the subset that Qiskit imports: `if` on a bit, and no arithmetic."""

    branches = True

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._records = 0
        self._checked = False
        self._call_widths: set[int] = set()

    @property
    def notes(self) -> list[str]:
        if self._checked:
            return ["The bit `rejected` ends as 1 if any check failed."]
        return ["A query is a gate with an empty body, and its parameter is the query's number."]

    def comment(self, text: str) -> None:
        self.lines.append(f"// {text}")

    def barrier(self) -> None:
        self.lines.append("barrier q;")

    def apply(self, gates: Iterable[Gate], when: Condition = ()) -> None:
        lines = [
            f"{f'p({float(angle)!r})' if name == 'p' else name} {_operands(qubits)};"
            for name, qubits, angle in gates
            if name != "p" or angle
        ]
        if lines:
            for record in when:
                lines = [f"if (m[{record}]) {{ {' '.join(lines)} }}"]
        self.lines += lines

    def measure(self, qubit: int) -> int:
        self.lines.append(f"m[{self._records}] = measure q[{qubit}];")
        self._records += 1
        return self._records - 1

    def parity(self, terms: Sequence[Term]) -> int:
        self._xor_into_scratch(terms)
        return self.measure(SCRATCH)

    def check(self, terms: Sequence[Term]) -> None:
        reject = f"rejected[0] = measure q[{SCRATCH}];"
        if not self._checked:
            # The language gives a bit no initial value.
            self._xor_into_scratch([])
            self.lines.append(reject)
            self._checked = True
        self._xor_into_scratch(terms)
        self.lines += [f"failed[0] = measure q[{SCRATCH}];", f"if (failed[0]) {{ {reject} }}"]

    def call(self, query: int, qubits: Sequence[int], answer_bits: int) -> Sequence[int]:
        self._call_widths.add(len(qubits))
        self.lines.append(f"query_{len(qubits)}({query}) {_operands(qubits)};")
        self._records += answer_bits
        return range(self._records - answer_bits, self._records)

    def text(self, header: Iterable[str], qubits: int) -> str:
        lines = opening_lines(header)
        for width in sorted(self._call_widths):
            lines.append(f"gate query_{width}(j) {', '.join(f'a{i}' for i in range(width))} {{ }}")
        lines.append(f"qubit[{qubits}] q;")
        if self._checked:
            # Qiskit keeps the name of a register, and not that of a lone bit.
            lines += ["bit[1] rejected;", "bit[1] failed;"]
        return "\n".join([*lines, f"bit[{self._records}] m;", *self.lines, ""])

    def _xor_into_scratch(self, terms: Sequence[Term]) -> None:
        self.lines.append(f"reset q[{SCRATCH}];")
        for qubits, flip, when in terms:
            gates = [Gate("cx", (qubit, SCRATCH)) for qubit in qubits]
            self.apply(gates + [Gate("x", (SCRATCH,))] * flip, when)


def opening_lines(header: Iterable[str]) -> list[str]:
    return [*comments(header), "OPENQASM 3.0;", 'include "stdgates.inc";']


def _operands(qubits: Iterable[int]) -> str:
    return ", ".join([f"q[{qubit}]" for qubit in qubits])


class StimWriter:
    """Writes Stim's format: Cliffords, and Paulis that one measurement record controls."""

    branches = False

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._records = 0
        self._checked = False

    @property
    def notes(self) -> list[str]:
        return [
            "Left out: the token's choice of basis, which Stim cannot express. Each of its states "
            "is measured in the standard basis, as if the message were all zeros.",
            "Each check is a detector."
            if self._checked
            else "A query is an identity gate, tagged with the query's number.",
        ]

    def comment(self, text: str) -> None:
        self._lines.append(f"# {text}")

    def barrier(self) -> None:
        self._lines.append("TICK")

    def apply(self, gates: Iterable[Gate], when: Condition = ()) -> None:
        for name, qubits, _ in gates:
            opening = "S_DAG" if name == "sdg" else name.upper()
            if when:
                (record,) = when
                opening = f"C{opening} rec[{record - self._records}]"
            self._lines.append(f"{opening} {' '.join(map(str, qubits))}")

    def measure(self, qubit: int) -> int:
        return self._record(f"M {qubit}")

    def parity(self, terms: Sequence[Term]) -> int:
        qubits = [qubit for term in terms for qubit in term.qubits]
        if conditions := [term.when for term in terms if term.when]:
            qubits.append(SCRATCH)
            self._lines.append(f"R {SCRATCH}")
            for when in conditions:
                self.apply([Gate("x", (SCRATCH,))], when)
        flip = sum(term.flip for term in terms if not term.when) % 2
        if not qubits:
            return self._record(f"MPAD {flip}")
        return self._record(f"MPP {'!' * flip}{'*'.join([f'Z{qubit}' for qubit in qubits])}")

    def check(self, terms: Sequence[Term]) -> None:
        self.parity(terms)
        self._lines.append("DETECTOR rec[-1]")
        self._checked = True

    def call(self, query: int, qubits: Sequence[int], answer_bits: int) -> Sequence[int]:
        self._lines.append(f"I[query {query}] {' '.join(map(str, qubits))}")
        return [self._record("MPAD[answer] 0") for _ in range(answer_bits)]

    def text(self, header: Iterable[str], qubits: int) -> str:
        return "\n".join([*(f"# {line}".rstrip() for line in header), *self._lines, ""])

    def _record(self, line: str) -> int:
        self._lines.append(line)
        self._records += 1
        return self._records - 1
