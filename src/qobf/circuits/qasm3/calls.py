"""Apply OpenQASM 3's gates, with their modifiers, to qubits and registers."""

import ast as python
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    InverseModifier,
    Operation,
    PowerModifier,
)
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.quantum_info import Operator

from qobf.circuits.formats.dialects import QASM3
from qobf.circuits.operations.choices import Choice, lifted
from qobf.circuits.operations.listing import Known
from qobf.circuits.operations.matrices import unitary_gate
from qobf.circuits.qasm3.expressions import Scope
from qobf.circuits.qasm3.places import SingleQubit
from qobf.circuits.qasm3.scalars import (
    WRAPPED_ANGLE,
    is_angle,
    radians,
    real,
)
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import Notes, counted, printable

_GPHASE = Known(1, 0, GlobalPhaseGate)
_PHASE_NOTES = {
    name: f"Under ctrl and pow, {name}({angles}) has Qiskit's global phase. "
    f"For that of the OpenQASM 3 specification, add gphase({phase})."
    for name, angles, phase in (
        ("U", "θ, φ, λ", "θ/2"),
        ("u2", "φ, λ", "-(φ+λ)/2"),
        ("u3", "θ, φ, λ", "-(φ+λ)/2"),
    )
}
_BLOCKS = ("block", "if_block", "else_block", "body", "statements")


def within(statements: Iterable[Any]) -> Iterator[Any]:
    """The statements, and all that they hold."""
    for node in statements:
        yield node
        if isinstance(node, ast.SwitchStatement):
            yield from within([*(body for _, body in node.cases), node.default])
        elif not isinstance(node, ast.QuantumGate):
            for part in _BLOCKS:
                yield from within(getattr(node, part, ()))


def apply(operation: Operation, name: str, operands: Sequence[Any], scope: Scope) -> None:
    """Apply an operation once, or to each qubit in turn where operands are registers."""
    if len(operands) != operation.num_qubits:
        needed = counted(operation.num_qubits, "qubit")
        raise InputError(f"{printable(name)} acts on {needed}, not {len(operands)}.")
    registers = [scope.qubits(operand) for operand in operands]
    sizes = {len(register) for register in registers if not isinstance(register, SingleQubit)}
    if len(sizes) > 1:
        raise InputError(f"{printable(name)} is given registers of different sizes.")
    for index in range(sizes.pop() if sizes else 1):
        qubits = tuple([r[0] if isinstance(r, SingleQubit) else r[index] for r in registers])
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{printable(name)} is given the same qubit twice.")
        scope.flow.add(operation, qubits)


class Gates:
    """The gates that a program can call: its own, and else those of the dialects."""

    def __init__(self) -> None:
        self._own: dict[str, Known] = {}
        self._called: set[str] = set()
        self._phase_notes = {name: dict.fromkeys([note]) for name, note in _PHASE_NOTES.items()}

    def define(self, node: ast.QuantumGateDefinition, known: Known) -> None:
        name, notes = node.name.name, Notes()
        # A body runs only when it is called, by when a later gate could have taken a name.
        for call in within(node.body):
            if isinstance(call, ast.QuantumGate):
                self._find(call.name.name)
                notes |= self._phase_notes.get(call.name.name, {})
        if name in self._own:
            raise InputError(f"the gate {printable(name)} is defined twice.")
        if name in self._called:
            raise InputError(f"the gate {printable(name)} is used before its definition ends.")
        self._own[name], self._phase_notes[name] = known, notes

    def call(self, node: ast.QuantumGate | ast.QuantumPhase, scope: Scope) -> None:
        if isinstance(node, ast.QuantumPhase):
            name, known, arguments = "gphase", _GPHASE, [node.argument]
        else:
            name, known, arguments = node.name.name, self._find(node.name.name), node.arguments
        if len(arguments) != known.angles:
            needed = counted(known.angles, "angle")
            raise InputError(f"{printable(name)} takes {needed}, not {len(arguments)}.")
        modifiers = [_modifier(part, len(node.qubits), scope) for part in reversed(node.modifiers)]
        if modifiers and not all(isinstance(modifier, InverseModifier) for modifier in modifiers):
            scope.notes |= self._phase_notes.get(name, {})

        def run(values: Sequence[Any]) -> None:
            angles = [radians(v) if is_angle(v) else real(v, scope.notes) for v in values]
            gate = known.build(*angles)
            if WRAPPED_ANGLE not in scope.notes and any(is_angle(v) and v.turns for v in values):
                pairs = zip(values, angles, strict=True)
                other = known.build(
                    *[radians(v, wrapped=False) if is_angle(v) else a for v, a in pairs]
                )
                # A program's own gate may be too large to compare.
                if name in self._own or _differ(gate, other, modifiers):
                    scope.notes[WRAPPED_ANGLE] = None
            gate = AnnotatedOperation(gate, modifiers) if modifiers else gate
            # A phase's operands after its controls only say where it is, which changes nothing.
            apply(
                gate,
                name,
                node.qubits[: gate.num_qubits] if known is _GPHASE else node.qubits,
                scope,
            )

        values = [scope.scalar(argument) for argument in arguments]
        if any(isinstance(value, Choice) for value in values):
            scope.flow.split(lifted(lambda *angles: list(angles), *values), run)
        else:
            run(values)

    def _find(self, name: str) -> Known:
        known = self._own.get(name) or QASM3.get(name)
        if known is None:
            raise InputError(f"the gate {printable(name)} is not defined.")
        self._called.add(name)
        return known


def _modifier(node: ast.QuantumGateModifier, operands: int, scope: Scope) -> Any:
    if node.modifier is ast.GateModifierName.inv:
        return InverseModifier()
    if node.modifier is ast.GateModifierName.pow:
        return PowerModifier(real(scope.number(node.argument), scope.notes))
    count = 1 if node.argument is None else scope.integer(node.argument)
    if not 0 < count <= operands:
        shown = printable(str(count))
        raise InputError(f"a gate on {counted(operands, 'qubit')} cannot have {shown} controls.")
    return ControlModifier(count, None if node.modifier is ast.GateModifierName.ctrl else 0)


def _differ(first: Operation, second: Operation, modifiers: Sequence[Any]) -> bool:
    if any(
        isinstance(modifier, ControlModifier) or getattr(modifier, "power", 1) % 1
        for modifier in modifiers
    ):
        return bool(Operator(first) != Operator(second))
    return not Operator(first).equiv(Operator(second))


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
