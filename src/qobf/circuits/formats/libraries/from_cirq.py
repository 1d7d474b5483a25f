"""Read a Cirq circuit."""

from functools import partial, reduce
from math import pi
from typing import Any

import cirq
import numpy as np
from qiskit.circuit import Operation

from qobf.circuits.formats.libraries.transcript import Transcript, computed
from qobf.circuits.formats.libraries.translation import WIDEST_VECTOR, ForeignGate
from qobf.circuits.operations import choices
from qobf.circuits.operations.choices import ClassicalBit
from qobf.circuits.operations.flow import waiting
from qobf.circuits.operations.listing import QISKIT
from qobf.gates import Array
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.messages import printable

# For each family of powers: Qiskit's gates at some exponents, and its rotation for the others.
_POWERS: dict[type, tuple[dict[float, str], str | None]] = {
    cirq.XPowGate: ({1: "x", 0.5: "sx", -0.5: "sxdg"}, "rx"),
    cirq.YPowGate: ({1: "y"}, "ry"),
    cirq.ZPowGate: ({1: "z", 0.5: "s", -0.5: "sdg", 0.25: "t", -0.25: "tdg"}, "p"),
    cirq.HPowGate: ({1: "h"}, None),
    cirq.CXPowGate: ({1: "cx"}, None),
    cirq.CZPowGate: ({1: "cz"}, "cp"),
    cirq.SwapPowGate: ({1: "swap"}, None),
    cirq.CCXPowGate: ({1: "ccx"}, None),
    cirq.CCZPowGate: ({1: "ccz"}, None),
    cirq.XXPowGate: ({}, "rxx"),
    cirq.YYPowGate: ({}, "ryy"),
    cirq.ZZPowGate: ({}, "rzz"),
}
_ROTATIONS = {cirq.Rx: "rx", cirq.Ry: "ry", cirq.Rz: "rz"}
# The bits of each measurement so far, by its key.
Records = dict[Any, list[list[ClassicalBit]]]


def read(circuit: Any, out: Transcript) -> None:
    """Write a circuit to `out`, with its qubits sorted and a register for each measurement key."""
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise InputError("the circuit has qudits, and only qubits can be read.")
    if values := out.declare(qubits, cirq.parameter_names(circuit), _number):
        circuit = cirq.resolve_parameters(circuit, values)
    records: Records = {}
    for operation in circuit.all_operations():
        _run(operation, out, records)
    out.registers = [measurements[-1] for measurements in records.values()]


def _number(qubit: Any) -> object:
    return qubit.x if isinstance(qubit, cirq.LineQubit) else qubit


def _run(operation: Any, out: Transcript, records: Records) -> None:
    operation = operation.untagged
    gate, qubits = operation.gate, operation.qubits
    if conditions := operation.classical_controls:
        holds = reduce(choices.both, [_holds(condition, records) for condition in conditions])
        out.when(holds, partial(_run, operation.without_classical_controls(), out, records))
    elif isinstance(gate, cirq.MeasurementGate):
        if gate.confusion_map:
            raise NotUnitaryError("a measurement has a confusion map, which is noise.")
        ways = [out.measure_flipped if flip else out.measure for flip in gate.full_invert_mask()]
        bits = [measure(qubit) for measure, qubit in zip(ways, qubits, strict=True)]
        records.setdefault(gate.mkey, []).append(bits)
    elif isinstance(gate, cirq.PauliMeasurementGate):
        product = gate.observable().on(*qubits)
        paulis = {qubit: str(pauli) for qubit, pauli in product.items()}
        bit = out.measure_pauli(paulis, product.coefficient != 1)
        records.setdefault(gate.mkey, []).append([bit])
    elif isinstance(gate, cirq.ResetChannel):
        out.reset(qubits[0])
    elif (parts := _opened(operation, out)) is not None:
        with out.flow.deeper("gates"):
            for part in parts:
                _run(part, out, records)
    else:
        out.apply(_described(operation))


def _opened(operation: Any, out: Transcript) -> Any:
    """Return the parts of an operation that may hold more than gates, or else None."""
    if isinstance(operation, cirq.CircuitOperation):
        if operation.repeat_until:
            raise waiting()
        out.flow.foresee(abs(int(operation.repetitions)) * max(1, len(operation.circuit)))
    # To answer, Cirq may apply the operation to a whole vector.
    elif len(operation.qubits) > WIDEST_VECTOR or cirq.has_unitary(operation):
        return None
    if (parts := cirq.decompose_once(operation, None)) is None:
        raise NotUnitaryError(f"{printable(str(operation))} is not a gate, measurement or reset.")
    return parts


def _holds(condition: Any, records: Records) -> Any:
    for key in condition.keys:
        if key not in records:
            raise InputError(f"a condition reads {printable(str(key))} before it is measured.")
    read = {key: records[key][getattr(condition, "index", -1)] for key in condition.keys}

    def resolve(*bits: int) -> Any:
        rest = iter(bits)
        values = {key: [tuple(next(rest) for _ in read[key])] * len(records[key]) for key in read}
        return condition.resolve(cirq.ClassicalDataDictionaryStore(_records=values))

    return computed(resolve, [bit for bits in read.values() for bit in bits])


def _described(operation: Any) -> ForeignGate:
    operation = operation.untagged
    gate, qubits = operation.gate, operation.qubits
    if isinstance(operation, cirq.ControlledOperation):
        return _controlled(operation.sub_operation, operation.control_values, qubits)
    if isinstance(gate, cirq.ControlledGate):
        base = gate.sub_gate.on(*qubits[gate.num_controls() :])
        return _controlled(base, gate.control_values, qubits)
    known = _known(gate)
    if known is not None and type(gate) in _ROTATIONS:
        # Given a float32, Cirq would work out the matrix in single precision.
        operation = type(gate)(rads=known.params[0]).on(*qubits)
    return ForeignGate(
        type(operation if gate is None else gate).__name__,
        qubits,
        matrix=partial(cirq.unitary, operation, None),
        known=known,
        parts=None if isinstance(gate, cirq.MatrixGate) else partial(_parts, operation),
        action=partial(_action, operation),
    )


def _known(gate: Any) -> Operation | None:
    if name := _ROTATIONS.get(type(gate)):
        return QISKIT[name].build(float(gate._json_dict_()["rads"]))
    if isinstance(gate, cirq.CSwapGate):
        return QISKIT["cswap"].build()
    for family in type(gate).__mro__:
        if family in _POWERS:
            (named, rotation), exponent = _POWERS[family], float(gate.exponent)
            if name := named.get(exponent):
                return QISKIT[name].build()
            return QISKIT[rotation].build(pi * exponent) if rotation else None
    return None


def _parts(operation: Any) -> list[ForeignGate] | None:
    if isinstance(operation.gate, cirq.GlobalPhaseGate):
        return []
    parts = cirq.decompose_once(operation, None)
    return None if parts is None else list(map(_described, parts))


def _controlled(base: Any, values: Any, qubits: Any) -> ForeignGate:
    """Describe `base` under controls, with no matrix: Cirq 1.7's is wrong for a value of False."""
    cases = [
        ForeignGate("a control", qubits, parts=lambda: [_described(base)], controls=bits)
        for bits in dict.fromkeys(tuple(map(int, bits)) for bits in values.expand())
    ]
    return ForeignGate("a control", qubits, parts=lambda: cases)


def _action(operation: Any, vector: Array) -> Any:
    state = vector.reshape((2,) * len(operation.qubits))
    arguments = cirq.ApplyUnitaryArgs(state, np.empty_like(state), range(state.ndim))
    return cirq.apply_unitary(operation, arguments, None)
