"""Read an OpenQASM 3 program, with the qubits, inputs, gates and subroutines that it declares.

Qiskit's importer is not used, because it binds a gate's angles in alphabetical order, copies
nested definitions eagerly and lacks constants and indexing by a loop variable.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Gate, QuantumCircuit

from qobf.circuits.formats.text import Text, line_at
from qobf.circuits.operations.choices import ClassicalBit, Guard, either, select
from qobf.circuits.operations.flow import COSTLY, Flow
from qobf.circuits.operations.listing import BORROWED_QUBITS, Known, Listing, check_params, unbound
from qobf.circuits.qasm3 import places
from qobf.circuits.qasm3.calls import Gates, operand_text
from qobf.circuits.qasm3.expressions import Ended, Scope
from qobf.circuits.qasm3.grammar import Parser
from qobf.circuits.qasm3.places import Cell, Place, QubitRegister, SingleQubit, cells, write
from qobf.circuits.qasm3.scalars import BIT, FLOAT, INTEGRAL, plain, typed
from qobf.circuits.qasm3.statements import Runner, declared
from qobf.support.errors import InputError
from qobf.support.limits import Limits, require_memory
from qobf.support.messages import counted, located, printable

_INPUT = re.compile(r"\binput\s(?:[^;\w]++|(?!input\b)\w++(?!\s*+;))*+([^\W\d]\w*+)\s*+;")
# The memory that reading takes, measured on programs of short statements.
_BYTES_PER_STATEMENT = 800
# Without any of these, an input can only end up in angles: a word that branches or makes an
# integer, an operator that may skip a call, and a subscript or count that is not written out.
_STEERING = re.compile(
    r"\b(?:if|for|while|switch|pow|u?int|bool|input\s+bit)\b|&&|\|\|"
    r"|(?<!\barray)(?<!\bcomplex)\[(?![-\d\s:,{}]*+\])|ctrl\s*+\((?![\d\s]*+\))"
)
_STEERED = "any input that steers a loop, a branch, a power or an index"


def read_qasm3(source: Text, params: Mapping[str, complex], limits: Limits) -> Listing:
    needed = _BYTES_PER_STATEMENT * source.text.count(";")
    require_memory(needed, f"{source.where(0)}: reading this much OpenQASM 3")
    program = _Program(params, limits)
    flow = program.scope.flow
    with located(lambda: source.where(flow.line)):
        inputs = {match[1]: match for match in _INPUT.finditer(source.text)}
        check_params([name.partition("[")[0] for name in params], inputs)
        scalars = [name for name, match in inputs.items() if not re.search(r"\barray\b", match[0])]
        if missing := [name for name in scalars if name not in params]:
            flow.line = line_at(source.text, inputs[missing[0]].start())
            raise unbound(missing)
        program.declare_hardware_qubits([source.text, *map(operand_text, source.pragmas)])
        parser = Parser(source)
        statements = parser.statements()
        while True:
            try:
                node = next(statements, None)
            except (InputError, RecursionError):
                flow.line = parser.line
                raise
            if node is None:
                break
            program.run(node)
    return Listing(
        labels=program.labels,
        steps=flow.steps,
        where=source.where,
        notes=flow.notes,
        shaped_by_values={_STEERED: None} if params and _STEERING.search(source.text) else {},
        unique_names=True,
        registers=program.registers(),
    )


class _Program:
    """Runs a program's top-level statements. `labels` names the qubits declared so far."""

    def __init__(self, params: Mapping[str, complex], limits: Limits) -> None:
        self.labels: list[str] = []
        self.scope = Scope(Flow(limits, {}))
        self._gates = Gates()
        self._block = Runner(self._gates)
        self._bits: list[tuple[str, bool]] = []
        # An element of a table may be named m[0][1] or m[0, 1].
        self._params = {name.replace(" ", "").replace(",", "]["): v for name, v in params.items()}
        if len(self._params) < len(params):
            raise InputError("an element of an array parameter is given two values.")
        self._limits = limits

    def declare_hardware_qubits(self, texts: list[str]) -> None:
        """Declare $0 up to the highest hardware qubit that the texts mention."""
        numbers = [number for text in texts for number in re.findall(r"\$([0-9]{1,99})", text)]
        for qubit in self._allocate(1 + max(map(int, numbers), default=-1)):
            self.labels.append(f"${qubit}")
            self.scope.declare(f"${qubit}", SingleQubit([qubit]))
            self.scope.notes[BORROWED_QUBITS] = None

    def run(self, node: Any) -> None:
        scope = self.scope
        scope.flow.line = node.span.start_line
        match node:
            case ast.QuantumGate():
                self._block.run([node], scope)
            case ast.QubitDeclaration():
                self._declare_qubits(node.qubit.name, node.size)
            case _ if scope.flow.guard is False:
                pass
            case ast.QuantumGateDefinition():
                define_gate(node, self._gates, scope)
            case ast.SubroutineDefinition():
                scope.declare(node.name.name, Subroutine(node, self._gates, scope))
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
                self._declare_input(node.identifier.name, node.type)
            case ast.IODeclaration():
                scope.declare(node.identifier.name, declared(node.type, None, scope))
                self._register_any_bits(node)
            case _:
                self._block.run([node], scope)
                if isinstance(node, ast.ClassicalDeclaration) and scope.flow.guard:
                    self._register_any_bits(node)

    def registers(self) -> list[list[ClassicalBit]]:
        """Return the final values of the classical bits, with one list for each register.

        If any `bit` was declared outside a register, all the bits come in one list.
        """
        groups = [[c.value or 0 for c in cells(self.scope.names[name])] for name, _ in self._bits]
        if any(loose for _, loose in self._bits):
            return [[bit for group in groups for bit in group]]
        return groups

    def _register_any_bits(self, node: Any) -> None:
        if isinstance(node.type, ast.BitType):
            self._bits.append((node.identifier.name, node.type.size is None))
            # In the cases that have met an `end`, the bits stay 0.
            for cell in cells(self.scope.names[node.identifier.name]):
                if cell.value is not None:
                    cell.value = select(self.scope.flow.guard, cell.value, 0)

    def _allocate(self, size: int) -> range:
        total = len(self.labels) + size
        self._limits.check("qubits", total, f"the circuit has {printable(f'{total:,}')} qubits")
        return range(len(self.labels), total)

    def _declare_qubits(self, name: str, size: ast.Expression | None) -> None:
        if "$0" in self.scope.names:
            raise InputError("declared qubits cannot be mixed with hardware qubits such as $0.")
        if size is None:
            self.scope.declare(name, SingleQubit(self._allocate(1)))
            self.labels.append(name)
            return
        count = self.scope.integer(size)
        if count < 0:
            raise InputError(f"a register cannot have {printable(str(count))} qubits.")
        self.scope.declare(name, QubitRegister(self._allocate(count)))
        self.labels += [f"{name}[{index}]" for index in range(count)]

    def _declare_input(self, name: str, kind: ast.ClassicalType) -> None:
        place, flow = declared(kind, None, self.scope), self.scope.flow
        elements = dict(_elements(name, place))
        check_params([n for n in self._params if n.partition("[")[0] == name], elements)
        if missing := [element for element in elements if element not in self._params]:
            raise unbound(missing)
        for element, part in elements.items():
            given = self._params[element]
            whole = next(cells(part), Cell(BIT)).kind.name in INTEGRAL
            write(part, typed(int(given.real) if whole else given), flow, exact=True, first=True)
            if whole and plain(places.read(part, flow), flow.notes) != given:
                raise InputError(f"the type of {printable(element)} cannot hold {given}.")
        self.scope.declare(name, place)


