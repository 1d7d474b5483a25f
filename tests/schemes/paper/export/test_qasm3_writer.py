"""Qiskit loads the export and Aer runs it, on every physical qubit."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import DensityMatrix, Pauli, Statevector
from qiskit_aer import AerSimulator
from scipy.stats import binomtest

from qobf import export


def circuit_of(qubits, gates):
    return qasm2.loads(f'include "qelib1.inc"; qreg q[{qubits}]; {gates}')


def run(exported, before, after, shots):
    """Put `before` on the input and `after` on the output. Return (output, rejected) per shot."""
    outputs = exported.qubits[-after.num_qubits :]
    whole = exported.compose(before, range(before.num_qubits), front=True).compose(after, outputs)
    whole.add_register(result := ClassicalRegister(len(outputs), "result"))
    whole.measure(outputs, result)
    simulator = AerSimulator(
        method="matrix_product_state", mps_swap_direction="mps_swap_right", seed_simulator=1
    )
    memory = simulator.run(whole, shots=shots, memory=True).result().get_memory()
    names = [register.name for register in reversed(whole.cregs)]
    rows = [dict(zip(names, row.split(), strict=True)) for row in memory]
    return [(row["result"], row["rejected"]) for row in rows]


def assert_applies(text, plain, shots):
    """Undoing `plain` and the input's preparation leaves zeros, with no check failed."""
    before = QuantumCircuit(plain.num_qubits)
    for q in range(plain.num_qubits):
        before.u(1.4 + q / 4, 0.7, 0.2, q)
    rows = run(qasm3.loads(text), before, before.compose(plain).inverse(), shots)
    assert set(rows) == {("0" * plain.num_qubits, "0")}


@pytest.fixture(scope="module")
def t_gate():
    plain = circuit_of(1, "t q[0]; h q[0];")
    return export(plain, security=1, seed=1), plain


@pytest.mark.slow
@pytest.mark.parametrize(
    ("basis", "turn"), [("X", "h q[0];"), ("Y", "sdg q[0]; h q[0];"), ("Z", "")]
)
def test_a_t_gate_at_security_1_has_the_right_statistics(t_gate, basis, turn):
    text, plain = t_gate
    before, shots = circuit_of(1, "ry(1.2) q[0];"), 200
    rows = run(qasm3.loads(text), before, circuit_of(1, turn), shots)
    mean = Statevector(before.compose(plain)).expectation_value(Pauli(basis)).real
    assert binomtest(rows.count(("1", "0")), shots, (1 - mean) / 2).pvalue > 1e-3
    assert {rejected for _, rejected in rows} == {"0"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("qubits", "gates", "options"),
    [
        (1, "rz(3*pi/8) q[0]; h q[0]; t q[0];", {"layout": "packed"}),
        (2, "t q[0]; h q[1]; cx q[0], q[1]; tdg q[1];", {"layout": "packed", "pad_to": (2, 2, 3)}),
        (1, "t q[0]; h q[0]; tdg q[0]; s q[0];", {}),
        (1, "rz(11*pi/8) q[0]; h q[0];", {}),
        (1, "t q[0];", {"stages": 3}),
        (1, "h q[0]; rz(5*pi/16) q[0]; h q[0]; t q[0];", {"layout": "compact", "pad_to": 5}),
        (2, "t q[0]; cx q[0], q[1]; h q[0];", {"layout": "compact", "regime": "proof"}),
        (2, "t q[0]; cx q[0], q[1]; h q[0];", {}),
        (1, "tdg q[0]; h q[0]; y q[0]; t q[0];", {"layout": "direct"}),
        (2, "cx q[0], q[1]; s q[1];", {"layout": "direct"}),
    ],
)
def test_every_branch_that_is_met_applies_the_circuit(qubits, gates, options):
    plain = circuit_of(qubits, gates)
    assert_applies(export(plain, security=1, seed=2, **options), plain, shots=32)


def test_the_token_is_checked_in_both_bases_with_longer_keys():
    plain = circuit_of(1, "h q[0];")
    assert_applies(export(plain, security=2, seed=3), plain, shots=20)


@pytest.mark.slow
@pytest.mark.parametrize(
    "state", [np.array([0, 0.6, 0, 0.8j]), DensityMatrix(np.diag([0, 0.25, 0, 0.75]))]
)
@pytest.mark.parametrize("layout", ["compact", "packed", "direct"])
def test_an_auxiliary_vector_or_mixture_is_prepared(state, layout):
    circuit = circuit_of(3, "cx q[1], q[0];")
    text = export(circuit, security=1, seed=1, aux_qubits=[1, 2], aux_state=state, layout=layout)
    assert_applies(text, circuit_of(1, "x q[0];"), shots=8)


@pytest.mark.slow
def test_a_failed_check_sets_rejected_and_later_checks_leave_it_set(t_gate):
    nothing, caught = QuantumCircuit(1), []
    for qubit in (2, 3, 4):
        damaged = t_gate[0].replace("// Query 0.", f"x q[{qubit}];")
        damaged = damaged.replace("// Query 1.", f"x q[{qubit}];")
        caught.append({bit for _, bit in run(qasm3.loads(damaged), nothing, nothing, shots=4)})
    # At this size one position may be in the code, but not all three.
    assert {"1"} in caught


def test_a_phase_error_on_the_token_is_rejected_only_when_that_state_signs_a_1():
    text, nothing = export("qreg q[1];", security=1, seed=1), QuantumCircuit(1)
    rows = []
    for qubit in (14, 15):
        damaged = text.replace("barrier q;", f"z q[{qubit}];")
        rows.append({bit for _, bit in run(qasm3.loads(damaged), nothing, nothing, shots=12)})
    assert {"0", "1"} in rows
