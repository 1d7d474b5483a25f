import pytest
from helpers import ANY_ANGLE, CLIFFORD_T, circuit_of, random_circuit
from qiskit.quantum_info import Operator

from qobf.angles import merging
from qobf.circuits import read_circuit
from qobf.gates import SECRET, Gate, invert


def merged(circuit):
    gates, _ = merging.merge_by_axis(read_circuit(circuit).gates, circuit.num_qubits)
    rows = [(name, *[angle] * (name == "p"), *qubits) for name, qubits, angle in gates]
    return circuit_of(circuit.num_qubits, *rows)


@pytest.mark.parametrize("seed", range(20))
def test_merging_keeps_the_unitary_however_the_axes_are_paged(seed, monkeypatch):
    names = (*(CLIFFORD_T, ANY_ANGLE)[seed % 2], "t", "cx", "t", "cx")
    circuit = random_circuit(2 + seed % 3, 120, names, seed)
    whole = merged(circuit)
    assert Operator(whole).equiv(Operator(circuit))
    monkeypatch.setattr(merging, "_PAGE", 3)
    assert merged(circuit) == whole


@pytest.mark.parametrize(
    ("gates", "phases"),
    [
        ([("t", 0), ("swap", 0, 1), ("t", 0), ("t", 1)], 1),
        ([("t", 0), ("h", 0), ("t", 0), ("h", 0), ("t", 0)], 3),
        ([("t", 0), ("h", 0), ("t", 0), ("tdg", 0), ("h", 0), ("t", 0)], 0),
    ],
)
def test_phases_merge_exactly_when_the_axes_between_commute(gates, phases):
    assert merged(circuit_of(2, *gates)).count_ops().get("p", 0) == phases


def test_a_secret_phase_and_its_inverse_merge_to_a_secret_zero():
    gates = [Gate(SECRET, (0,), 0.3)]
    assert merging.merge_by_axis([*gates, *invert(gates)], 1) == ([Gate(SECRET, (0,), 0.0)], 0)
