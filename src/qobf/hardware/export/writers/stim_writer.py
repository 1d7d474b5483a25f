"""Stim's circuit format: Cliffords, and Paulis that one measurement record controls."""

from collections.abc import Iterable, Sequence

from qobf.gates import Gate
from qobf.hardware.export.writers.writer import SCRATCH, Condition, Term


class StimWriter:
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
