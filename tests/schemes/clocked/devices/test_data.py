"""The fast device's work stays in proportion, whatever state its auxiliary qubits are in."""

import pytest
from helpers import circuit_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, state_fidelity

import qobf


@pytest.mark.parametrize("engine", ["mps", "sparse", "stim"])
def test_an_auxiliary_state_from_a_circuit_does_not_widen_later_uses(engine):
    # A CNOT onto |−⟩ is a Z on its control.
    circuit = circuit_of(3, ("h", 0), ("cx", 0, 2), ("cx", 0, 1))
    alone = circuit_of(2, ("h", 0), ("z", 0), ("cx", 0, 1))
    minus = circuit_of(1, ("x", 0), ("h", 0))
    pair = qobf.obfuscate(circuit, 16, seed=1, scheme="clocked", aux_qubits=[2], aux_state=minus)
    box = qobf.Reusable(*pair, engine=engine)
    results = [box.apply("10") for _ in range(4)]
    assert len({result._job.width for result in results}) == 1
    for result in results:
        expected = Statevector.from_label("10").evolve(alone)
        assert state_fidelity(result.state, expected) == pytest.approx(1)


@pytest.mark.parametrize("engine", ["auto", "mps", "stim"])
def test_ancillas_that_end_in_superposition_are_measured_in_a_few_runs(engine):
    count = 40
    circuit = QuantumCircuit(2 + count)
    for ancilla in range(2, 2 + count):
        circuit.cx(0, ancilla)
        circuit.cz(ancilla, 1)
        circuit.cx(0, ancilla)
        circuit.h(ancilla)
    circuit.cx(0, 1)
    pair = qobf.obfuscate(circuit, 16, seed=1, scheme="clocked", aux_qubits=range(2, 2 + count))
    result = qobf.evaluate(*pair, "01", engine=engine)
    assert result.counts(3) == {"11": 3}
    assert len(result._early_runs) < 8
