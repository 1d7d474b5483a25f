"""Read a PennyLane tape or QNode."""

import inspect
from functools import partial
from math import pi
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qml
from qiskit.circuit.library import GlobalPhaseGate

from qobf.circuits.formats.libraries import translation
from qobf.circuits.formats.libraries.transcript import Transcript, computed
from qobf.circuits.formats.libraries.translation import ForeignGate
from qobf.circuits.operations.choices import ClassicalBit
from qobf.circuits.operations.listing import QISKIT
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable

_SAME = "S T SX RX RY RZ U1 U2 U3 CY CZ CH CRX CRY CRZ SWAP CSWAP CCZ"
_KNOWN = {name: QISKIT[name.lower()] for name in _SAME.split()} | {
    "PauliX": QISKIT["x"],
    "PauliY": QISKIT["y"],
    "PauliZ": QISKIT["z"],
    "Hadamard": QISKIT["h"],
    "PhaseShift": QISKIT["p"],
    "CNOT": QISKIT["cx"],
    "Toffoli": QISKIT["ccx"],
    "ControlledPhaseShift": QISKIT["cp"],
}


def read(source: Any, out: Transcript) -> None:
    """Write a tape or QNode to `out`. One register has the final bits, and one those midway."""
    is_node = isinstance(source, qml.QNode)
    tape, wires = (_tape(source), source.device.wires) if is_node else (source, None)
    if wires is None:
        numbered = all(isinstance(wire, Integral) for wire in tape.wires)
        wires = sorted(tape.wires) if numbered else tape.wires
    out.declare(list(wires))
    if tape.batch_size is not None:
        raise InputError(
            f"a parameter is a batch of {tape.batch_size}, so there is no single unitary. "
            "Give one value at a time."
        )
    outcomes: dict[Any, ClassicalBit] = {}
    with qml.QueuingManager.stop_recording():
        (plain,), _ = qml.transforms.convert_to_numpy_parameters(tape)
        for operation in plain.operations:
            _run(operation, out, outcomes)
    # An observable's change of basis is no part of the circuit.
    final = dict.fromkeys(wire for m in tape.measurements if m.mv is None for wire in m.wires)
    out.registers = [[out.measure(wire) for wire in final], list(outcomes.values())]


def _tape(node: Any) -> Any:
    try:
        inspect.signature(node.func).bind()
    except TypeError:
        advice = "give pennylane.workflow.construct_tape(qnode)(*arguments)"
        raise InputError(f"the QNode takes arguments, so {advice}.") from None
    return qml.workflow.construct_tape(node, level="user")()


def _run(operation: Any, out: Transcript, outcomes: dict[Any, ClassicalBit]) -> None:
    if isinstance(operation, qml.ops.Conditional):
        value = operation.meas_val
        if any(measurement not in outcomes for measurement in value.measurements):
            raise InputError("a condition reads a measurement that the circuit has not made.")
        holds = computed(value.processing_fn, [outcomes[each] for each in value.measurements])
        out.when(holds, partial(_run, operation.base, out, outcomes))
    # The class has had both names. Its subclasses measure in other bases.
    elif type(operation).__name__ in ("MidMeasure", "MidMeasureMP"):
        if operation.postselect is not None:
            raise NotUnitaryError("a measurement postselects, which no unitary can do.")
        (wire,) = operation.wires
        bit = out.reset(wire, measured=True) if operation.reset else out.measure(wire)
        outcomes[operation] = out.flow.stored(bit, 0)
    elif not _has_matrix(operation) and operation.has_decomposition:
        with out.flow.deeper("gates"):
            out.flow.spend(statements=1)
            for part in operation.decomposition():
                _run(part, out, outcomes)
    else:
        out.apply(_described(operation))


def _has_matrix(operation: Any) -> bool:
    return bool(operation.has_matrix or operation.has_sparse_matrix)


def _described(operation: Any) -> ForeignGate:
    operation = _in_double_precision(operation)
    name, wires = operation.name, list(operation.wires)
    if isinstance(operation, qml.GlobalPhase):
        return ForeignGate(name, (), known=GlobalPhaseGate(-float(operation.data[0])))
    if isinstance(operation, qml.Identity):
        return ForeignGate(name, (), parts=list)
    if not _has_matrix(operation):
        return ForeignGate(name, wires, parts=partial(_parts, operation))
    known = _KNOWN.get(name)
    gate = ForeignGate(
        name,
        wires,
        matrix=operation.matrix if operation.has_matrix else partial(_dense, operation),
        known=known and known.build(*map(float, operation.data)),
    )
    # PennyLane's own decomposition of a control may need its work wires to be at zero.
    if isinstance(operation, qml.ops.Controlled):
        return _controlled(gate, operation.control_values, operation.base)
    if isinstance(operation, qml.ops.Adjoint):
        return gate._replace(parts=lambda: [_described(operation.base)], inverted=True)
    if isinstance(operation, qml.QubitUnitary):
        return gate
    if isinstance(operation, qml.ops.Pow) and operation.z % 1:
        # A root's matrix is the principal one, and its decomposition may be another.
        base = operation.base
        if isinstance(base, qml.ops.Controlled) and len(wires) > translation.WIDEST_MATRIX:
            return _controlled(gate, base.control_values, qml.pow(base.base, operation.z))
        small = isinstance(base, qml.MultiRZ | qml.PauliRot) and abs(base.data[0]) < 2 * pi
        if len(wires) > translation.WIDEST_MATRIX and not small:
            return gate
    return gate._replace(parts=partial(_parts, operation))


def _controlled(gate: ForeignGate, values: Any, base: Any) -> ForeignGate:
    return gate._replace(parts=lambda: [_described(base)], controls=tuple(map(int, values)))


def _dense(operation: Any) -> Any:
    return operation.sparse_matrix().toarray()


def _parts(operation: Any) -> Any:
    if operation.has_decomposition:
        parts = operation.decomposition()
        # The power of an exponential gives a bare operator.
        return map(_described, [parts] if isinstance(parts, qml.operation.Operator) else parts)
    if operation.name in ("Allocate", "Deallocate"):
        raise InputError(
            f"{printable(operation.name)} has a wire with no number. "
            "Use pennylane.transforms.resolve_dynamic_wires first."
        )
    return None


def _in_double_precision(operation: Any) -> Any:
    """Return the operation with no parameter that would give its matrix in single precision."""
    single = [getattr(value, "dtype", None) == np.float32 for value in operation.data]
    if not any(single):
        return operation
    values = [v.astype(float) if s else v for v, s in zip(operation.data, single, strict=True)]
    return qml.ops.functions.bind_new_parameters(operation, values)
