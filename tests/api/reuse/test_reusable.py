import math
from dataclasses import replace

import numpy as np
import pytest
from corpus import needs_corpus, public_circuit
from helpers import ANY_ANGLE, CLIFFORD_T, assert_same_state, circuit_of, evolved, random_circuit
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    Statevector,
    partial_trace,
    random_statevector,
)

import qobf
from qobf.api.program import instance_of

T_THEN_H = circuit_of(1, ("t", 0), ("h", 0))
MIDDLE = circuit_of(2, ("rz", math.pi / 2, 0), ("cx", 0, 1), ("h", 0))


def reusable(circuit, method="branch", **options):
    return qobf.Reusable(*qobf.obfuscate(circuit, seed=1, **options), method=method)


def controlled_conjugate(unitary, middle):
    whole = QuantumCircuit(middle.num_qubits).compose(unitary).compose(middle)
    return Operator(whole.compose(unitary.inverse()).control(1, annotated=False))


@pytest.mark.slow
@needs_corpus
def test_one_obfuscation_of_adder_n10_is_used_twenty_times():
    circuit = qasm2.load(public_circuit("adder_n10")).remove_final_measurements(inplace=False)
    program, oracle = qobf.obfuscate(public_circuit("adder_n10"), 128, seed=1)
    box = qobf.Reusable(program, oracle)
    for use in range(20):
        state, inverse = random_statevector(2**10, seed=use), use % 3 == 1
        expected = state.evolve(circuit.inverse() if inverse else circuit)
        assert_same_state(box.apply(state, inverse=inverse).state, expected)
        assert oracle.queries == 2 * program.public.queries * (use + 1)


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        ("layered", ANY_ANGLE),
        ("compact", ANY_ANGLE),
        ("packed", ANY_ANGLE),
        ("direct", CLIFFORD_T),
        ("universal", CLIFFORD_T),
    ],
)
def test_a_rewound_program_gives_u_and_its_inverse_and_can_still_be_spent(layout, names):
    circuit, state = random_circuit(2, 9, names, 4), random_statevector(8, seed=1)
    program, oracle = qobf.obfuscate(circuit, 16, layout, seed=1)
    box = qobf.Reusable(program, oracle)
    assert_same_state(box.apply(state, qubits=[2, 0]).state, state.evolve(circuit, [2, 0]))
    assert_same_state(box.apply(state, inverse=True).state, state.evolve(circuit.inverse(), [0, 1]))
    assert_same_state(qobf.evaluate(program, oracle, state).state, state.evolve(circuit, [0, 1]))
    with pytest.raises(qobf.SpentProgramError):
        box.apply()


def test_each_use_follows_a_new_branch():
    program, oracle = qobf.obfuscate(random_circuit(4, 9, CLIFFORD_T, 1), 16, seed=1)
    messages, cursor = [], oracle.cursor
    oracle.cursor = lambda message, signature: (
        messages.append(message) or cursor(message, signature)
    )
    box = qobf.Reusable(program, oracle)
    for _ in range(4):
        box.apply()
    assert messages[::2] == messages[1::2]
    assert len(set(messages)) == 4


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct", "universal"])
def test_an_auxiliary_state_that_the_run_changes_comes_back(layout):
    circuit = circuit_of(3, ("ccx", 0, 1, 2), ("cx", 0, 1), ("h", 1), ("cx", 1, 2), ("t", 2))
    aux = np.array([1, -1j, -1, 1j]) / 2
    box = reusable(circuit, layout=layout, aux_qubits=[1, 2], aux_state=aux, security=8)
    for inverse, label in [(False, "r"), (True, "l"), (False, "r")]:
        assert_same_state(box.apply("+", inverse=inverse).state, Statevector.from_label(label))


