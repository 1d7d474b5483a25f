"""With fresh qubits the ancillas must end at zero, but only where the fresh qubits start so."""

import math

import pytest
from helpers import assert_same_state, circuit_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qobf

# With qubit 1 at zero these leave qubit 2 at zero too, and with it at one they do not.
CLEAN_FROM_ZERO = {
    "logic": [("ccx", 0, 1, 2), ("cx", 0, 1)],
    "rotations": [("cry", 0.3, 1, 2), ("h", 0), ("cx", 0, 1)],
}
NOT_ZERO = {
    "one": [("x", 2)],
    "plus": [("h", 2)],
    "a copy of the input": [("cx", 0, 2)],
    "a copy of the output": [("h", 1), ("cx", 1, 2)],
    "a small turn": [("cry", 1e-3, 0, 2)],
}


@pytest.mark.parametrize("gates", CLEAN_FROM_ZERO.values(), ids=CLEAN_FROM_ZERO)
def test_an_ancilla_need_be_clean_only_where_the_fresh_qubits_are_zero(gates):
    circuit = circuit_of(3, *gates)
    with pytest.raises(qobf.NotUnitaryError):
        qobf.obfuscate(circuit, 8, aux_qubits=[2])
    ring = qobf.Reusable(*qobf.obfuscate(circuit, 8, aux_qubits=[2], fresh_qubits=[1], seed=1))
    for label in "+1":
        expected = Statevector.from_label(f"00{label}").evolve(circuit).data[:4]
        assert_same_state(ring.apply(label).state, Statevector(expected))


@pytest.mark.parametrize("gates", NOT_ZERO.values(), ids=NOT_ZERO)
@pytest.mark.parametrize("others", ["none", "apart", "joined"])
def test_an_ancilla_that_does_not_end_at_zero_is_refused_at_any_tolerance(gates, others):
    chain = [("cx", q, q + 1) for q in range(3, 29)] + [("cz", 2, 3)] * (others == "joined")
    circuit = circuit_of(3, *gates) if others == "none" else circuit_of(30, *gates, *chain)
    options = {"aux_qubits": [2], "fresh_qubits": [1], "tolerance": 2}
    with pytest.raises(qobf.NotUnitaryError, match=r"do not end in \|0⟩ .* in --fresh-qubits"):
        qobf.obfuscate(circuit, 8, seed=1, **options)
    assert "no tolerance" in qobf.estimate(circuit, **options).refusal


def test_a_wide_ring_is_probed_with_its_fresh_qubits_at_zero():
    chain = [("cx", q, q + 1) for q in range(1, 29)]
    turns = [("cry", 1, 1, 0), ("cry", 0.7, 2, 0), ("cry", -0.7, 2, 0)]
    cost = qobf.estimate(circuit_of(30, *turns, *chain), aux_qubits=[0], fresh_qubits=[1])
    assert (cost.refusal, cost.conditional) == (None, True)


def test_delta_is_the_amplitude_that_leaves_zero():
    circuit = circuit_of(3, ("h", 1), ("cry", 1e-7, 1, 2))
    cost = qobf.estimate(circuit, aux_qubits=[2], fresh_qubits="all", adversary_queries=1)
    delta = 2 ** cost.bound["unitarity"] / 2 - cost.error_bound
    assert delta == pytest.approx(0.5e-7 / math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize("tolerance", [1e-6, 2])
def test_a_record_must_be_output_even_if_it_ends_in_a_fixed_state(tolerance):
    circuit = QuantumCircuit(1, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    circuit.reset(0)
    with pytest.raises(qobf.NotUnitaryError, match=r"records .* --dilate"):
        qobf.obfuscate(circuit, 8, fresh_qubits="all", tolerance=tolerance)
    pair = qobf.obfuscate(circuit, 8, fresh_qubits="all", dilate=True, seed=1)
    assert_same_state(qobf.evaluate(*pair).state, Statevector.from_label("+0"))
