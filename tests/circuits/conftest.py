from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qobf.circuits import read_circuit


def _as_qiskit(gates, qubits):
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        angles = [gate.angle] if gate.name == "p" else []
        getattr(circuit, gate.name)(*angles, *gate.qubits)
    return circuit


def _distance(got, wanted):
    """The largest difference between two entries, once the global phases agree."""
    assert got.shape == wanted.shape
    return np.abs(got * np.exp(1j * np.angle(np.vdot(got, wanted))) - wanted).max()


@pytest.fixture(scope="session")
def inputs():
    return Path(__file__).parent / "inputs"


@pytest.fixture(scope="session")
def as_qiskit():
    return _as_qiskit


@pytest.fixture(scope="session")
def assert_reads_as():
    """Check both the lowered gates and the reference against a circuit, gate or matrix."""

    def check(source, expected, tolerance=1e-10, **options):
        circuit = read_circuit(source, **options)
        wanted = Operator(expected).data
        lowered = _as_qiskit(circuit.gates, circuit.qubits)
        assert _distance(Operator(lowered).data, wanted) < tolerance
        assert _distance(Operator(circuit.reference).data, wanted) < tolerance
        return circuit

    return check
