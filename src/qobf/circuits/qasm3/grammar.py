"""Parse OpenQASM 3 into the reference implementation's syntax tree, one statement at a time.

The reference parser takes milliseconds a gate and holds the whole program. The tests compare the
two on every construct.
"""

from collections.abc import Callable, Iterator
from typing import Any

from openqasm3 import ast

from qobf.circuits.formats.text import Text
from qobf.circuits.qasm3.terms import END, MODIFIERS, TYPES, TermParser, is_name
from qobf.support.errors import InputError

_ASSIGNMENTS = ast.AssignmentOperator.__members__
_REFUSED = dict.fromkeys(
    ("cal", "defcal", "defcalgrammar"), "pulse-level calibrations are not supported."
) | {
    "extern": "extern functions are not supported.",
    "include": 'an include must have the form: include "name.inc";',
}
_GLOBAL = {"qubit", "qreg", "gate", "def", "input", "output"}
_NOT_IN_GATES = (
    ast.ClassicalDeclaration,
    ast.ClassicalAssignment,
    ast.QuantumMeasurementStatement,
    ast.QuantumReset,
    ast.EndStatement,
)


class Parser(TermParser):
    """Parses OpenQASM 3 statements into `openqasm3.ast` nodes.

    After an error, `line` is the line of the fault. A method named after a keyword parses the rest
    of that statement, once the keyword is taken.
    """

    def __init__(self, source: Text) -> None:
        super().__init__(source.text)
        self._pragmas = source.pragmas
        # The keywords of the statements that enclose the current one.
        self._inside: list[str] = []
        self._rules: dict[str, Callable[[], Any]] = {
            "qubit": self._qubit,
            "qreg": lambda: self._ended(ast.QubitDeclaration(self.name(), self.designator())),
            "creg": self._creg,
            "const": self._const,
            "input": lambda: self._input_or_output("input"),
            "output": lambda: self._input_or_output("output"),
            "let": self._let,
            "gate": self._gate,
            "def": self._def,
            "if": self._if,
            "for": self._for,
            "while": lambda: ast.WhileLoop(self.bracketed(), self._block_or_statement()),
            "switch": self._switch,
            "box": lambda: ast.Box(self.designator(), self.block()),
            "break": lambda: self._ended(ast.BreakStatement()),
            "continue": lambda: self._ended(ast.ContinueStatement()),
            "end": lambda: self._ended(ast.EndStatement()),
            "return": self._return,
            "measure": self._measure,
            "reset": lambda: self._ended(ast.QuantumReset(self.operand())),
            "barrier": lambda: ast.QuantumBarrier(self._operands()),
            "delay": lambda: ast.DelayInstruction(self.designator(), self._operands()),
        }

    def statements(self, closing: str = END) -> Iterator[Any]:
        """Parse and yield statements up to the token `closing`, which is not taken."""
        while self.token != closing:
            if self.token == END:
                raise self.unexpected(f"'{closing}'")
            if not self.accept(";"):
                yield self._statement()

    def block(self) -> list[Any]:
        self.expect("{")
        self._inside.append("{")
        statements = list(self.statements("}"))
        self._inside.pop()
        self.take()
        return statements

    def _block_or_statement(self) -> list[Any]:
        return self.block() if self.token == "{" else [self._statement()]

    def _statement(self) -> Any:
        while self.token == "#@":
            self.take()
        line, word = self.line, self.token
        if word in self._rules:
            self._check_allowed_here(word)
            self._inside.append(self.take())
            node = self._rules[word]()
            self._inside.pop()
        elif is_name(word):
            node = self._starting_with_name()
        elif word in MODIFIERS or word == "gphase":
            node = self._modified_gate()
        elif word in TYPES:
            node = self._declaration_or_cast()
        elif word == "{":
            node = ast.CompoundStatement(self.block())
        elif word.startswith("#pragma"):
            node = ast.Pragma(self._pragmas[int(self.take().removeprefix("#pragma"))].strip())
        elif word in _REFUSED:
            raise InputError(_REFUSED[word])
        else:
            node = self._ended(ast.ExpressionStatement(self.expression()))
        if self._inside[:1] == ["gate"] and isinstance(node, _NOT_IN_GATES):
            self.line = line
            raise InputError("a gate cannot measure, reset or hold variables. Make it a `def`.")
        node.span = ast.Span(line, 0, line, 0)
        return node

    def _check_allowed_here(self, word: str) -> None:
        if word in _GLOBAL and self._inside:
            raise InputError(f"`{word}` is allowed only at the top level of a program.")
        if word in ("break", "continue") and not {"for", "while"} & set(self._inside):
            raise InputError(f"this `{word}` is outside any loop.")
        if word == "return" and "def" not in self._inside:
            raise InputError("this `return` is outside any subroutine.")

    def _ended(self, node: Any) -> Any:
        self.expect(";")
        return node

    def _operands(self) -> list[Any]:
        """Parse a list of qubits, up to and including the semicolon."""
        return self.listed(self.operand, ";")

    def _starting_with_name(self) -> Any:
        name, indices = self.name(), []
        calls, arguments = self.token == "(", self.arguments()
        while self.token == "[":
            indices.append(self.index())
        if is_name(self.token) or self.at_hardware_qubit():
            if indices and (indices[1:] or not isinstance(indices[0], list) or indices[0][1:]):
                raise self.unexpected("'='")
            duration = indices[0][0] if indices else None
            return ast.QuantumGate([], name, arguments, self._operands(), duration)
        if self.token in _ASSIGNMENTS and not calls:
            target = ast.IndexedIdentifier(name, indices) if indices else name
            symbol, value = self.take(), self.source()
            if symbol == "=" and isinstance(value, ast.QuantumMeasurement):
                return self._ended(ast.QuantumMeasurementStatement(value, target))
            return self._ended(ast.ClassicalAssignment(target, _ASSIGNMENTS[symbol], value))
        start = self.called(name, arguments) if calls else name
        for index in indices:
            start = ast.IndexExpression(start, index)
        return self._ended(ast.ExpressionStatement(self.expression(start=start)))

    def _modified_gate(self) -> Any:
        modifiers = []
        while self.token in MODIFIERS:
            word = self.take()
            takes = word == "pow" or (word != "inv" and self.token == "(")
            argument = self.bracketed() if takes else None
            modifiers.append(ast.QuantumGateModifier(ast.GateModifierName[word], argument))
            self.expect("@")
        if self.accept("gphase"):
            angle, duration = self.bracketed(), self.designator()
            phase = ast.QuantumPhase(modifiers, angle, self._operands())
            # The reference tree has no field for a phase's duration.
            phase.duration = duration
            return phase
        name, arguments, duration = self.name(), self.arguments(), self.designator()
        return ast.QuantumGate(modifiers, name, arguments, self._operands(), duration)

    def _declaration_or_cast(self) -> Any:
        kind = self.kind()
        if self.token == "(":
            cast = ast.Cast(kind, self.bracketed())
            return self._ended(ast.ExpressionStatement(self.expression(start=cast)))
        name = self.name()
        value = self.source() if self.accept("=") else None
        return self._ended(ast.ClassicalDeclaration(kind, name, value))

    def _const(self) -> Any:
        kind, name = self.kind(), self.name()
        self.expect("=")
        return self._ended(ast.ConstantDeclaration(kind, name, self.source()))

    def _qubit(self) -> Any:
        size = self.designator()
        return self._ended(ast.QubitDeclaration(self.name(), size))

    def _creg(self) -> Any:
        name = self.name()
        return self._ended(ast.ClassicalDeclaration(ast.BitType(self.designator()), name))

    def _input_or_output(self, word: str) -> Any:
        return self._ended(ast.IODeclaration(ast.IOKeyword[word], self.kind(), self.name()))

    def _let(self) -> Any:
        name = self.name()
        self.expect("=")
        return self._ended(ast.AliasStatement(name, self.joined()))

    def _measure(self) -> Any:
        measurement = ast.QuantumMeasurement(self.operand())
        target = self.operand() if self.accept("->") else None
        return self._ended(ast.QuantumMeasurementStatement(measurement, target))

    def _return(self) -> Any:
        return self._ended(ast.ReturnStatement(None if self.token == ";" else self.source()))

    def _gate(self) -> Any:
        name = self.name()
        angles = self.listed(self.name, ")") if self.accept("(") else []
        qubits = [self.name()]
        while self.accept(",") and self.token != "{":
            qubits.append(self.name())
        return ast.QuantumGateDefinition(name, angles, qubits, self.block())

    def _def(self) -> Any:
        name = self.name()
        self.expect("(")
        arguments = self.listed(self._formal_argument, ")")
        result = self.kind() if self.accept("->") else None
        return ast.SubroutineDefinition(name, arguments, self.block(), result)

    def _formal_argument(self) -> Any:
        if self.accept("qubit"):
            size = self.designator()
            return ast.QuantumArgument(self.name(), size)
        if self.accept("qreg"):
            return ast.QuantumArgument(self.name(), self.designator())
        if self.accept("creg"):
            name = self.name()
            return ast.ClassicalArgument(ast.BitType(self.designator()), name)
        if self.token not in ("readonly", "mutable"):
            return ast.ClassicalArgument(self.kind(), self.name())
        access = ast.AccessControl[self.take()]
        self.expect("array")
        kind = ast.ArrayReferenceType(*self.shape(reference=True))
        return ast.ClassicalArgument(kind, self.name(), access)

    def _if(self) -> Any:
        """Parse an `if` and its chain of `else if`, without recursion, since chains can be long."""
        first = last = ast.BranchingStatement(self.bracketed(), self._block_or_statement(), [])
        while self.accept("else"):
            span = ast.Span(self.line, 0, self.line, 0)
            if not self.accept("if"):
                last.else_block = self._block_or_statement()
                break
            last.else_block = [
                ast.BranchingStatement(self.bracketed(), self._block_or_statement(), [])
            ]
            last = last.else_block[0]
            last.span = span
        return first

    def _for(self) -> Any:
        # Early versions of the language gave the variable no type.
        kind = self.kind() if self.token in TYPES else None
        name = self.name()
        self.expect("in")
        if self.accept("{"):
            values = ast.DiscreteSet(self.listed(self.expression, "}"))
        elif self.accept("["):
            if not isinstance(values := self.index_or_range(), ast.RangeDefinition):
                raise self.unexpected("':'")
            self.expect("]")
        else:
            values = self.expression()
        return ast.ForInLoop(kind, name, values, self._block_or_statement())

    def _switch(self) -> Any:
        target, cases = self.bracketed(), []
        self.expect("{")
        while self.accept("case"):
            values = [self.expression()]
            while self.accept(",") and self.token != "{":
                values.append(self.expression())
            cases.append((values, ast.CompoundStatement(self.block())))
        default = ast.CompoundStatement(self.block()) if self.accept("default") else None
        self.expect("}")
        return ast.SwitchStatement(target, cases, default)
