"""Turn the statements of an OpenQASM 3 program, loop or gate body into steps."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from openqasm3 import ast
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlModifier,
    Delay,
    Gate,
    InverseModifier,
    Measure,
    Operation,
    PowerModifier,
    QuantumCircuit,
    Reset,
)
from qiskit.circuit.library import GlobalPhaseGate

from qobf.circuits.formats.openqasm.dialects import QASM3
from qobf.circuits.formats.openqasm.expressions import Bits, Number, Qubits, Scope, Single
from qobf.circuits.operations.listing import Step, conditioned
from qobf.circuits.operations.standard import Known
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable

_UNSUPPORTED = {
    ast.SubroutineDefinition: "subroutines are not supported. Write this one as a gate.",
    ast.ClassicalAssignment: "variables that change are not supported. Use constants.",
    ast.ExternDeclaration: "extern functions are not supported.",
    ast.CalibrationGrammarDeclaration: "pulse-level calibrations are not supported.",
    ast.CalibrationDefinition: "pulse-level calibrations are not supported.",
    ast.CalibrationStatement: "pulse-level calibrations are not supported.",
}
_PHASE_OF_U = (
    "Under ctrl and pow, U(θ, φ, λ) has Qiskit's global phase. "
    "For that of the OpenQASM 3 specification, add gphase(θ/2)."
)


class Block:
    """Collects steps. `line` is that of the statement in hand."""

    def __init__(self, gates: "Definitions", limits: Limits) -> None:
        self.steps: list[Step] = []
        self.line = 0
        self._gates = gates
        self._limits = limits
        self._rounds = 0

    def run(self, statements: Iterable[ast.Statement], scope: Scope, repeats: int = 1) -> None:
        """`repeats` is how often the enclosing loops will run these statements."""
        for node in statements:
            self.line = node.span.start_line
            match node:
                case ast.QuantumGate():
                    self._call(node, scope)
                case ast.QuantumPhase():
                    self._phase(node, scope)
                case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement()):
                    if node.target is not None and not isinstance(scope.value(node.target), Bits):
                        raise InputError("a measurement can be stored only in bits.")
                    self.apply(Measure(), "measure", [node.measure.qubit], scope)
                case ast.QuantumReset():
                    self.apply(Reset(), "reset", [node.qubits], scope)
                case ast.QuantumBarrier():
                    for operand in node.qubits:
                        _qubits(operand, scope)
                    self._add(Barrier(0), ())
                case ast.DelayInstruction():
                    for operand in node.qubits:
                        self.apply(Delay(0), "delay", [operand], scope)
                case ast.ConstantDeclaration(type=ast.BitType()):
                    scope.declare(node.identifier.name, scope.word(node.type, node.init_expression))
                case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                    self.declare(node.identifier.name, node.type, node.init_expression, scope)
                case ast.AliasStatement():
                    scope.declare(node.target.name, scope.value(node.value))
                case ast.Box():
                    self.run(node.body, scope.inner(), repeats)
                case ast.CompoundStatement():
                    self.run(node.statements, scope.inner(), repeats)
                case ast.ForInLoop():
                    self._loop(node, scope, repeats)
                case ast.BranchingStatement():
                    taken = node.if_block if scope.number(node.condition) else node.else_block
                    self.run(taken, scope.inner(), repeats)
                case ast.WhileLoop() | ast.SwitchStatement():
                    raise conditioned()
                case _:
                    default = "this kind of statement is not supported."
                    raise InputError(_UNSUPPORTED.get(type(node), default))

    def declare(
        self, name: str, kind: ast.ClassicalType, start: ast.QASMNode | None, scope: Scope
    ) -> None:
        if isinstance(start, ast.QuantumMeasurement):
            self.apply(Measure(), "measure", [start.qubit], scope)
            start = None
        elif start is not None and isinstance(kind, ast.BitType):
            # The value is not kept, but a call that acts on qubits must not be skipped.
            scope.value(start)
        if start is None or isinstance(kind, ast.BitType | ast.DurationType | ast.StretchType):
            scope.declare(name, Bits())
        else:
            scope.declare(name, scope.cast(kind, scope.number(start)))

    def apply(
        self, operation: Operation, name: str, operands: Sequence[ast.QASMNode], scope: Scope
    ) -> None:
        """Apply an operation once, or to each qubit in turn where operands are registers."""
        if len(operands) != operation.num_qubits:
            needed = counted(operation.num_qubits, "qubit")
            raise InputError(f"{printable(name)} acts on {needed}, not {len(operands)}.")
        registers = [_qubits(operand, scope) for operand in operands]
        sizes = {len(register) for register in registers if not isinstance(register, Single)}
        if len(sizes) > 1:
            raise InputError(f"{printable(name)} is given registers of different sizes.")
        for index in range(sizes.pop() if sizes else 1):
            qubits = tuple([r[0] if isinstance(r, Single) else r[index] for r in registers])
            if len(set(qubits)) < len(qubits):
                raise InputError(f"{printable(name)} is given the same qubit twice.")
            self._add(operation, qubits)

    def _add(self, operation: Operation, qubits: Qubits) -> None:
        self.steps.append(Step(operation, qubits, self.line))
        if len(self.steps) > self._limits.gates:
            what = f"the circuit has {len(self.steps):,} operations by here"
            self._limits.check("gates", len(self.steps), what)

    def _call(self, node: ast.QuantumGate, scope: Scope) -> None:
        name = node.name.name
        known = self._gates.find(name)
        if len(node.arguments) != known.angles:
            needed = counted(known.angles, "angle")
            raise InputError(f"{printable(name)} takes {needed}, not {len(node.arguments)}.")
        if name in self._gates.built_on_u and any(
            modifier.modifier is not ast.GateModifierName.inv for modifier in node.modifiers
        ):
            scope.notes[_PHASE_OF_U] = None
        gate = known.build(*[float(scope.number(angle)) for angle in node.arguments])
        self.apply(_modified(gate, node, scope), name, node.qubits, scope)

    def _phase(self, node: ast.QuantumPhase, scope: Scope) -> None:
        gate = _modified(GlobalPhaseGate(float(scope.number(node.argument))), node, scope)
        # Operands after the controls only say where the phase is, which changes nothing.
        self.apply(gate, "gphase", node.qubits[: gate.num_qubits], scope)

    def _loop(self, node: ast.ForInLoop, scope: Scope, repeats: int) -> None:
        values: Sequence[Number]
        match node.set_declaration:
            case ast.RangeDefinition():
                values = span = scope.span(node.set_declaration)
                count = (span[-1] - span[0]) // span.step + 1 if span else 0
            case ast.DiscreteSet():
                values = [scope.number(value) for value in node.set_declaration.values]
                count = len(values)
            case _:
                raise InputError("a loop must run over a range or a set of numbers.")
        self._rounds += count
        rounds = max(self._rounds, repeats * count * len(node.block))
        self._limits.check("gates", rounds, f"loops run {printable(f'{rounds:,}')} statements")
        for value in values:
            inner = scope.inner()
            inner.declare(node.identifier.name, scope.cast(node.type, value))
            self.run(node.block, inner, repeats * count)


def _qubits(node: ast.QASMNode, scope: Scope) -> Qubits:
    value = scope.value(node)
    if not isinstance(value, tuple):
        raise InputError("a qubit or a register of qubits is needed here.")
    return value


def _modified(gate: Gate, node: ast.QuantumGate | ast.QuantumPhase, scope: Scope) -> Operation:
    modifiers = []
    for modifier in reversed(node.modifiers):
        if modifier.modifier is ast.GateModifierName.inv:
            modifiers.append(InverseModifier())
        elif modifier.modifier is ast.GateModifierName.pow:
            modifiers.append(PowerModifier(scope.number(modifier.argument)))
        else:
            count = 1 if modifier.argument is None else scope.integer(modifier.argument)
            if not 0 < count <= len(node.qubits):
                given = counted(len(node.qubits), "qubit")
                raise InputError(f"a gate on {given} cannot have {count} controls.")
            state = None if modifier.modifier is ast.GateModifierName.ctrl else 0
            modifiers.append(ControlModifier(count, state))
    return AnnotatedOperation(gate, modifiers) if modifiers else gate


class Definitions:
    """The gates that a program can call: its own, and else those of the dialects."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._own: dict[str, Known] = {}
        self._called: set[str] = set()
        self.built_on_u = {"U"}

    def find(self, name: str) -> Known:
        known = self._own.get(name) or QASM3.get(name)
        if known is None:
            raise InputError(f"the gate {printable(name)} is not defined.")
        self._called.add(name)
        return known

    def define(self, node: ast.QuantumGateDefinition, scope: Scope) -> None:
        name = node.name.name
        callees = set(self._find_callees(node.body))
        if name in self._own:
            raise InputError(f"the gate {printable(name)} is defined twice.")
        if name in self._called:
            raise InputError(f"the gate {printable(name)} is used before its definition ends.")
        if self.built_on_u.isdisjoint(callees):
            self.built_on_u.discard(name)
        else:
            self.built_on_u.add(name)
        build = partial(_DefinedGate, node, self, scope.without_qubits())
        self._own[name] = Known(len(node.arguments), len(node.qubits), build)

    def _find_callees(self, statements: Iterable[ast.Statement]) -> Iterator[str]:
        # A body runs only when it is called, by when a later gate could have taken a name.
        for node in statements:
            if isinstance(node, ast.QuantumGate):
                self.find(node.name.name)
                yield node.name.name
            for part in ("block", "if_block", "else_block", "body", "statements"):
                yield from self._find_callees(getattr(node, part, ()))

    def body(
        self, node: ast.QuantumGateDefinition, outer: Scope, angles: list[float]
    ) -> QuantumCircuit:
        scope = outer.inner()
        for argument, angle in zip(node.arguments, angles, strict=True):
            scope.declare(argument.name, angle)
        for index, qubit in enumerate(node.qubits):
            scope.declare(qubit.name, Single([index]))
        block = Block(self, self._limits)
        with located(lambda: f"in the gate {printable(node.name.name)}"):
            block.run(node.body, scope)
        circuit = QuantumCircuit(len(node.qubits))
        for operation, qubits, _ in block.steps:
            circuit.append(operation, qubits, copy=False)
        return circuit


class _DefinedGate(Gate):  # type: ignore[misc]
    """A call of a program's own gate. The body is built on demand, after its size is checked."""

    def __init__(
        self, node: ast.QuantumGateDefinition, gates: Definitions, scope: Scope, *angles: float
    ) -> None:
        # Qiskit takes a gate with a name such as `store` for its own instruction.
        super().__init__(f"gate {node.name.name}", len(node.qubits), list(angles))
        self._body = partial(gates.body, node, scope)

    def _define(self) -> None:
        self.definition = self._body(self.params)
