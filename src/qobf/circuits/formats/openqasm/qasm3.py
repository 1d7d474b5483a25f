"""Read OpenQASM 3: the declarations, which only the top level of a program may hold.

Qiskit's importer is not used, because it binds a gate's angles in alphabetical order, copies
nested definitions eagerly and lacks constants and indexing by a loop variable.
"""

import re
from collections.abc import Mapping

from openqasm3 import ast

from qobf.circuits.formats.openqasm.expressions import Scope, Single
from qobf.circuits.formats.openqasm.pragmas import pragma_gate
from qobf.circuits.formats.openqasm.statements import Block, Definitions
from qobf.circuits.formats.openqasm.syntax3 import parse
from qobf.circuits.formats.openqasm.text import Text
from qobf.circuits.operations.listing import Listing, check_params, unbound
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import located, printable


def read_qasm3(source: Text, params: Mapping[str, float], limits: Limits) -> Listing:
    statements = parse(source)
    program = _Program(params, limits)
    with located(lambda: source.where(program.block.line)):
        inputs = {node.identifier.name: node for node in statements if _is_input(node)}
        check_params(params, inputs)
        if missing := [name for name in inputs if name not in params]:
            program.block.line = inputs[missing[0]].span.start_line
            raise unbound(missing)
        program.declare_hardware_qubits(source.text)
        for node in statements:
            program.run(node)
    return Listing(
        labels=program.labels,
        steps=program.block.steps,
        where=source.where,
        notes=program.scope.notes,
        unique_names=True,
    )


def _is_input(node: ast.Statement) -> bool:
    return isinstance(node, ast.IODeclaration) and node.io_identifier is ast.IOKeyword.input


class _Program:
    def __init__(self, params: Mapping[str, float], limits: Limits) -> None:
        self.labels: list[str] = []
        self.scope = Scope({})
        self._gates = Definitions(limits)
        self.block = Block(self._gates, limits)
        self._params = params
        self._limits = limits

    def declare_hardware_qubits(self, text: str) -> None:
        """$5 needs no declaration, and brings $0 to $4 with it."""
        size = 1 + max(map(int, re.findall(r"\$([0-9]+)", text)), default=-1)
        for qubit in self._allocate(size):
            self.labels.append(f"${qubit}")
            self.scope.declare(f"${qubit}", Single([qubit]))

    def run(self, node: ast.Statement) -> None:
        self.block.line = node.span.start_line
        match node:
            case ast.QubitDeclaration():
                self._declare_qubits(node.qubit.name, node.size)
            case ast.QuantumGateDefinition():
                self._gates.define(node, self.scope)
            case ast.IODeclaration() if _is_input(node):
                self._bind(node.identifier.name, node.type)
            case ast.IODeclaration():
                self.block.declare(node.identifier.name, node.type, None, self.scope)
            case ast.Pragma():
                self._pragma(node.command)
            case _:
                self.block.run([node], self.scope)

    def _allocate(self, size: int) -> range:
        total = len(self.labels) + size
        self._limits.check("qubits", total, f"the circuit has {printable(f'{total:,}')} qubits")
        return range(len(self.labels), total)

    def _declare_qubits(self, name: str, size: ast.Expression | None) -> None:
        if "$0" in self.scope.names:
            raise InputError("declared qubits cannot be mixed with hardware qubits such as $0.")
        if size is None:
            self.scope.declare(name, Single(self._allocate(1)))
            self.labels.append(name)
            return
        count = self.scope.integer(size)
        if count < 0:
            raise InputError(f"a register cannot have {count} qubits.")
        self.scope.declare(name, tuple(self._allocate(count)))
        self.labels += [f"{name}[{index}]" for index in range(count)]

    def _bind(self, name: str, kind: ast.ClassicalType) -> None:
        given = self._params[name]
        # Qiskit declares any parameter as an angle or a float, and wraps neither.
        value = float(given) if isinstance(kind, ast.AngleType) else self.scope.cast(kind, given)
        if value != given:
            raise InputError(f"the type of {printable(name)} cannot hold {given}.")
        self.scope.declare(name, value)

    def _pragma(self, command: str) -> None:
        found = pragma_gate(command, self._limits, self.scope.notes)
        if found is None:
            self.scope.notes["Skipped the pragmas that apply no gate."] = None
            return
        gate, operands = found
        nodes = [
            ast.IndexedIdentifier(
                ast.Identifier(name), [] if index is None else [[ast.IntegerLiteral(index)]]
            )
            for name, index in operands
        ]
        self.block.apply(gate, "unitary", nodes, self.scope)
