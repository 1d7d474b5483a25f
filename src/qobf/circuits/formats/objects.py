"""Read a QuantumCircuit: bind its parameters, run its control flow and undo its layout."""

import operator
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import GlobalPhaseGate

from qobf.circuits.operations import choices
from qobf.circuits.operations.choices import Choice, ClassicalBit, Guard, lifted
from qobf.circuits.operations.flow import UNSET_BITS, Flow, waiting
from qobf.circuits.operations.listing import (
    BORROWED_QUBITS,
    Listing,
    PlacedOperation,
    checked,
    labels_of,
    real_values,
)
from qobf.support.errors import InputError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable
from qobf.support.progress import tracked


def read_object(
    circuit: QuantumCircuit, name: str, params: Mapping[str, complex], limits: Limits
) -> Listing:
    with located(lambda: name):
        limits.check("qubits", circuit.num_qubits, f"the circuit has {circuit.num_qubits:,} qubits")
        limits.check("gates", len(circuit.data), f"the circuit has {len(circuit.data):,} gates")
        circuit = _with_parameters_bound(circuit, params)
        labels, flow = labels_of(circuit), Flow(limits, {})
        bits = CircuitWalker(circuit, flow).registers
        listing = Listing(
            labels=labels, steps=flow.steps, where=lambda _: name, notes=flow.notes, registers=bits
        )
        if circuit.layout is None:
            marked = [circuit.find_bit(qubit).index for qubit in circuit.ancillas]
            return replace(listing, ancillas=marked)

        starts = circuit.layout.initial_index_layout(filter_ancillas=False)
        ends = circuit.layout.final_index_layout(filter_ancillas=False)
        if not sorted(starts) == sorted(ends) == list(range(circuit.num_qubits)):
            raise InputError("the circuit's layout does not match its qubits. Transpile it again.")
        added = len(starts) - len(circuit.layout.initial_index_layout(filter_ancillas=True))
    original = {physical: qubit for qubit, physical in enumerate(starts)}
    notes = ["Undid the transpiler's layout: qubits are in the original circuit's order."]
    notes.append(BORROWED_QUBITS)
    if added:
        notes.append(f"Kept {counted(added, 'qubit')} that the transpiler added, after the others.")
    return replace(
        listing,
        labels=[labels[physical] for physical in starts],
        steps=[s._replace(qubits=tuple([original[q] for q in s.qubits])) for s in flow.steps],
        notes=dict.fromkeys(notes) | flow.notes,
        closing_swaps=swaps_home([original[physical] for physical in ends]),
    )


def _with_parameters_bound(
    circuit: QuantumCircuit, params: Mapping[str, complex]
) -> QuantumCircuit:
    names = [parameter.name for parameter in circuit.parameters]
    values = real_values(params, names)
    return circuit.assign_parameters([values[name] for name in names]) if names else circuit


def swaps_home(places: list[int]) -> list[tuple[int, int]]:
    """List swaps that bring each qubit q from the wire places[q] back to the wire q."""
    held = {wire: qubit for qubit, wire in enumerate(places)}
    swaps = []
    for wire in range(len(places)):
        while (home := held[wire]) != wire:
            swaps.append((wire, home))
            held[wire], held[home] = held[home], home
    return swaps


_OPERATORS: dict[str, Callable[..., Any]] = {
    "BIT_NOT": operator.invert,
    "LOGIC_NOT": operator.not_,
    "NEGATE": operator.neg,
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": lambda value, places: value << min(places, 2**16),
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": lambda a, b: a // b if isinstance(a, int) else a / b,
}

# Operations that can keep a loop's body from running all its statements in every round.
_STEERING = (qc.IfElseOp, qc.SwitchCaseOp, qc.WhileLoopOp, qc.BreakLoopOp, qc.ContinueLoopOp)
# Maps the classical bits of a block to their numbers in the whole circuit.
Places = Mapping[Any, int]


