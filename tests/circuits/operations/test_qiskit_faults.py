"""Where Qiskit's own synthesis, export or loading goes wrong, the reader must not follow."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_hermitian
from scipy.linalg import expm

from qobf.circuits import read_circuit
from qobf.support.errors import InputError, LimitError


def nearly_clifford(qubits, distance, seed):
    nudge = expm(1j * distance * random_hermitian(2**qubits, seed=seed).data)
    return nudge @ random_clifford(qubits, seed=seed).to_matrix()


@pytest.mark.parametrize(
    ("qubits", "distance", "seed"), [(4, 1e-8, 5), (4, 1e-8, 25), (3, 1e-7, 64), (3, 1, 0)]
)
def test_a_state_near_a_stabilizer_state_is_prepared_and_undone(qubits, distance, seed, as_qiskit):
    state = Statevector(nearly_clifford(qubits, distance, seed)[:, 0])
    circuit = QuantumCircuit(qubits)
    circuit.initialize(state)
    prepared = Statevector(as_qiskit(read_circuit(circuit).gates, qubits))
    assert prepared.equiv(state, rtol=0, atol=1e-7)
    undo = read_circuit(lib.StatePreparation(state).inverse())
    assert abs(state.evolve(as_qiskit(undo.gates, qubits)).data[0]) == pytest.approx(1)


@pytest.mark.parametrize(("qubits", "seed"), [(2, 1), (3, 2), (3, 4)])
def test_an_isometry_is_read_rightly_or_refused(qubits, seed, assert_reads_as):
    """Which of these Qiskit gets wrong depends on the machine's rounding."""
    matrix = nearly_clifford(qubits, 1e-7, seed)
    gate = lib.Isometry(matrix, 0, 0)
    try:
        assert_reads_as(gate, matrix, tolerance=1e-7)
    except InputError:
        assert np.abs(Operator(gate.definition).data - matrix).max() > 1e-9
        with pytest.raises(InputError, match="Isometry is wrong"):
            read_circuit(gate)


def test_an_isometry_whose_circuit_is_slightly_off_is_refused(assert_reads_as):
    matrix = nearly_clifford(2, 1, 0)
    gate = lib.Isometry(matrix, 0, 0)
    assert_reads_as(gate, matrix)
    gate.definition.rz(1e-6, 0)
    with pytest.raises(InputError, match="Isometry is wrong"):
        read_circuit(gate)


@pytest.mark.parametrize("label", [None, "mine"])
def test_qpy_of_an_inverted_preparation_is_refused(label, tmp_path):
    circuit = QuantumCircuit(1)
    circuit.append(lib.StatePreparation([0.6, 0.8j], label=label).inverse(), [0])
    with (path := tmp_path / "undo.qpy").open("wb") as stream:
        qpy.dump(circuit, stream)
    with pytest.raises(InputError, match="inverse of a StatePreparation"):
        read_circuit(path)


@pytest.mark.parametrize("exporter", [qasm2, qasm3], ids=["2", "3"])
def test_exports_with_complex_numbers_or_labels_for_angles_are_read(exporter, assert_reads_as):
    circuit = QuantumCircuit(2)
    circuit.prepare_state([0.5, 0.5j, -0.5, 0.3 + 0.4j])
    circuit.prepare_state([0.6j, 0, 0, 0.8])
    circuit.pauli("XZ", [0, 1])
    if exporter is qasm2:
        circuit.append(lib.DiagonalGate([1, 1j, 0.6 - 0.8j, -1]), [0, 1])
        circuit.append(lib.DiagonalGate([1j, 1, 1, -1]), [0, 1])
    circuit.pauli("YI", [0, 1])
    assert_reads_as(exporter.dumps(circuit), circuit, tolerance=1e-8)


def test_a_complex_angle_that_the_body_uses_is_refused():
    with pytest.raises(InputError):
        read_circuit("qreg q[1]; gate g(t) a { rx(t) a; } g(1j) q;")


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["store", "pauli_product_rotation", "pauli_product_measurement"])
def test_a_gate_may_have_the_name_of_a_qiskit_instruction(version, name, assert_reads_as):
    gates = f"gate {name}(t) a {{ rx(t) a; }} gate g a {{ {name}(1) a; }}"
    assert_reads_as(f"OPENQASM {version}.0; qreg q[1]; {gates} g q; {name}(2) q;", lib.RXGate(3))


def test_a_huge_fourier_transform_is_refused_before_it_is_built():
    with pytest.raises(LimitError, match="gates"):
        read_circuit(lib.QFTGate(4000))
