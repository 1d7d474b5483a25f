"""Apply OpenQASM 3's gates, with their modifiers, and Braket's pragmas that stand for gates."""

import ast as python
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from openqasm3 import ast
from qiskit import circuit as qc
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.quantum_info import Operator

from qobf.circuits.formats.dialects import QASM3
from qobf.circuits.operations.choices import Choice, lifted
from qobf.circuits.operations.listing import Known
from qobf.circuits.operations.matrices import unitary_gate
from qobf.circuits.qasm3.expressions import Scope
from qobf.circuits.qasm3.places import QubitRegister, SingleQubit
from qobf.circuits.qasm3.scalars import FLOAT, WRAPPED_ANGLE, Scalar, convert, radians
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import Notes, counted, printable

_GPHASE = Known(1, 0, GlobalPhaseGate)
# `nop` names any qubits, and does nothing to them.
_NOP = Known(0, 0, lambda: GlobalPhaseGate(0))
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
    """Yield the statements and every statement nested in them, in no particular order."""
    pending = list(statements)
    while pending:
        yield (node := pending.pop())
        if isinstance(node, ast.SwitchStatement):
            pending += [*(body for _, body in node.cases), node.default]
        elif not isinstance(node, ast.QuantumGate):
            pending += [inner for part in _BLOCKS for inner in getattr(node, part, ())]


def apply(
    operation: qc.Operation, name: str, operands: Sequence[QubitRegister], scope: Scope
) -> None:
    """Add an operation once for each position in its registers, repeating any single qubit."""
    if len(operands) != operation.num_qubits:
        needed = counted(operation.num_qubits, "qubit")
        raise InputError(f"{printable(name)} acts on {needed}, not {len(operands)}.")
    sizes = {len(register) for register in operands if not isinstance(register, SingleQubit)}
    if len(sizes) > 1:
        raise InputError(f"{printable(name)} is given registers of different sizes.")
    for index in range(sizes.pop() if sizes else 1):
        qubits = tuple([r[0] if isinstance(r, SingleQubit) else r[index] for r in operands])
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{printable(name)} is given the same qubit twice.")
        scope.flow.add(operation, qubits)


class Gates:
    """The gates that an OpenQASM 3 program can call: its own, and else the built-in ones."""

    def __init__(self) -> None:
        self._own: dict[str, Known] = {}
        self._called: set[str] = set()
        self._phase_notes = {name: dict.fromkeys([note]) for name, note in _PHASE_NOTES.items()}

    def define(self, node: ast.QuantumGateDefinition, known: Known, scope: Scope) -> None:
        """Add a program's own gate, and check that every gate which its body calls exists."""
        name, notes = node.name.name, Notes()
        # The body is built later, so reserve its gates' names now against being redefined.
        for call in within(node.body):
            if isinstance(call, ast.QuantumGate) and not callable(scope.find(call.name.name)):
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
        modifiers = [_modifier(part, len(node.qubits), scope) for part in node.modifiers][::-1]
        if modifiers and not all(isinstance(each, qc.InverseModifier) for each in modifiers):
            scope.notes |= self._phase_notes.get(name, {})

        def run(values: Sequence[Scalar]) -> None:
            gate = known.build(*[_real(value, scope.notes) for value in values])
            if WRAPPED_ANGLE not in scope.notes and any(value.turns for value in values):
                other = known.build(*[_real(v, scope.notes, unwrapped=True) for v in values])
                # A program's own gate may be too large to compare.
                if name in self._own or _differ(gate, other, modifiers):
                    scope.notes[WRAPPED_ANGLE] = None
            gate = qc.AnnotatedOperation(gate, modifiers) if modifiers else gate
            # A phase's operands after its controls only say where it is, which changes nothing.
            apply(gate, name, operands if known.qubits else operands[: gate.num_qubits], scope)

        values = [scope.scalar(argument) for argument in arguments]
        scope.duration(getattr(node, "duration", None))
        operands = [scope.qubits(operand) for operand in node.qubits]
        if any(isinstance(value, Choice) for value in values):
            scope.flow.split(lifted(lambda *angles: list(angles), *values), run)
        else:
            run(values)

    def _find(self, name: str) -> Known:
        known = self._own.get(name) or (_NOP if name == "nop" else QASM3.get(name))
        if known is None:
            raise InputError(f"the gate {printable(name)} is not defined.")
        self._called.add(name)
        return known


def _real(value: Scalar, notes: Notes, *, unwrapped: bool = False) -> Any:
    """Return a gate's argument as a float. With `unwrapped`, undo an angle's wrapping at 2π."""
    if value.kind.name == "angle":
        return radians(value, unwrapped=unwrapped)
    return convert(FLOAT, value, notes).number


def _modifier(node: ast.QuantumGateModifier, operands: int, scope: Scope) -> Any:
    """Convert a modifier to Qiskit's. The gate's number of `operands` bounds its controls."""
    if node.modifier is ast.GateModifierName.inv:
        return qc.InverseModifier()
    if node.modifier is ast.GateModifierName.pow:
        return qc.PowerModifier(convert(FLOAT, scope.known(node.argument), scope.notes).number)
    count = 1 if node.argument is None else scope.integer(node.argument)
    if not 0 < count <= operands:
        shown = printable(str(count))
        raise InputError(f"a gate on {counted(operands, 'qubit')} cannot have {shown} controls.")
    return qc.ControlModifier(count, None if node.modifier is ast.GateModifierName.ctrl else 0)


def _differ(first: qc.Operation, second: qc.Operation, modifiers: Sequence[Any]) -> bool:
    """Tell whether two gates differ, counting global phase only if the modifiers expose it."""
    controlled = any(isinstance(modifier, qc.ControlModifier) for modifier in modifiers)
    if controlled or any(getattr(modifier, "power", 1) % 1 for modifier in modifiers):
        return bool(Operator(first) != Operator(second))
    return not Operator(first).equiv(Operator(second))


_UNITARY = re.compile(r"braket\s+unitary\s*\((.*)\)(.*)")
_OPERAND = re.compile(r"\s*(\$?\w+)\s*(?:\[\s*([0-9]+)\s*\])?\s*")


def operand_text(command: str) -> str:
    """Return the text of the qubits in a Braket `unitary` pragma, or "" for any other pragma."""
    match = _UNITARY.fullmatch(command.strip())
    return match[2] if match else ""


def apply_pragma(command: str, scope: Scope) -> None:
    words = re.findall(r"\w+", command)[:2]
    if words == ["braket", "noise"]:
        raise NotUnitaryError("noise is not unitary. Remove this pragma.")
    if words != ["braket", "unitary"]:
        scope.notes["Skipped the pragmas that apply no gate."] = None
        return
    malformed = InputError("this pragma must have the form: braket unitary([[…], …]) q[0], …")
    match = _UNITARY.fullmatch(command.strip())
    if match is None:
        raise malformed
    try:
        rows = python.literal_eval(re.sub(r" ?im\b", "j", match[1].strip()))
    except (SyntaxError, TypeError, ValueError):
        raise malformed from None
    operands = []
    for text in match[2].split(","):
        operand = _OPERAND.fullmatch(text)
        if operand is None:
            raise malformed
        indices = [[ast.IntegerLiteral(int(operand[2]))]] if operand[2] else []
        operands.append(scope.qubits(ast.IndexedIdentifier(ast.Identifier(operand[1]), indices)))
    # Braket's first qubit is the highest bit of a matrix index, and Qiskit's the lowest.
    apply(unitary_gate(rows, scope.flow.limits, scope.notes), "unitary", operands[::-1], scope)
