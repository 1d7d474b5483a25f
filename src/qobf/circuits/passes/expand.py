"""Expand any Qiskit operation until only standard gates and matrices are left.

Operations are told apart by class, never by name: a user's gate may be called `swap`.
"""

import math
from collections.abc import Iterable

from qiskit import circuit as qc
from qiskit.circuit import library as lib
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_permutation_basic

from qobf.circuits.formats.qpy import check_lost_settings
from qobf.circuits.operations import matrices
from qobf.circuits.operations.listing import (
    QISKIT,
    STANDARD_CLASSES,
    Listing,
    PlacedOperation,
    parts_of,
    unbound,
    written_name,
)
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import printable

_NOT_GATES = (qc.Barrier, qc.Delay, qc.Measure, qc.Reset)
# Gates whose integer powers just multiply the angle.
_ROTATIONS = frozenset(
    {known.build for known in QISKIT.values() if known.angles == 1} | {lib.GlobalPhaseGate}
)
_LEAVES_REMEMBERED = 200_000


class Expander:
    """Expands the operations of one listing into leaves, within the limits.

    A leaf is a standard gate, a matrix, a measurement, a reset, a barrier or a delay. A `depth`
    counts the gate definitions that enclose an operation.
    """

    def __init__(self, listing: Listing, limits: Limits) -> None:
        self._listing, self._notes, self._limits = listing, listing.notes, limits
        self._sizes: dict[tuple[object, ...], int] = {}
        self._expansions: dict[tuple[object, ...], list[PlacedOperation]] = {}
        self._remembered = 0

    def size(self, operation: qc.Operation, depth: int = 0) -> int:
        """Estimate the standard gates in an operation that is `depth` definitions deep."""
        if _is_standard(operation) or isinstance(operation, _NOT_GATES):
            return 1
        self._check_depth(depth)
        if isinstance(operation, lib.UnitaryGate):
            return int(4**operation.num_qubits)
        if isinstance(operation, lib.StatePreparation):
            # Building a preparation's body simulates it, which is too slow to do just for a count.
            return 2 * len(operation.params)
        if isinstance(operation, qc.AnnotatedOperation):
            size = self.size(operation.base_op, depth)
            for modifier in operation.modifiers:
                repeats = _repeats(getattr(modifier, "power", 1))
                if repeats is None:
                    size = max(size, 4 ** min(operation.base_op.num_qubits, 32))
                elif size > 1:
                    size *= max(1, repeats)
            return size
        if isinstance(operation, qc.ForLoopOp):
            values, _, body = operation.params
            return len(values) * self._body_size(body, depth)
        body = self._definition(operation)
        # Gates with equal keys nearly always have equal sizes. `expand` counts exactly.
        key = (type(operation), operation.name, operation.num_qubits, len(body.data))
        if isinstance(operation, qc.BoxOp) or key not in self._sizes:
            self._sizes[key] = self._body_size(body, depth)
        return self._sizes[key]

    def expand(self, operation: qc.Operation, depth: int = 0) -> list[PlacedOperation]:
        """Return the leaves of `operation`, on its own qubits 0, 1, …"""
        wires = tuple(range(operation.num_qubits))
        if _is_standard(operation):
            # A fresh gate sheds any name or label by which a simulator could mistake it.
            if operation.mutable:
                operation = operation.base_class(*map(_finite_angle, operation.params))
            return [(operation, wires)]
        if isinstance(operation, _NOT_GATES):
            return [(operation, wires)]
        self._check_depth(depth)
        if _is_shaped_by_values(operation):
            self._listing.shaped_by_values[_described(operation)] = None
        if isinstance(operation, lib.UnitaryGate):
            checked = matrices.unitary_gate(operation.to_matrix(), self._limits, self._notes)
            return [(checked, wires)]
        if isinstance(operation, qc.AnnotatedOperation):
            return self._modified(operation, depth)
        if isinstance(operation, qc.ForLoopOp):
            return self._unrolled(operation, depth)
        # Only a file's own gates are known by name: Qiskit gives one name to different gates.
        module = getattr(operation, "base_class", type(operation)).__module__
        if not self._listing.unique_names or module.startswith("qiskit.circuit"):
            return self.expand_circuit(self._definition(operation), depth)
        key = (type(operation), operation.name, *operation.params)
        if (leaves := self._expansions.get(key)) is None:
            leaves = self.expand_circuit(self._definition(operation), depth)
            # Drop the body, which can be rebuilt, since a whole tree of them would fill memory.
            operation.definition = None
            if self._remembered + len(leaves) < _LEAVES_REMEMBERED:
                self._remembered += len(leaves) + 1
                self._expansions[key] = leaves
        return leaves

    def expand_circuit(self, circuit: qc.QuantumCircuit, depth: int = 0) -> list[PlacedOperation]:
        """Return a circuit's leaves, with any global phase as a last `GlobalPhaseGate`."""
        parts = parts_of(circuit)
        if phase := _finite_angle(circuit.global_phase):
            parts.append((lib.GlobalPhaseGate(phase), ()))
        return self._expand_all(parts, depth + 1)

    def check_count(self, count: int) -> None:
        if count > self._limits.gates:
            what = f"the circuit expands to {printable(f'{count:,}')} gates or more"
            self._limits.check("gates", count, what)

    def _check_depth(self, depth: int) -> None:
        self._limits.check("nesting", depth + 1, f"gates are nested {depth + 1} deep")

    def _body_size(self, body: qc.QuantumCircuit, depth: int) -> int:
        return max(1, sum(self.size(item.operation, depth + 1) for item in body.data))

    def _expand_all(self, parts: Iterable[PlacedOperation], depth: int) -> list[PlacedOperation]:
        leaves: list[PlacedOperation] = []
        for operation, wires in parts:
            for leaf, qubits in self.expand(operation, depth):
                leaves.append((leaf, tuple([wires[q] for q in qubits])))
            self.check_count(len(leaves))
        return leaves

    def _definition(self, operation: qc.Operation) -> qc.QuantumCircuit:
        if isinstance(operation, qc.BoxOp):
            return operation.body
        if isinstance(operation, qc.ControlFlowOp):
            raise NotUnitaryError(
                "a gate cannot hold a classical condition. Move it out of the gate."
            )
        if self._listing.from_qpy:
            check_lost_settings(operation, self._notes)
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        if isinstance(operation, lib.PermutationGate):
            return synth_permutation_basic(operation.pattern)
        if isinstance(operation, lib.StatePreparation):
            return matrices.preparation_body(operation)
        if isinstance(operation, lib.Isometry):
            return matrices.isometry_body(operation)
        if isinstance(operation, lib.UniformSuperpositionGate):
            # QPY gives the number of states back as a float.
            return type(operation)(int(operation.params[0]), operation.num_qubits).definition
        if isinstance(operation, lib.QFTGate):
            # Each pair of qubits takes a controlled phase, which is five gates.
            self.check_count(5 * math.comb(operation.num_qubits, 2))
        if isinstance(operation, qc.ControlledGate):
            # Without spare qubits, the cost of a gate grows with the square of its controls.
            self.check_count(8 * operation.num_ctrl_qubits**2)
        if isinstance(operation, lib.PauliEvolutionGate):
            self._notes["Read PauliEvolutionGate as its product formula, as transpile does."] = None
        if (body := getattr(operation, "definition", None)) is not None:
            return body
        name = printable(written_name(operation.name))
        if hasattr(operation, "__array__"):
            body = qc.QuantumCircuit(operation.num_qubits)
            body.append(matrices.unitary_gate(operation, self._limits, self._notes), body.qubits)
            return body
        if isinstance(operation, qc.Gate):
            raise InputError(f"the gate {name} is opaque: it has no definition. Give it a body.")
        raise NotUnitaryError(f"{name} is not a gate and has no definition in gates.")

    def _unrolled(self, loop: qc.ForLoopOp, depth: int) -> list[PlacedOperation]:
        values, variable, body = loop.params
        leaves: list[PlacedOperation] = []
        for value in values:
            binding = {} if variable is None else {variable: value}
            leaves += self.expand_circuit(body.assign_parameters(binding, strict=False), depth)
            self.check_count(len(leaves))
        return leaves

    def _modified(self, operation: qc.AnnotatedOperation, depth: int) -> list[PlacedOperation]:
        leaves = self.expand(operation.base_op, depth)
        if any(isinstance(leaf, qc.Measure | qc.Reset) for leaf, _ in leaves):
            raise NotUnitaryError("a measurement or reset cannot take a gate modifier.")
        leaves = [leaf for leaf in leaves if not isinstance(leaf[0], _NOT_GATES)]
        width = operation.base_op.num_qubits
        for modifier in operation.modifiers:
            if isinstance(modifier, qc.InverseModifier):
                leaves = self._inverse(leaves)
            elif isinstance(modifier, qc.ControlModifier):
                leaves = self._controlled(leaves, modifier.num_ctrl_qubits, modifier.ctrl_state)
                width += modifier.num_ctrl_qubits
            else:
                leaves = self._power(leaves, _finite_angle(modifier.power), width)
        return leaves

    def _inverse(self, leaves: list[PlacedOperation]) -> list[PlacedOperation]:
        return self._expand_all(((gate.inverse(), on) for gate, on in reversed(leaves)), 0)

    def _controlled(
        self, leaves: list[PlacedOperation], count: int, state: int
    ) -> list[PlacedOperation]:
        """Put `count` controls before the qubits. Control i must hold bit i of `state`."""
        self.check_count(8 * count**2)
        controls = tuple(range(count))
        flips = [(lib.XGate(), (qubit,)) for qubit in controls if not state >> qubit & 1]
        parts: list[PlacedOperation] = []
        for gate, qubits in leaves:
            if isinstance(gate, lib.UnitaryGate):
                synthesised = matrices.synthesise(gate.to_matrix()).to_gate()
                pieces = self._expand_all([(synthesised, qubits)], 0)
            else:
                pieces = [(gate, qubits)]
            for piece, wires in pieces:
                if isinstance(piece, lib.GlobalPhaseGate):
                    piece = lib.PhaseGate(*piece.params)
                    piece = piece.control(count - 1, annotated=False) if count > 1 else piece
                else:
                    piece = piece.control(count, annotated=False)
                parts.append((piece, (*controls, *[count + wire for wire in wires])))
        return flips + self._expand_all(parts, 0) + flips

    def _power(
        self, leaves: list[PlacedOperation], exponent: float, width: int
    ) -> list[PlacedOperation]:
        repeats = _repeats(exponent)
        if repeats is None:
            return self._root(leaves, exponent, width)
        if len(leaves) == 1 and leaves[0][0].base_class in _ROTATIONS:
            gate, qubits = leaves[0]
            return [(gate.base_class(_finite_angle(gate.params[0] * exponent)), qubits)]
        self.check_count(repeats * max(1, len(leaves)))
        return (self._inverse(leaves) if exponent < 0 else leaves) * repeats

    def _root(
        self, leaves: list[PlacedOperation], exponent: float, width: int
    ) -> list[PlacedOperation]:
        """Return a fractional power as one leaf, with the eigenvalues' phases taken in (-π, π]."""
        matrices.check_width(width, self._limits)
        circuit = qc.QuantumCircuit(max(width, 1))
        for gate, qubits in leaves:
            circuit.append(gate, qubits)
        matrix = Operator(circuit).power(exponent, assume_unitary=True).data
        if width == 0:
            return [(lib.GlobalPhaseGate(math.atan2(matrix[0, 0].imag, matrix[0, 0].real)), ())]
        return [(lib.UnitaryGate(matrix, check_input=False), tuple(range(width)))]


