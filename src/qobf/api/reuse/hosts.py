"""Host circuits: Qiskit circuits in which an obfuscated program stands as a gate."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import AnnotatedOperation, ControlFlowOp
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.classical import expr

from qobf.circuits.formats.objects import swaps_home
from qobf.circuits.source import read_unitary
from qobf.gates import Gate
from qobf.support.errors import InputError, NotUnitaryError, ReuseError
from qobf.support.limits import Limits


class ProgramGate(QiskitGate):  # type: ignore[misc]
    """The gate that stands for the program `identifier`, or its inverse, in a host circuit."""

    def __init__(self, qubits: int, identifier: str, *, inverted: bool = False) -> None:
        super().__init__("program_dg" if inverted else "program", qubits, [])
        self._identifier, self._inverted = identifier, inverted
        _hide_from_transpiler(self)

    def inverse(self, annotated: bool = False) -> "ProgramGate":
        return ProgramGate(self.num_qubits, self._identifier, inverted=not self._inverted)

    def power(self, exponent: float, annotated: bool = False) -> QiskitGate:
        if exponent != int(exponent):
            raise ReuseError("A program can be repeated and inverted, but has no fractional power.")
        repeated = QuantumCircuit(self.num_qubits, name=f"program^{int(exponent)}")
        for _ in range(abs(int(exponent))):
            repeated.append(self if exponent > 0 else self.inverse(), repeated.qubits)
        return _hide_from_transpiler(repeated.to_gate())

    def control(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Refuse: a program fixes its unitary only up to a phase, so it has no control."""
        raise ReuseError(_NO_CONTROL)


def _hide_from_transpiler(gate: QiskitGate) -> QiskitGate:
    """Change a gate that has no matrix so that `transpile` does not ask for one, and return it.

    `transpile` asks that of any two-qubit gate with no parameter expression, so this adds a
    constant one.
    """
    if gate.num_qubits == 2:
        unused = qc.Parameter("unused")
        gate._params = [unused.bind({unused: 0})]
    return gate


_NO_CONTROL = (
    "Controlled-U is not on offer. A program fixes U only up to a global phase, which a control "
    "would turn into a relative one. Controlled-(U† A U), where that phase cancels, is on offer."
)


class ProgramCall(NamedTuple):
    """One use of the program, or of its inverse, on some of a host's qubits."""

    qubits: tuple[int, ...]
    inverted: bool


def read_host(
    host: QuantumCircuit, identifier: str, limits: Limits
) -> tuple[list[ProgramCall | list[Gate]], set[int]]:
    """Split a user's circuit into calls of an obfuscated program, and lists of gates between them.

    `identifier` is that of the one program which the circuit may call. Return the pieces in order,
    and the qubits that the circuit resets before it uses them. Those resets are left out, so the
    qubits must start in |0⟩.
    """
    if not isinstance(host, QuantumCircuit):
        raise InputError(f"A host must be a QuantumCircuit, not a {type(host).__name__}.")
    # Nothing in a host may depend on a classical value, so storing one changes no qubit.
    unmeasured = host.copy()
    if "store" in host.count_ops():
        unmeasured.data = [step for step in host.data if step.name != "store"]
    unmeasured.remove_final_measurements()
    original, closing = _without_layout(host)
    pieces: list[ProgramCall | list[Gate]] = []
    plain, used, reset = QuantumCircuit(host.num_qubits), set[int](), set[int]()
    for operation, wires in [*_flatten(unmeasured, original), (None, ())]:
        reset.update(wires[q] for q in _reset_qubits(operation))
        if getattr(operation, "name", "") == "reset" and used.isdisjoint(wires):
            continue
        used.update(() if isinstance(operation, qc.Barrier | qc.Delay) else wires)
        if operation is None or isinstance(operation, ProgramGate):
            pieces.append(list(read_unitary(plain, limits).gates))
            plain = QuantumCircuit(host.num_qubits)
            # The reader drops a reset of a fresh qubit, so it must see which are no longer fresh.
            for wire in used:
                plain.id(wire)
        if isinstance(operation, ProgramGate):
            if operation._identifier != identifier:
                raise InputError("The host holds another program's gate. It can call only one.")
            pieces.append(ProgramCall(wires, operation._inverted))
        elif operation is not None:
            refusal = f"A host circuit must be unitary, and has a {operation.name}"
            if operation.num_clbits or operation.name == "reset":
                raise NotUnitaryError(f"{refusal}.")
            if isinstance(operation, ControlFlowOp) and _uses_variable(operation):
                raise NotUnitaryError(f"{refusal} that uses a classical variable.")
            plain.append(operation, wires)
    return [*pieces, closing], reset