@pytest.mark.parametrize("method", ["branch", "coherent"])
def test_controlled_u_dagger_a_u_comes_out_right(method):
    state = random_statevector(8, seed=2)
    result = reusable(T_THEN_H, method).conjugate(MIDDLE, state)
    assert_same_state(result.state, state.evolve(controlled_conjugate(T_THEN_H, MIDDLE)))


def test_plain_controlled_u_is_refused_with_the_reason():
    box = reusable(T_THEN_H)
    with pytest.raises(qobf.ReuseError, match="global phase"):
        box.gate.control()
    host, inner = QuantumCircuit(2), QuantumCircuit(1)
    inner.append(box.gate, [0])
    host.append(inner.to_gate().control(annotated=True), [0, 1])
    with pytest.raises(qobf.ReuseError, match="global phase"):
        box.run(host)


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct"])
def test_the_coherent_method_restores_the_program_and_agrees_with_the_branch_method(layout):
    coherent, branch = (reusable(T_THEN_H, m, layout=layout) for m in ("coherent", "branch"))
    for use in range(3):
        state = random_statevector(4, seed=use)
        result = coherent.apply(state, inverse=use == 1)
        assert result.overlap == pytest.approx(1, abs=1e-9)
        assert_same_state(result.state, branch.apply(state, inverse=use == 1).state)


def test_the_coherent_method_runs_two_qubits():
    circuit = circuit_of(2, ("h", 0), ("cx", 0, 1), ("s", 1))
    result = reusable(circuit, "coherent").apply("r1")
    assert result.overlap == pytest.approx(1, abs=1e-9)
    assert_same_state(result.state, evolved("r1", circuit))


@pytest.mark.parametrize("p", [1e-6, 1e-4, 1e-2, 1e-1])
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_a_nearly_unitary_program_comes_back_within_the_root_of_epsilon(p, layout):
    circuit, middle = circuit_of(2, ("cx", 1, 0), ("s", 0)), circuit_of(1, ("h", 0))
    aux, state = Statevector([math.sqrt(1 - p), math.sqrt(p)]), random_statevector(4, seed=3)
    program, oracle = qobf.obfuscate(
        circuit, layout=layout, aux_qubits=[1], aux_state=aux, tolerance=2, seed=1
    )
    result = qobf.Reusable(program, oracle, method="coherent").conjugate(middle, state)

    # The bare circuit, run forwards and back with no protocol, says exactly what to expect.
    bare = (
        aux.tensor(state).evolve(circuit, [1, 2]).evolve(middle.control(1, annotated=False), [0, 1])
    )
    bare = bare.evolve(circuit.inverse(), [1, 2])
    assert np.allclose(DensityMatrix(result.state).data, partial_trace(bare, [2]).data, atol=1e-12)
    returned = aux.data.conj() @ partial_trace(bare, [0, 1]).data @ aux.data
    assert result.overlap == pytest.approx(returned.real, abs=1e-12)

    ideal = state.evolve(controlled_conjugate(circuit_of(1, ("s", 0)), middle))
    error = np.abs(np.linalg.eigvalsh(result.state.data - DensityMatrix(ideal).data)).sum()
    root = math.sqrt(program.report.epsilon)
    assert 0 < 2 * math.sqrt(1 - result.overlap) <= 3 * root
    assert 0 < error <= 3 * root


def test_the_coherent_method_refuses_a_large_program_and_leaves_it_whole():
    pair = qobf.obfuscate(random_circuit(3, 9, CLIFFORD_T, 1), 8, seed=1)
    with pytest.raises(qobf.DeviceError, match="branches"):
        qobf.Reusable(*pair, method="coherent")
    assert not pair[0].spent


def test_the_branch_method_refuses_a_program_known_not_to_be_unitary():
    pair = qobf.obfuscate(circuit_of(2, ("cx", 0, 1)), aux_qubits=[1], tolerance=2)
    with pytest.raises(qobf.ReuseError, match="not unitary"):
        qobf.Reusable(*pair)
    assert not pair[0].spent


