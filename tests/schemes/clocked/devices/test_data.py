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
    assert {result._job.width for result in results} == {3}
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


def _bell_through_an_ancilla(**options):
    circuit = circuit_of(3, ("h", 0), ("cx", 0, 2), ("cx", 2, 1), ("cx", 0, 2))
    return qobf.obfuscate(circuit, 16, seed=1, scheme="clocked", aux_qubits=[2], **options)


def test_a_ring_on_stim_survives_a_rejection_that_leaves_no_stabilizer_state():
    box = qobf.Reusable(*_bell_through_an_ancilla(fresh_qubits="all"), engine="stim")
    assert {box.test("00") for _ in range(12)} == {False, True}
    assert set(box.apply().counts(50)) == {"00", "11"}


def test_a_host_that_stim_refuses_leaves_the_program_whole():
    box = qobf.Reusable(*_bell_through_an_ancilla(), engine="stim")
    host = circuit_of(2, ("h", 0), ("t", 0), ("h", 0))
    host.append(box.gate, [0, 1])
    with pytest.raises(qobf.InputError, match="Clifford"):
        box.run(host).counts(1)
    assert set(box.apply("00").counts(50)) == {"00", "11"}


def test_a_ring_keeps_no_state_that_it_rejected_or_refused():
    program, oracle = _bell_through_an_ancilla(fresh_qubits="all")
    box = qobf.Reusable(program, oracle)
    host = QuantumCircuit(2)
    host.append(box.gate, [0, 1])
    assert not box.test("01")
    with pytest.raises(qobf.InputError, match="fresh"):
        box.run(host, "11")
    with pytest.raises(qobf.RejectedError):
        box.conjugate(circuit_of(2, ("x", 0)), "001")
    assert not program.device._plain
