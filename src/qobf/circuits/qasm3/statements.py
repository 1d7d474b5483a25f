"""Run the statements of an OpenQASM 3 program, subroutine or gate, which adds steps to a flow."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from operator import attrgetter
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Barrier, Delay, Reset

from qobf.circuits.operations.choices import Choice, Guard, either, lifted
from qobf.circuits.operations.flow import COSTLY, waiting
from qobf.circuits.qasm3 import places
from qobf.circuits.qasm3.calls import Gates, apply, apply_pragma, within
from qobf.circuits.qasm3.expressions import Ended, Scope, Undecided
from qobf.circuits.qasm3.places import Digits, Place, holding, read, write
from qobf.circuits.qasm3.scalars import typed
from qobf.support.errors import InputError
from qobf.support.messages import printable

_EXITS = (ast.BreakStatement, ast.ReturnStatement, ast.EndStatement)
_MOST_DIMENSIONS = 7


class Runner:
    """Runs the statements of one OpenQASM 3 program, subroutine call or gate body.

    `gates` has the gates that they may call. `give` receives the value of a `return`. `read_only`
    lists the `readonly` array arguments.
    """

    def __init__(
        self,
        gates: Gates,
        give: Callable[[Any], None] = lambda _: None,
        read_only: Sequence[Place] = (),
    ) -> None:
        self._gates, self._give, self._read_only = gates, give, read_only

    def run(self, statements: Iterable[Any], scope: Scope, repeats: int = 1) -> None:
        """Run statements in order, adding their operations to `scope.flow`.

        `repeats` is how often the enclosing loops are sure to run them. It serves only to refuse a
        huge loop early.
        """
        flow = scope.flow
        for node in statements:
            if flow.guard is False:
                return
            flow.line = node.span.start_line
            flow.spend(statements=1)
            try:
                self._run(node, scope, repeats)
            except Ended:
                return

    def _run(self, node: Any, scope: Scope, repeats: int) -> None:
        flow = scope.flow
        match node:
            case ast.QuantumGate() if (
                callable(found := scope.find(node.name.name)) and not node.modifiers
            ):
                # Early versions of the language called a subroutine like a gate.
                scope.duration(node.duration)
                found([*node.arguments, *node.qubits], scope)
            case ast.QuantumGate() | ast.QuantumPhase():
                self._gates.call(node, scope)
            case ast.ClassicalAssignment():
                self._assign(node.lvalue, node.op.name[:-1], node.rvalue, scope)
            case ast.BranchingStatement():
                self._branch(_else_ifs(node, scope), scope)
            case ast.QuantumMeasurementStatement(target=None):
                _right_side(node.measure, scope)
            case ast.QuantumMeasurementStatement():
                self._assign(node.target, "", node.measure, scope)
            case ast.QuantumReset() | ast.EndStatement() if scope.in_gate:
                raise InputError("a gate cannot reset or end the program. Make it a `def`.")
            case ast.QuantumReset():
                apply(Reset(), "reset", [scope.qubits(node.qubits)], scope)
            case ast.QuantumBarrier():
                for operand in node.qubits:
                    scope.qubits(operand)
                flow.add(Barrier(0), ())
            case ast.DelayInstruction():
                scope.duration(node.duration)
                for operand in node.qubits:
                    apply(Delay(0), "delay", [scope.qubits(operand)], scope)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                constant = isinstance(node, ast.ConstantDeclaration)
                place = declared(node.type, node.init_expression, scope, constant=constant)
                scope.declare(node.identifier.name, place)
            case ast.AliasStatement():
                scope.declare(node.target.name, scope.place(node.value))
            case ast.ExpressionStatement():
                _discard(node.expression, scope)
            case ast.Box():
                scope.duration(node.duration)
                self.run(node.body, scope.inner(), repeats)
            case ast.CompoundStatement():
                self.run(node.statements, scope.inner(), repeats)
            case ast.SwitchStatement():
                self._branch(_cases(node, scope), scope)
            case ast.ForInLoop():
                flow.loop(self._for(node, scope, repeats))
            case ast.WhileLoop():
                flow.loop(self._while(node, scope), counted=False)
            case ast.BreakStatement():
                flow.leave_loop()
            case ast.ContinueStatement():
                flow.leave_round()
            case ast.ReturnStatement():
                self._give(None if node.expression is None else _right_side(node.expression, scope))
                flow.guard = False
            case ast.EndStatement():
                flow.guard = False
            case ast.Pragma():
                apply_pragma(node.command, scope)
            case _:
                raise InputError("this kind of statement cannot stand here.")

    def _assign(self, target: Any, symbol: str, source: Any, scope: Scope) -> None:
        """Run `target = source`, or with a `symbol` such as + run `target += source`."""
        root = scope.place(target.name if isinstance(target, ast.IndexedIdentifier) else target)
        if any(root is array for array in self._read_only):
            raise InputError("a readonly array cannot be assigned to.")
        place = scope.place(target)
        old = read(place, scope.flow) if symbol else None
        value = _right_side(source, scope)
        if symbol:
            value = scope.binary(symbol, old, value)
        elif isinstance(source, ast.QuantumMeasurement):
            _check_room(place, len(value))
        write(place, value, scope.flow)

    def _branch(self, arms: Iterable[tuple[Guard, Sequence[Any]]], scope: Scope) -> None:
        """Run the first of the `arms` whose condition holds, for each measured outcome."""
        scope.flow.branch((holds, partial(self.run, body, scope.inner())) for holds, body in arms)

    def _while(self, node: ast.WhileLoop, scope: Scope) -> Iterator[Callable[[], None]]:
        while holds := scope.condition(node.while_condition):
            if isinstance(holds, Choice):
                raise waiting()
            yield partial(self.run, node.block, scope.inner())

    def _for(self, node: ast.ForInLoop, scope: Scope, repeats: int) -> Iterator[Callable[[], None]]:
        values = _loop_values(node.set_declaration, scope)
        inside = list(within(node.block))
        scope.flow.spend(operators=len(inside))
        count = _length(values)
        leaves_early = any(isinstance(statement, _EXITS) for statement in inside)
        repeats = 1 if leaves_early else repeats * count
        # A range past the limit means "until it breaks", so its rounds cost as a `while`'s do.
        charge = 2 * COSTLY if count > scope.flow.limits.gates else 0
        skips = any(isinstance(statement, ast.ContinueStatement) for statement in inside)
        scope.flow.foresee(repeats * (1 if skips else max(1, len(node.block))))
        kind = node.type and scope.kind(node.type)
        for value in values:
            scope.flow.spend(statements=charge)
            value = typed(value) if isinstance(values, range) else value
            place = places.new_place(kind) if kind else holding(value)
            write(place, value, scope.flow, exact=True, first=True)
            inner = scope.inner()
            inner.declare(node.identifier.name, place)
            yield partial(self.run, node.block, inner, 1 if skips else repeats)


def declared(kind: Any, start: Any, scope: Scope, *, constant: bool = False) -> Place:
    """Make a variable from the syntax nodes of its type, `kind`, and its `start` value or None."""
    shape = []
    if isinstance(kind, ast.ArrayType):
        kind, shape = kind.base_type, [scope.integer(size) for size in kind.dimensions]
        if min(shape) < 0 or len(shape) > _MOST_DIMENSIONS:
            raise InputError(f"an array has at most {_MOST_DIMENSIONS} sizes, each 0 or more.")
    base = scope.kind(kind)
    count = math.prod(size or 1 for size in shape) * (base.bits or 1 if base.name == "bit" else 1)
    if count > scope.flow.limits.gates:
        scope.flow.limits.check("gates", count, f"this holds {printable(f'{count:,}')} values")
    scope.flow.spend(operators=count)
    place = places.new_place(base, shape)
    if start is not None:
        value = _right_side(start, scope)
        if isinstance(start, ast.QuantumMeasurement):
            _check_room(place, len(value))
        write(place, value, scope.flow, exact=constant, first=True)
    for cell in places.cells(place) if constant else ():
        cell.constant = True
    return place


def _right_side(node: Any, scope: Scope) -> Any:
    if not isinstance(node, ast.QuantumMeasurement):
        return scope.value(node)
    if scope.in_gate:
        raise InputError("a gate cannot measure. Make it a `def`.")
    return places.MeasuredBits([scope.flow.measure(qubit) for qubit in scope.qubits(node.qubit)])


def _check_room(place: Place, count: int) -> None:
    if isinstance(place, places.BitRegister | Digits):
        size = len(place.positions if isinstance(place, Digits) else place)
        if size != count:
            raise InputError(
                f"this measurement gives bit[{count}], which does not fit bit[{size}]."
            )


def _discard(node: Any, scope: Scope) -> None:
    """Evaluate an expression that stands as a statement, for the calls in it."""
    if isinstance(node, ast.FunctionCall | ast.Identifier):
        name = node.name.name if isinstance(node, ast.FunctionCall) else node.name
        if name == "nop" and isinstance(node, ast.Identifier):
            return
        if name not in scope.names:
            raise InputError(f"{printable(name)} is no subroutine, and a gate needs its qubits.")
    scope.value(node)


def _else_ifs(node: Any, scope: Scope) -> Iterator[tuple[Guard, Sequence[Any]]]:
    """Yield each test and body of an `if … else if …` chain, evaluating a test only when asked."""
    rest = [node]
    while len(rest) == 1 and isinstance(node := rest[0], ast.BranchingStatement):
        scope.flow.line, rest = node.span.start_line, node.else_block
        scope.flow.spend(operators=1)
        yield scope.condition(node.condition), node.if_block
    yield True, rest


def _cases(node: ast.SwitchStatement, scope: Scope) -> list[tuple[Guard, Sequence[Any]]]:
    target, seen = scope.value(node.target), set[int]()
    arms: list[tuple[Guard, Sequence[Any]]] = []
    for labels, body in node.cases:
        values = [scope.integer(label) for label in labels]
        if not seen.isdisjoint(values):
            raise InputError("two cases of this switch have the same value.")
        seen.update(values)
        scope.flow.spend(operators=len(values))
        tests = [scope.binary("==", target, typed(value)) for value in values]
        holds = reduce(either, [lifted(attrgetter("number"), test) for test in tests])
        arms.append((holds, body.statements))
    return [*arms, (True, node.default.statements if node.default else [])]


def _length(values: Sequence[Any]) -> int:
    # `len` refuses a range past 63 bits.
    if isinstance(values, range) and values:
        return (values[-1] - values[0]) // values.step + 1
    return len(values)


def _loop_values(node: Any, scope: Scope) -> Sequence[Any]:
    if isinstance(node, ast.RangeDefinition):
        try:
            return scope.ends(node).span()
        except Undecided:
            raise waiting() from None
    if isinstance(node, ast.DiscreteSet):
        return [scope.value(value) for value in node.values]
    place = scope.place(node)
    if isinstance(place, Digits):
        place = holding(read(place, scope.flow))
    if isinstance(place, places.BitRegister):
        return [read(places.SingleBit([cell]), scope.flow) for cell in place]
    if isinstance(place, places.ArrayPlace):
        return [read(item, scope.flow) for item in place]
    raise InputError("a loop must run over a range, a set, an array or bits.")
