"""A program's own gates and subroutines."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Gate, QuantumCircuit

from qobf.circuits.classical.choices import Condition, either
from qobf.circuits.classical.flow import COSTLY, Flow
from qobf.circuits.formats.openqasm.version3.calls import Gates
from qobf.circuits.formats.openqasm.version3.statements import Block, declared
from qobf.circuits.formats.openqasm.version3.values.expressions import Scope
from qobf.circuits.formats.openqasm.version3.values.places import (
    Array,
    Cell,
    Place,
    Qubits,
    Register,
    Single,
    cells,
    read,
    write,
)
from qobf.circuits.formats.openqasm.version3.values.scalars import Type
from qobf.circuits.operations.standard import Known
from qobf.support.errors import InputError
from qobf.support.messages import counted, located, printable


def define_gate(node: ast.QuantumGateDefinition, gates: Gates, scope: Scope) -> None:
    # The body sees the classical values declared so far, and nothing else.
    names = {k: v for k, v in scope.names.items() if isinstance(v, Cell | Register | Array)}

    def body(angles: Sequence[float]) -> QuantumCircuit:
        flow = Flow(scope.flow.limits, scope.notes)
        inner = Scope(flow, ChainMap({}, names), in_gate=True)
        for argument, angle in zip(node.arguments, angles, strict=True):
            inner.declare(argument.name, Cell(Type("float"), angle))
        for index, qubit in enumerate(node.qubits):
            inner.declare(qubit.name, Single([index]))
        with located(lambda: f"in the gate {printable(node.name.name)}"):
            Block(gates).run(node.body, inner)
        circuit = QuantumCircuit(len(node.qubits))
        for step in flow.steps:
            circuit.append(step.operation, step.qubits, copy=False)
        return circuit

    build = partial(_DefinedGate, node, body)
    gates.define(node, Known(len(node.arguments), len(node.qubits), build))


class _DefinedGate(Gate):  # type: ignore[misc]
    """A call of a program's own gate. The body is built on demand, after its size is checked."""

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
    """Runs its body at each call. Qubits and arrays are passed by reference, the rest by value."""

    def __init__(self, node: ast.SubroutineDefinition, gates: Gates, home: Scope) -> None:
        self._node, self._gates, self._home = node, gates, home
        self._name = printable(node.name.name)

    def __call__(self, arguments: Sequence[Any], caller: Scope) -> Any:
        node, flow, scope = self._node, caller.flow, self._home.inner()
        if len(arguments) != len(node.arguments):
            needed = counted(len(node.arguments), "argument")
            raise InputError(f"{self._name} takes {needed}, not {len(arguments)}.")
        places = [
            self._pass(*pair, caller, scope) for pair in zip(node.arguments, arguments, strict=True)
        ]
        qubits = [qubit for place in places if isinstance(place, Qubits) for qubit in place]
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{self._name} is given the same qubit twice.")
        read_only = [
            place
            for place, formal in zip(places, node.arguments, strict=True)
            if getattr(formal, "access", None) is ast.AccessControl.readonly
        ]
        result = node.return_type and declared(node.return_type, None, scope)
        returned: Condition = False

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
            Block(self._gates, give, read_only).run(node.body, scope)
        if result is not None and flow.guard is not False:
            raise InputError(f"{self._name} ends without returning a value.")
        flow.line, flow.guard = line, either(flow.guard, returned)
        if result is not None and returned is False:
            raise InputError(f"{self._name} ends the program where its value is needed.")
        return None if result is None else read(result, flow)

    def _pass(self, formal: Any, actual: Any, caller: Scope, scope: Scope) -> Place:
        place: Place
        wanted = f"{self._name} takes {printable(formal.name.name)} as"
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else scope.integer(formal.size)
            qubits = caller.qubits(actual)
            if len(qubits) != size:
                raise InputError(f"{wanted} {counted(size, 'qubit')}, not {len(qubits)}.")
            place = Single(qubits) if formal.size is None else Qubits(qubits)
        elif isinstance(formal.type, ast.ArrayReferenceType):
            place = caller.place(actual)
            if not _fits(place, formal.type, scope):
                raise InputError(f"{wanted} an array of another type or shape.")
            place = Array(place)  # type: ignore[arg-type]
        else:
            place = declared(formal.type, None, scope)
            if not isinstance(formal.type, ast.DurationType | ast.StretchType):
                write(place, caller.value(actual), caller.flow, first=True)
        scope.declare(formal.name.name, place)
        return place


def _fits(place: Any, kind: ast.ArrayReferenceType, scope: Scope) -> bool:
    shape = []
    while isinstance(place, Array):
        shape.append(len(place))
        place = place[0]
    if (
        not shape
        or getattr(next(cells(place), None), "kind", Type("")).name
        != scope.kind(kind.base_type).name
    ):
        return False
    if isinstance(kind.dimensions, list):
        return shape == [scope.integer(size) for size in kind.dimensions]
    return len(shape) == scope.integer(kind.dimensions)
