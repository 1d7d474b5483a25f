"""Qiskit's standard gates, by name and by class."""

from collections.abc import Callable
from typing import NamedTuple

from qiskit.circuit import Gate, Operation
from qiskit.circuit import library as lib


class Known(NamedTuple):
    angles: int
    qubits: int
    build: Callable[..., Operation]


QISKIT: dict[str, Known] = {
    name: Known(len(gate.params), gate.num_qubits, gate.base_class)
    for name, gate in lib.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
STANDARD_CLASSES = frozenset({known.build for known in QISKIT.values()} | {lib.GlobalPhaseGate})