class CircuitWalker:
    """Runs a Qiskit circuit's control flow, and adds the resulting operations to `flow`.

    The constructor does all the work, and leaves the final classical bits in `registers`. `lines`
    has the source line of each instruction. `tied` has the indices of the `if` instructions that
    reuse the result of the test before them.
    """

    def __init__(
        self,
        circuit: qc.QuantumCircuit,
        flow: Flow,
        lines: Sequence[int] = (),
        tied: Container[int] = (),
    ) -> None:
        self._flow, self._tied = flow, tied
        self._last_test: Guard = True
        self._bits: dict[int, ClassicalBit] = {}
        self._variables: dict[Any, Any] = {}
        self._repeats = 1
        self._run(circuit, range(circuit.num_qubits), range(circuit.num_clbits), lines)
        # Qiskit's counts are split by register only where the registers make up all the bits.
        groups = [[circuit.find_bit(bit).index for bit in register] for register in circuit.cregs]
        if [bit for group in groups for bit in group] != list(range(circuit.num_clbits)):
            groups = [list(range(circuit.num_clbits))]
        self.registers = [[self._bits.get(bit, 0) for bit in group] for group in groups]

    def _run(
        self,
        body: qc.QuantumCircuit,
        qubits: Sequence[int],
        clbits: Sequence[int],
        lines: Sequence[int] = (),
    ) -> None:
        """Run a block whose qubits and clbits have these numbers in the whole circuit."""
        flow = self._flow
        wires = dict(zip(body.qubits, qubits, strict=True))
        bits = dict(zip(body.clbits, clbits, strict=True))
        if body.global_phase:
            flow.add(GlobalPhaseGate(body.global_phase), ())
        # One object serves for all equal standard gates, so that later passes do their work once.
        standard: dict[tuple[Any, ...], PlacedOperation] = {}
        for number, item in zip(tracked(range(len(body)), "listing"), body.data, strict=True):
            if flow.guard is False:
                return
            flow.line = lines[number] if lines else flow.line
            on = tuple(map(wires.__getitem__, item.qubits))
            if item.is_standard_gate():
                if (placed := standard.get(key := (on, item.name, *item.params))) is None:
                    placed = standard[key] = checked(item.operation, on)
                flow.add(*placed)
                continue
            operation, on = checked(item.operation, on)
            if lines and number in self._tied:
                into = [bits[bit] for bit in item.clbits]
                flow.branch([(self._last_test, partial(self._run, item.params[0], on, into))])
            else:
                flow.spend(statements=1, operators=len(item.clbits))
                self._take(operation, on, [bits[bit] for bit in item.clbits], bits)

    def _take(self, operation: Any, on: tuple[int, ...], into: list[int], bits: Places) -> None:
        """Run an operation that is no standard gate, `on` these qubits and `into` these clbits."""
        flow = self._flow

        def block(body: qc.QuantumCircuit) -> Callable[[], None]:
            return partial(self._run, body, on, into)

        if isinstance(operation, qc.Measure):
            self._set(into[0], flow.measure(on[0]))
        elif isinstance(operation, qc.Store):
            self._store(operation.lvalue, self._evaluate(operation.rvalue, bits), bits)
        elif isinstance(operation, qc.IfElseOp):
            self._last_test = self._condition(operation.condition, bits)
            flow.branch(zip((self._last_test, True), map(block, operation.blocks), strict=False))
        elif isinstance(operation, qc.SwitchCaseOp):
            among = partial(self._is_among, operation.target, bits=bits)
            cases = operation.cases_specifier()
            flow.branch([(among(values), block(body)) for values, body in cases])
        elif isinstance(operation, qc.WhileLoopOp):
            rounds = self._while(operation.condition, bits, block(operation.blocks[0]))
            flow.loop(rounds, counted=False)
        elif isinstance(operation, qc.ForLoopOp):
            flow.loop(map(block, self._bodies(*operation.params)))
        elif isinstance(operation, qc.BreakLoopOp):
            flow.leave_loop()
        elif isinstance(operation, qc.ContinueLoopOp):
            flow.leave_round()
        elif isinstance(operation, qc.BoxOp):
            self._run(operation.body, on, into)
        elif into and getattr(operation, "definition", None) is not None:
            with flow.deeper("gates"):
                self._run(operation.definition, on, into)
        else:
            flow.add(operation, on)

    def _while(
        self, condition: Any, bits: Places, run: Callable[[], None]
    ) -> Iterator[Callable[[], None]]:
        while holds := self._condition(condition, bits):
            if isinstance(holds, Choice):
                raise waiting()
            yield run

    def _bodies(
        self, values: Sequence[int], variable: Any, body: qc.QuantumCircuit
    ) -> Iterator[qc.QuantumCircuit]:
        """Yield a `for` loop's body once for each value, with the loop's variable set."""
        outer = self._repeats
        rounds = 1 if _may_break(body) else outer * len(values)
        steered = any(isinstance(item.operation, _STEERING) for item in body.data)
        self._flow.foresee(rounds * (1 if steered else max(1, len(body.data))))
        self._repeats = 1 if steered else rounds
        try:
            for value in values:
                if isinstance(variable, qc.Parameter):
                    yield body.assign_parameters({variable: value}, strict=False)
                    continue
                if variable is not None:
                    self._variables[variable] = _fitted(variable.type, value)
                yield body
        finally:
            self._repeats = outer

    def _set(self, bit: int, value: ClassicalBit) -> None:
        """Set clbit number `bit`, for the measurement outcomes that reach this instruction."""
        self._bits[bit] = self._flow.stored(value, self._bits.get(bit, 0))

    def _store(self, target: Any, value: Any, bits: Places) -> None:
        if isinstance(target, expr.Index):
            whole, place = self._evaluate(target.target, bits), self._evaluate(target.index, bits)
            changed = lifted(lambda w, p, v: (w & ~(1 << p)) | (v << p), whole, place, value)
            self._store(target.target, changed, bits)
        elif target.standalone:
            self._variables[target] = self._flow.stored(value, self._variables.get(target, value))
        else:
            for place, bit in enumerate(_clbits(target)):
                self._set(bits[bit], lifted(lambda v, p: v >> p & 1, value, place))

    def _read(self, clbits: Sequence[qc.Clbit], bits: Places) -> list[ClassicalBit]:
        """Return the current values of some classical bits, which are 0 until they are set."""
        if not any(bits[bit] in self._bits for bit in clbits):
            self._flow.notes[UNSET_BITS] = None
        return [choices.given(self._flow.guard, self._bits.get(bits[bit], 0)) for bit in clbits]

    def _condition(self, condition: Any, bits: Places) -> Guard:
        if isinstance(condition, tuple):
            return self._is_among(condition[0], [condition[1]], bits)
        holds: Guard = lifted(bool, self._evaluate(condition, bits))
        return holds

    def _is_among(self, target: Any, values: Sequence[Any], bits: Places) -> Guard:
        if any(value is qc.CASE_DEFAULT for value in values):
            return True
        if clbits := _clbits(target):
            read = self._read(clbits, bits)
            return reduce(choices.either, [choices.spell(read, int(value)) for value in values])
        holds: Guard = lifted(lambda value: value in values, self._evaluate(target, bits))
        return holds

    def _evaluate(self, node: Any, bits: Places) -> Any:
        self._flow.spend(operators=1)
        fitted = partial(_fitted, node.type)
        if node.type.kind is types.Duration:
            return 0.0
        if isinstance(node, expr.Value):
            return node.value
        if clbits := _clbits(node):
            return choices.number_of(self._read(clbits, bits))
        if isinstance(node, expr.Var):
            if node not in self._variables:
                raise InputError(
                    f"the variable {printable(str(node.name))} has no value. "
                    "Give it one with add_var, in place of add_input."
                )
            return choices.given(self._flow.guard, self._variables[node])
        if isinstance(node, expr.Cast):
            return lifted(fitted, self._evaluate(node.operand, bits))
        if isinstance(node, expr.Index):
            whole, place = self._evaluate(node.target, bits), self._evaluate(node.index, bits)
            return lifted(lambda value, at: value >> at & 1, whole, place)
        operands = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
        if any(operand.type.kind is types.Duration for operand in operands):
            raise InputError("a condition on durations is not supported.")
        if node.op.name == "EQUAL" and isinstance(node.right, expr.Value):
            return self._is_among(node.left, [node.right.value], bits)
        function = _OPERATORS[node.op.name]
        if node.op.name == "BIT_NOT" and node.type.kind is types.Bool:
            function = operator.not_
        values = [self._evaluate(operand, bits) for operand in operands]
        try:
            return lifted(lambda *numbers: fitted(function(*numbers)), *values)
        except ZeroDivisionError:
            raise InputError("a classical expression divides by zero.") from None


def _may_break(body: qc.QuantumCircuit) -> bool:
    return any(
        isinstance(item.operation, qc.BreakLoopOp)
        or any(map(_may_break, getattr(item.operation, "blocks", ())))
        for item in body.data
    )


def _clbits(target: Any) -> list[qc.Clbit]:
    target = target.var if isinstance(target, expr.Var) else target
    if isinstance(target, qc.ClassicalRegister):
        return list(target)
    return [target] if isinstance(target, qc.Clbit) else []


def _fitted(kind: Any, value: Any) -> Any:
    """Convert a number to Qiskit's classical type `kind`, wrapping an unsigned integer."""
    if kind.kind is types.Uint:
        return int(value) % (1 << kind.width)
    return bool(value) if kind.kind is types.Bool else float(value)
