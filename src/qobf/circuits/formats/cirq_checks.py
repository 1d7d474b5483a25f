"""Export a Cirq circuit as OpenQASM 2, checking each operation against what Cirq says it does.

Cirq's export alone can round a small angle away, condition only the first statement of an
operation, and reverse the bits of a condition. Each refusal here is a `ValueError`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np
from qiskit import qasm2, transpile
from qiskit.quantum_info import Statevector, random_statevector

from qobf.circuits.operations.matrices import synthesise
from qobf.gates import Array

_WIDEST_CHECKED = 16
_WIDEST_REBUILT = 6
_EXPORT_ERROR = 1e-12
_REBUILT_ERROR = 1e-10


def checked_qasm(circuit: Any, qubits: Sequence[Any]) -> str:
    """Return a Cirq circuit's OpenQASM 2, with its qubits in the order given.

    An operation that Cirq would export wrongly is rebuilt, or else refused with a `ValueError`.
    """
    cirq = import_module("cirq")
    if cirq.is_parameterized(circuit):
        raise ValueError("it has symbols, so call cirq.resolve_parameters first")
    operations = list(_checked(circuit.all_operations()))
    measurements = [op for op in operations if isinstance(op.gate, cirq.MeasurementGate)]
    wide_keys = {op.gate.mkey for op in measurements if len(op.qubits) > 1}
    for condition in {each for op in operations for each in op.classical_controls}:
        if wide_keys.intersection(condition.keys) or getattr(condition, "index", -1) != -1:
            raise ValueError(f"the condition {condition} must read a one-bit key's latest value")
    return _qasm(operations, qubits)


def _checked(operations: Iterable[Any]) -> Iterator[Any]:
    """Yield operations that do the same as those given, and that Cirq exports rightly."""
    cirq = import_module("cirq")
    for operation in operations:
        if operation.classical_controls:
            body = list(_checked([operation.without_classical_controls()]))
            if len(body) != 1 or _statements(body, operation.qubits) != 1:
                raise ValueError(
                    f"{operation} is classically controlled, but is not one OpenQASM statement. "
                    "Decompose it, and put the condition on each gate"
                )
            yield body[0].with_classical_controls(*operation.classical_controls)
        elif isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel):
            yield operation
        elif isinstance(operation.untagged, cirq.CircuitOperation):
            yield from _checked(cirq.decompose_once(operation.untagged))
        elif cirq.has_unitary(operation):
            yield from _accurate(operation)
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            yield from _checked(parts)
        else:
            raise ValueError(f"{operation} is not a gate, a measurement or a reset")


def _accurate(operation: Any) -> list[Any]:
    """Return a unitary Cirq operation in a list, or equal gates if Cirq would export it wrongly."""
    width = len(operation.qubits)
    if width > _WIDEST_CHECKED:
        raise ValueError(f"an operation on {width} qubits is too wide to check, so decompose it")
    if not width or _error([operation], operation) < _EXPORT_ERROR:
        return [operation]
    if width <= _WIDEST_REBUILT:
        gates = list(_from_matrix(operation))
        if _error(gates, operation) < _REBUILT_ERROR:
            return gates
    raise ValueError(f"the export of {operation} differs from its matrix")


def _from_matrix(operation: Any) -> Iterator[Any]:
    """Yield one-qubit gates and CNOTs for an operation's matrix."""
    cirq = import_module("cirq")
    circuit = transpile(
        synthesise(cirq.unitary(operation)),
        basis_gates=["u", "cx"],
        optimization_level=0,
        qubits_initially_zero=False,
    )
    for item in circuit.data:
        turns = [angle / np.pi for angle in item.params]
        gate = cirq.circuits.qasm_output.QasmUGate(*turns) if turns else cirq.CNOT
        # Cirq's first qubit is the highest bit, and Qiskit's is the lowest.
        yield gate.on(*(operation.qubits[-1 - circuit.find_bit(q).index] for q in item.qubits))


def _error(gates: Sequence[Any], operation: Any) -> float:
    """Measure how far the export of `gates` is from `operation` on a random vector, up to phase."""
    cirq, shape = import_module("cirq"), (2,) * len(operation.qubits)
    probe, got = _probed(_qasm(gates, operation.qubits[::-1]))
    start = probe.reshape(shape).copy()
    arguments = cirq.ApplyUnitaryArgs(start, np.empty_like(start), range(len(shape)))
    wanted = cirq.apply_unitary(operation, arguments).ravel()
    return float(np.linalg.norm(got * np.exp(1j * np.angle(np.vdot(got, wanted))) - wanted))


@lru_cache(maxsize=64)
def _probed(text: str) -> tuple[Array, Array]:
    """Return a fixed random vector, and the vector that the OpenQASM 2 `text` turns it into."""
    circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    probe = random_statevector(2**circuit.num_qubits, seed=0).data
    return probe, Statevector(probe).evolve(circuit).data


def _statements(operations: Sequence[Any], qubits: Sequence[Any]) -> int:
    """Count the OpenQASM statements that Cirq writes for these operations, without the header."""
    return _qasm(operations, qubits).count(";") - _qasm([], qubits).count(";")


def _qasm(operations: Sequence[Any], qubits: Sequence[Any]) -> str:
    """Return Cirq's own OpenQASM for operations on `qubits`, in that order, without comments."""
    # By default Cirq rounds angles to ten digits.
    output = import_module("cirq").QasmOutput(operations, tuple(qubits), precision=17)
    return re.sub(r"//.*", "", str(output))