@pytest.mark.parametrize("gate", ["cx", "swap"])
@pytest.mark.parametrize("state", ["0", "+"])
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_the_branch_itself_shows_that_an_unmeasured_program_is_not_unitary(gate, state, layout):
    # The rotation keeps the circuit from being checked as logic, and the CZs leave no qubit idle.
    circuit = circuit_of(12, (gate, 0, 11), ("ry", 1, 5), *(("cz", 0, q) for q in range(1, 11)))
    box = reusable(circuit, aux_qubits=[11], tolerance=2, layout=layout, security=8)
    with pytest.raises(qobf.ReuseError, match="auxiliary state"):
        box.apply("0" * 10 + state)


def test_an_auxiliary_vector_too_wide_to_rewind_is_refused_at_once():
    pair = qobf.obfuscate(circuit_of(50), 4, aux_qubits=[0], aux_state=[0.6, 0.8], tolerance=2)
    with pytest.raises(qobf.LimitError, match="Rewinding these 50 qubits"):
        qobf.Reusable(*pair)
    assert not pair[0].spent


@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_a_function_too_wide_for_a_vector_is_used_many_times(layout):
    circuit = circuit_of(31, ("ccx", 0, 1, 30), ("cx", 29, 30))
    box = reusable(circuit, inputs=range(30), outputs=[30], tolerance=2, security=4, layout=layout)
    for high, low, value in [("0", "11", "1"), ("1", "11", "0"), ("1", "01", "1")]:
        assert box.apply(high + "0" * 27 + low).value == value


@pytest.mark.parametrize("engine", ["stim", "mps"])
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_without_a_vector_an_auxiliary_state_must_still_come_back(engine, layout):
    def box(*gates):
        options = {"aux_qubits": [1], "aux_state": "-", "tolerance": 2, "seed": 1}
        program, oracle = qobf.obfuscate(circuit_of(2, *gates), 4, layout, **options)
        instance_of(program).state = replace(instance_of(program).state, epsilon=None)
        return qobf.Reusable(program, oracle, engine=engine)

    kickback = box(("cx", 0, 1), ("s", 1))
    for _ in range(3):
        assert_same_state(kickback.apply("+").state, Statevector.from_label("-"))
    with pytest.raises(qobf.ReuseError, match="did not come back"):
        box(("cz", 0, 1)).apply("+")


def test_a_bit_string_of_the_wrong_length_is_refused_for_a_host():
    with pytest.raises(qobf.InputError, match="2 qubits"):
        reusable(T_THEN_H).run(QuantumCircuit(1), "01")


def test_the_branch_method_refuses_a_tampered_program():
    program, oracle = qobf.obfuscate(T_THEN_H, seed=1)
    program.device.pauli(2, x=1)
    with pytest.raises(qobf.RejectedError):
        qobf.Reusable(program, oracle).apply()
    # Δ passes every check, so only the device can tell.
    program, oracle = qobf.obfuscate(T_THEN_H, seed=1)
    program.device.pauli(2, x=instance_of(program).state.key.codes[0].deltas[0])
    with pytest.raises(qobf.ReuseError, match="tampered"):
        qobf.Reusable(program, oracle).apply()


def test_the_branch_method_refuses_a_program_whose_output_half_was_measured():
    program, oracle = qobf.obfuscate(T_THEN_H, seed=1)
    program.device.measure(program.public.output_halves[0])
    with pytest.raises(qobf.ReuseError, match="tampered"):
        qobf.Reusable(program, oracle).apply()


def test_grover_search_finds_what_an_obfuscated_circuit_marks():
    marker = circuit_of(3, ("x", 1), ("ccz", 0, 1, 2), ("x", 1))
    box, hidden = reusable(marker), QuantumCircuit(3)
    hidden.append(box.gate, range(3))

    def search(oracle):
        return circuit_of(3, ("h", range(3))).compose(grover_operator(oracle).power(2))

    host = search(hidden)
    host.measure_all()
    result = box.run(host)
    assert_same_state(result.state, Statevector(search(marker)))
    assert result.counts(1000)["101"] > 900


