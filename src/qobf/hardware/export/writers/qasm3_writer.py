"""OpenQASM 3, in the subset that Qiskit imports: `if` on a bit, and no arithmetic on bits."""

from collections.abc import Iterable, Sequence

from qobf.gates import Gate
from qobf.hardware.export.writers.writer import SCRATCH, Condition, Term


class Qasm3Writer:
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
        self._collect(terms)
        return self.measure(SCRATCH)

    def check(self, terms: Sequence[Term]) -> None:
        reject = f"rejected[0] = measure q[{SCRATCH}];"
        if not self._checked:
            # The language gives a bit no initial value.
            self._collect([])
            self.lines.append(reject)
            self._checked = True
        self._collect(terms)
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

    def _collect(self, terms: Sequence[Term]) -> None:
        self.lines.append(f"reset q[{SCRATCH}];")
        for qubits, flip, when in terms:
            gates = [Gate("cx", (qubit, SCRATCH)) for qubit in qubits]
            self.apply(gates + [Gate("x", (SCRATCH,))] * flip, when)


def opening_lines(header: Iterable[str]) -> list[str]:
    return [*comments(header), "OPENQASM 3.0;", 'include "stdgates.inc";']


def comments(lines: Iterable[str]) -> list[str]:
    return [f"// {line}".rstrip() for line in lines]


def _operands(qubits: Iterable[int]) -> str:
    return ", ".join([f"q[{qubit}]" for qubit in qubits])