def _elements(name: str, place: Place) -> Iterator[tuple[str, Place]]:
    if isinstance(place, places.ArrayPlace):
        for index, item in enumerate(place):
            yield from _elements(f"{name}[{index}]", item)
    else:
        yield name, place


def define_gate(node: ast.QuantumGateDefinition, gates: Gates, scope: Scope) -> None:
    """Add a `gate` definition to `gates`. Its body sees the names declared so far in `scope`."""
    home = scope.for_gate(scope.flow)

    def body(angles: Sequence[float]) -> QuantumCircuit:
        flow = Flow(scope.flow.limits, scope.notes)
        inner = Scope(flow, home.names.new_child(), in_gate=True)
        for argument, angle in zip(node.arguments, angles, strict=True):
            inner.declare(argument.name, Cell(FLOAT, typed(float(angle))))
        for index, qubit in enumerate(node.qubits):
            inner.declare(qubit.name, SingleQubit([index]))
        with located(lambda: f"in the gate {printable(node.name.name)}"):
            Runner(gates).run(node.body, inner)
        circuit = QuantumCircuit(len(node.qubits))
        for step in flow.steps:
            circuit.append(step.operation, step.qubits, copy=False)
        return circuit

    build = partial(_DefinedGate, node, body)
    gates.define(node, Known(len(node.arguments), len(node.qubits), build), scope)


