"""Read OpenQASM 3: the declarations, which only the top level of a program may hold.

Qiskit's importer is not used, because it binds a gate's angles in alphabetical order, copies
nested definitions eagerly and lacks constants and indexing by a loop variable.
"""

import re
from collections.abc import Mapping
from typing import Any

from openqasm3 import ast

from qobf.circuits.classical.choices import Bit, select
from qobf.circuits.classical.flow import Flow
from qobf.circuits.formats.openqasm.comments import line_at
from qobf.circuits.formats.openqasm.text import Text
from qobf.circuits.formats.openqasm.version3.calls import Gates
from qobf.circuits.formats.openqasm.version3.definitions import Subroutine, define_gate
from qobf.circuits.formats.openqasm.version3.pragmas import operand_text
from qobf.circuits.formats.openqasm.version3.statements import Block, declared
from qobf.circuits.formats.openqasm.version3.syntax.syntax3 import Parser
from qobf.circuits.formats.openqasm.version3.values.expressions import Scope
from qobf.circuits.formats.openqasm.version3.values.places import (
    Cell,
    Qubits,
    Single,
    cells,
    read,
    write,
)
from qobf.circuits.formats.openqasm.version3.values.scalars import Type, plain
from qobf.circuits.operations.listing import BORROWED_QUBITS, Listing, check_params, unbound
from qobf.support.errors import InputError
from qobf.support.limits import Limits, require_memory
from qobf.support.messages import located, printable

_INPUT = re.compile(r"\binput\s(?:[^;\w]++|(?!input\b)\w++(?!\s*+;))*+([^\W\d]\w*+)\s*+;")
# What the steps and their gates take, measured on programs of short statements.
_BYTES_PER_STATEMENT = 800


def read_qasm3(source: Text, params: Mapping[str, float], limits: Limits) -> Listing:
    needed = _BYTES_PER_STATEMENT * source.text.count(";")
    require_memory(needed, f"{source.where(0)}: reading this much OpenQASM 3")
    program = _Program(params, limits)
    flow = program.scope.flow
    with located(lambda: source.where(flow.line)):
        inputs = {match[1]: match.start() for match in _INPUT.finditer(source.text)}
        check_params(params, inputs)
        if missing := [name for name in inputs if name not in params]:
            flow.line = line_at(source.text, inputs[missing[0]])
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
        unique_names=True,
        registers=program.registers(),
    )


class _Program:
    def __init__(self, params: Mapping[str, float], limits: Limits) -> None:
        self.labels: list[str] = []
        self.scope = Scope(Flow(limits, {}))
        self._gates = Gates()
        self._block = Block(self._gates)
        self._bits: list[tuple[str, bool]] = []
        self._params = params
        self._limits = limits

    def declare_hardware_qubits(self, texts: list[str]) -> None:
        """$5 needs no declaration, and brings $0 to $4 with it."""
        numbers = [number for text in texts for number in re.findall(r"\$([0-9]{1,99})", text)]
        for qubit in self._allocate(1 + max(map(int, numbers), default=-1)):
            self.labels.append(f"${qubit}")
            self.scope.declare(f"${qubit}", Single([qubit]))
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
                self._bind(node.identifier.name, node.type)
            case ast.IODeclaration():
                scope.declare(node.identifier.name, declared(node.type, None, scope))
                self._count_bits(node)
            case _:
                self._block.run([node], scope)
                if isinstance(node, ast.ClassicalDeclaration):
                    self._count_bits(node)

    def registers(self) -> list[list[Bit]]:
        """As Qiskit's counts have them: split by register, unless some bit is in none."""
        groups = [[c.value or 0 for c in cells(self.scope.names[name])] for name, _ in self._bits]
        if any(loose for _, loose in self._bits):
            return [[bit for group in groups for bit in group]]
        return groups

    def _count_bits(self, node: Any) -> None:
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
            self.scope.declare(name, Single(self._allocate(1)))
            self.labels.append(name)
            return
        count = self.scope.integer(size)
        if count < 0:
            raise InputError(f"a register cannot have {printable(str(count))} qubits.")
        self.scope.declare(name, Qubits(self._allocate(count)))
        self.labels += [f"{name}[{index}]" for index in range(count)]

    def _bind(self, name: str, kind: ast.ClassicalType) -> None:
        given, flow = self._params[name], self.scope.flow
        if isinstance(kind, ast.AngleType | ast.FloatType):
            # Qiskit declares any parameter as an angle or a float, and neither wraps nor rounds it.
            self.scope.declare(name, Cell(Type("float"), float(given)))
            return
        place = declared(kind, None, self.scope)
        write(place, int(given), flow, exact=True, first=True)
        if plain(read(place, flow), flow.notes) != given:
            raise InputError(f"the type of {printable(name)} cannot hold {given}.")
        self.scope.declare(name, place)