def _is_standard(operation: qc.Operation) -> bool:
    """Tell whether an operation is one of Qiskit's standard gates, with no negative control."""
    if getattr(operation, "base_class", None) not in STANDARD_CLASSES:
        return False
    if isinstance(operation, qc.ControlledGate):
        return bool(operation.ctrl_state == 2**operation.num_ctrl_qubits - 1)
    return True


def _is_shaped_by_values(operation: qc.Operation) -> bool:
    """Tell whether an operation's parameters may decide its gates, and not only their angles."""
    if isinstance(operation, qc.AnnotatedOperation):
        base, modifiers = operation.base_op, operation.modifiers
        # Under a control, a body's global phase becomes a gate, unless it is zero.
        controlled = any(isinstance(modifier, qc.ControlModifier) for modifier in modifiers)
        roots = any(_repeats(getattr(modifier, "power", 1)) is None for modifier in modifiers)
        return roots or (controlled and not _is_standard(base))
    kind = getattr(operation, "base_class", type(operation))
    if kind in STANDARD_CLASSES or kind is lib.PauliEvolutionGate:
        return False
    if isinstance(operation, qc.ControlledGate) and not _is_standard(operation.base_gate):
        return True
    # Qiskit synthesises its larger gates from their numbers. A user's gate has a fixed body.
    from_qiskit = kind is qc.ControlledGate or kind.__module__.startswith("qiskit.circuit.library")
    return from_qiskit and bool(operation.params)


def _described(operation: qc.Operation) -> str:
    if isinstance(operation, qc.AnnotatedOperation):
        return f"a control or root of {_described(operation.base_op)}"
    return f"the gate {printable(written_name(operation.name))}"


def _repeats(exponent: float) -> int | None:
    """Return the absolute value of a whole exponent, or None for a fractional one."""
    return abs(int(exponent)) if _finite_angle(exponent).is_integer() else None


def _finite_angle(value: float | qc.ParameterExpression) -> float:
    if isinstance(value, qc.ParameterExpression) and value.parameters:
        raise unbound(sorted(parameter.name for parameter in value.parameters))
    if not math.isfinite(angle := float(value)):
        raise InputError(f"an angle or exponent is {angle}, and must be a finite number.")
    return angle