class _DefinedGate(Gate):  # type: ignore[misc]
    """A call of a program's own gate, whose `body` is built on demand, after a check of size."""

    def __init__(
        self,
        node: ast.QuantumGateDefinition,
        body: Callable[[Sequence[float]], QuantumCircuit],
        *angles: float,
    ) -> None:
        # Qiskit takes a gate with a name such as `store` for its own instruction.
        super().__init__(f"gate {node.name.name}", len(node.qubits), list(angles))
        self._body = body

    def _define(self) -> None:
        self.definition = self._body(self.params)


class Subroutine:
    """A `def`, run at each call. Qubits and arrays go by reference, and the rest by value."""

    def __init__(self, node: ast.SubroutineDefinition, gates: Gates, home: Scope) -> None:
        self._node, self._gates, self._home = node, gates, home
        self._name = printable(node.name.name)

    def __call__(self, arguments: Sequence[Any], caller: Scope) -> Any:
        """Run the body on `arguments`, evaluated in `caller`, and return any value."""
        node, flow = self._node, caller.flow
        scope = self._home.for_gate(flow) if caller.in_gate else self._home.inner()
        if len(arguments) != len(node.arguments):
            needed = counted(len(node.arguments), "argument")
            raise InputError(f"{self._name} takes {needed}, not {len(arguments)}.")
        pairs = zip(node.arguments, arguments, strict=True)
        passed = [self._pass_argument(formal, actual, caller, scope) for formal, actual in pairs]
        qubits = [qubit for place in passed if isinstance(place, QubitRegister) for qubit in place]
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{self._name} is given the same qubit twice.")
        read_only = [
            place
            for place, formal in zip(passed, node.arguments, strict=True)
            if getattr(formal, "access", None) is ast.AccessControl.readonly
        ]
        result = node.return_type and declared(node.return_type, None, scope)
        returned: Guard = False

        def give(value: Any) -> None:
            nonlocal returned
            if (value is None) != (result is None):
                raise InputError(
                    f"this `return` does not fit what {self._name} is declared to give."
                )
            if result is not None:
                write(result, value, flow, first=returned is False)
            returned = either(returned, flow.guard)

        line = flow.line
        flow.spend(statements=COSTLY, operators=len(qubits) // 8)
        with flow.deeper("subroutine calls"):
            Runner(self._gates, give, read_only).run(node.body, scope)
        if result is not None and flow.guard is not False:
            raise InputError(f"{self._name} ends without returning a value.")
        flow.line, flow.guard = line, either(flow.guard, returned)
        if flow.guard is False:
            raise Ended(f"{self._name} ends the program where its value is needed.")
        return None if result is None else places.read(result, flow)

    def _pass_argument(self, formal: Any, actual: Any, caller: Scope, scope: Scope) -> Place:
        place: Place
        wanted = f"{self._name} takes {printable(formal.name.name)} as"
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else scope.integer(formal.size)
            qubits = caller.qubits(actual)
            if len(qubits) != size:
                raise InputError(f"{wanted} {counted(size, 'qubit')}, not {len(qubits)}.")
            place = SingleQubit(qubits) if formal.size is None else QubitRegister(qubits)
        elif isinstance(formal.type, ast.ArrayReferenceType):
            place = caller.place(actual)
            if not _is_array_of(place, formal.type, scope):
                raise InputError(f"{wanted} an array of another type or shape.")
            # `readonly` is checked by identity, so each argument is an array object of its own.
            place = copy(place)
        else:
            place = declared(formal.type, None, scope)
            write(place, caller.value(actual), caller.flow, first=True)
        scope.declare(formal.name.name, place)
        return place


def _is_array_of(place: Any, kind: ast.ArrayReferenceType, scope: Scope) -> bool:
    shape, element = places.shape_of(place)
    if not shape or next(cells(element), Cell(BIT)).kind.name != scope.kind(kind.base_type).name:
        return False
    if isinstance(kind.dimensions, list):
        return shape == [scope.integer(size) for size in kind.dimensions]
    return len(shape) == scope.integer(kind.dimensions)