def _without_layout(host: QuantumCircuit) -> tuple[list[int], list[Gate]]:
    """Return what undoes a transpiled circuit's layout: a list of qubits, and swaps for its end.

    Entry i of the list is the original qubit that starts on wire i. The swaps bring each qubit back
    to its original place. Even with no coupling map, `transpile` turns swaps into a relabelling,
    which these make up for.
    """
    if host.layout is None:
        return list(range(host.num_qubits)), []
    starts = host.layout.initial_index_layout(filter_ancillas=False)
    original = sorted(range(len(starts)), key=starts.__getitem__)
    ends = [original[wire] for wire in host.layout.final_index_layout(filter_ancillas=False)]
    return original, [Gate("swap", pair) for pair in swaps_home(ends)]


def _uses_variable(operation: ControlFlowOp) -> bool:
    test = getattr(operation, "condition", getattr(operation, "target", None))
    tested = expr.iter_vars(test) if isinstance(test, expr.Expr) else ()
    return bool([*tested, *operation.iter_captured_vars()])


def _reset_qubits(operation: Any) -> set[int]:
    """Return the positions, among an operation's qubits, that it resets at any depth."""
    if getattr(operation, "name", "") in ("reset", "initialize"):
        return set(range(operation.num_qubits))
    return {
        body.find_bit(step.qubits[q]).index
        for body in ([] if isinstance(operation, QiskitGate) else _bodies(operation))
        for step in body
        for q in _reset_qubits(step.operation)
    }


def _bodies(operation: Any) -> Sequence[QuantumCircuit]:
    """Return the circuits inside an operation, without synthesising a definition that it lacks."""
    if isinstance(operation, ControlFlowOp):
        return list(operation.blocks)
    definition = getattr(operation, "_definition", None)
    return [] if definition is None else [definition]


def _flatten(
    circuit: QuantumCircuit, places: Sequence[int]
) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """Yield each operation and its qubits, with the circuit's qubit q numbered `places[q]`.

    An operation that holds a `ProgramGate` at any depth is replaced by its parts.
    """
    for instruction in circuit.data:
        operation = instruction.operation
        wires = tuple(places[circuit.find_bit(qubit).index] for qubit in instruction.qubits)
        while isinstance(operation, AnnotatedOperation) and _calls_program(operation):
            if any(isinstance(m, qc.ControlModifier) for m in operation.modifiers):
                raise ReuseError(_NO_CONTROL)
            if not all(isinstance(m, qc.InverseModifier) for m in operation.modifiers):
                raise ReuseError("Repeat a program's gate itself, and not as an annotated power.")
            odd, operation = len(operation.modifiers) % 2, operation.base_op
            operation = operation.inverse(annotated=False) if odd else operation
        if isinstance(operation, ControlFlowOp) and _calls_program(operation):
            raise InputError(
                f"A program's gate cannot stand inside a {operation.name}. Write the block out."
            )
        if not isinstance(operation, ProgramGate) and _calls_program(operation):
            yield from _flatten(operation.definition, wires)
        else:
            yield operation, wires


def _calls_program(operation: Any) -> bool:
    if isinstance(operation, AnnotatedOperation):
        return _calls_program(operation.base_op)
    return isinstance(operation, ProgramGate) or any(
        _calls_program(step.operation) for body in _bodies(operation) for step in body
    )


def swap_oracle(unitary: QiskitGate) -> QuantumCircuit:
    """Build controlled-(U† SWAP U) from the n-qubit gate U and its inverse, with no controlled-U.

    Qubit 0 is the control, U acts on the next n, and SWAP exchanges those with the last n.
    """
    if not isinstance(unitary, QiskitGate | QuantumCircuit):
        raise InputError(f"Expected a gate, such as Reusable.gate, not {type(unitary).__name__}.")
    n = unitary.num_qubits
    circuit, inner = QuantumCircuit(1 + 2 * n, name="swap_oracle"), range(1, 1 + n)
    circuit.append(unitary, inner)
    circuit.cswap([0] * n, inner, range(1 + n, 1 + 2 * n))
    circuit.append(unitary.inverse(), inner)
    return circuit


def conjugate_by_swap_oracle(oracle: QuantumCircuit, middle: QuantumCircuit) -> QuantumCircuit:
    """Build controlled-(U† A U), where A is `middle`, from the circuit that `swap_oracle` gives.

    The qubits are a control, those of A (U acts on the first n), and n more, which may hold
    anything and are left as they were.
    """
    if not isinstance(oracle, QuantumCircuit) or not isinstance(middle, QuantumCircuit):
        raise InputError("The oracle and the middle circuit must each be a QuantumCircuit.")
    n, width = oracle.num_qubits // 2, middle.num_qubits
    if oracle.num_qubits != 1 + 2 * n or width < n:
        raise InputError("The oracle must have 1 + 2n qubits, and the middle circuit n or more.")
    circuit, spare = QuantumCircuit(1 + width + n), range(1 + width, 1 + width + n)
    circuit.compose(oracle, [*range(1 + n), *spare], inplace=True)
    circuit.compose(
        middle.control(1, annotated=False), [0, *spare, *range(1 + n, 1 + width)], inplace=True
    )
    circuit.compose(oracle, [*range(1 + n), *spare], inplace=True)
    return circuit
