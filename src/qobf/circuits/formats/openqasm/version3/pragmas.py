"""Braket's pragmas, some of which change the state and so cannot be skipped."""

import ast as python
import re

from openqasm3 import ast
from qiskit.circuit import Operation

from qobf.circuits.formats.openqasm.version3.calls import apply
from qobf.circuits.formats.openqasm.version3.values.expressions import Scope
from qobf.circuits.operations.matrices import unitary_gate
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import Notes

_UNITARY = re.compile(r"braket\s+unitary\s*\((.*)\)(.*)")
_OPERAND = re.compile(r"\s*(\$?\w+)\s*(?:\[\s*([0-9]+)\s*\])?\s*")

Operand = tuple[str, int | None]


def operand_text(command: str) -> str:
    """The part of a pragma that names qubits to act on."""
    match = _UNITARY.fullmatch(command.strip())
    return match[2] if match else ""


def apply_pragma(command: str, scope: Scope) -> None:
    found = _gate_of(command, scope.flow.limits, scope.notes)
    if found is None:
        scope.notes["Skipped the pragmas that apply no gate."] = None
        return
    gate, operands = found
    nodes = [
        ast.IndexedIdentifier(
            ast.Identifier(name), [] if index is None else [[ast.IntegerLiteral(index)]]
        )
        for name, index in operands
    ]
    apply(gate, "unitary", nodes, scope)


def _gate_of(command: str, limits: Limits, notes: Notes) -> tuple[Operation, list[Operand]] | None:
    """The gate that a pragma applies and its operands, or None if it applies nothing."""
    words = re.findall(r"\w+", command)[:2]
    if words == ["braket", "noise"]:
        raise NotUnitaryError("noise is not unitary. Remove this pragma.")
    if words != ["braket", "unitary"]:
        return None
    malformed = InputError("this pragma must have the form: braket unitary([[…], …]) q[0], …")
    match = _UNITARY.fullmatch(command.strip())
    if match is None:
        raise malformed
    try:
        rows = python.literal_eval(re.sub(r" ?im\b", "j", match[1].strip()))
    except (SyntaxError, TypeError, ValueError):
        raise malformed from None
    operands: list[Operand] = []
    for text in match[2].split(","):
        operand = _OPERAND.fullmatch(text)
        if operand is None:
            raise malformed
        operands.append((operand[1], None if operand[2] is None else int(operand[2])))
    # Braket's first qubit is the highest bit of a matrix index, and Qiskit's the lowest.
    return unitary_gate(rows, limits, notes), operands[::-1]