@pytest.mark.parametrize("method", ["branch", "coherent"])
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_a_host_may_mix_the_program_and_its_inverse_on_any_qubits(method, layout):
    def host(gate):
        circuit, inner = circuit_of(2, ("h", 0), ("cx", 0, 1)), QuantumCircuit(2)
        inner.append(gate, [1])
        inner.cz(0, 1)
        circuit.append(inner.to_gate().inverse(annotated=True), [1, 0])
        circuit.append(gate.power(-2), [1])
        return circuit

    box, state = reusable(T_THEN_H, method, layout=layout), random_statevector(4, seed=4)
    expected = state.evolve(Operator(host(T_THEN_H.to_gate())))
    assert_same_state(box.run(host(box.gate), state).state, expected)


def test_a_host_that_measures_midway_is_refused():
    box, host = reusable(T_THEN_H), QuantumCircuit(1, 1)
    host.measure(0, 0)
    host.append(box.gate, [0])
    with pytest.raises(qobf.NotUnitaryError, match="measure"):
        box.run(host)


def test_the_swap_oracle_is_controlled_u_dagger_swap_u():
    unitary = random_circuit(2, 8, ANY_ANGLE, 1)
    swap = circuit_of(4, ("swap", 0, 2), ("swap", 1, 3))
    assert Operator(qobf.swap_oracle(unitary.to_gate())) == controlled_conjugate(unitary, swap)


def test_both_reductions_together_run_against_an_obfuscated_program():
    box, state = reusable(T_THEN_H), random_statevector(16, seed=5)
    host = qobf.conjugate_by_swap_oracle(qobf.swap_oracle(box.gate), MIDDLE)
    expected = state.evolve(controlled_conjugate(T_THEN_H, MIDDLE), [0, 1, 2])
    assert_same_state(box.run(host, state).state, expected)


def test_a_host_with_another_programs_gate_is_refused():
    box, host = reusable(T_THEN_H), QuantumCircuit(1)
    host.append(reusable(circuit_of(1, ("x", 0))).gate.inverse(), [0])
    with pytest.raises(qobf.InputError, match="another program"):
        box.run(host)


@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_a_mixed_auxiliary_state_is_rewound(layout):
    circuit = circuit_of(2, ("t", 0), ("h", 1))
    box = reusable(circuit, aux_qubits=[1], aux_state=np.diag([0.3, 0.7]), layout=layout)
    for _ in range(2):
        assert_same_state(box.apply("+").state, evolved("+", circuit_of(1, ("t", 0))))


def test_coarse_rounding_does_not_make_a_unitary_program_fail_its_rewinding():
    # The four turns cancel, but not once each is rounded.
    circuit = circuit_of(2, *[("crx", 0.72, 0, 1)] * 3, ("crx", -2.16, 0, 1))
    box = reusable(circuit, aux_qubits=[1], precision=1e-2)
    assert box._program.report.error_bound > 1e-3
    assert abs(box.apply("+").state.inner(Statevector.from_label("+"))) > 1 - 1e-4


@pytest.mark.parametrize("qubit", [0, 1])
def test_a_reset_within_a_hosts_instruction_is_refused_once_its_qubit_was_used(qubit):
    box, host = reusable(T_THEN_H), circuit_of(2, ("x", 1))
    host.append(box.gate, [0])
    host.initialize([1, 0], qubit)
    with pytest.raises(qobf.NotUnitaryError, match="reset after a gate has acted"):
        box.run(host)


def test_a_programs_gate_within_control_flow_is_refused_as_that():
    box, host = reusable(T_THEN_H), QuantumCircuit(1)
    with host.for_loop(range(2)):
        host.append(box.gate, [0])
    with pytest.raises(qobf.InputError, match="inside a for_loop"):
        box.run(host)
