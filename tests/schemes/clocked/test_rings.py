"""A circuit with fresh qubits is an isometry, and a ring applies it as often as it is asked to."""

import pickle

import numpy as np
import pytest
import stim
from helpers import (
    ANY_ANGLE,
    TOFFOLIS,
    assert_same_state,
    circuit_of,
    command,
    command_json,
    evolved,
    random_circuit,
    state_on,
)
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import SparsePauliOp, Statevector, random_statevector

import qobf
from qobf.api.program import instance_of
from qobf.gates import PureState

REPEAT = circuit_of(3, ("cx", 1, 0), ("cx", 1, 2))
STEANE = circuit_of(
    7,
    *[("cx", 0, q) for q in (1, 2)],
    *[("h", q) for q in (4, 5, 6)],
    *[("cx", c, t) for c, ts in ((6, (0, 1, 3)), (5, (0, 2, 3)), (4, (1, 2, 3))) for t in ts],
)


def qaoa():
    circuit, edges = circuit_of(6, ("h", range(6))), [(q, (q + 1) % 6) for q in range(6)]
    for gamma, beta in ((0.7, 0.4), (1.3, 0.9)):
        for edge in edges:
            circuit.rzz(gamma, *edge)
        circuit.rx(beta, range(6))
    return circuit


def saved_at_128_bits(tmp_path, circuit, fresh):
    program, oracle = qobf.obfuscate(circuit, fresh_qubits=fresh, target_bits=128, seed=1)
    assert (program.report.security_bits, program.report.conditional) == (128, False)
    qobf.save(program, oracle, tmp_path / "p.qobf")
    return qobf.load(tmp_path / "p.qobf", seed=2)


def test_a_qaoa_state_is_handed_out_three_times(tmp_path):
    pair = saved_at_128_bits(tmp_path, qaoa(), "all")
    for _ in range(3):
        assert_same_state(qobf.evaluate(*pair).state, Statevector(qaoa()))


def test_the_steane_encoder_encodes_three_states(tmp_path):
    box = qobf.Reusable(*saved_at_128_bits(tmp_path, STEANE, range(1, 7)))
    for seed in range(3):
        state = random_statevector(2, seed=seed)
        encoded = (Statevector.from_label("0" * 6) ^ state).evolve(STEANE)
        assert_same_state(box.apply(state).state, encoded)
        assert_same_state(box.apply(encoded, inverse=True).state, state)


def test_a_ghz_state_of_100_qubits_is_made_three_times_and_tested(tmp_path):
    ghz = circuit_of(100, ("h", 0), *[("cx", q, q + 1) for q in range(99)])
    program, oracle = saved_at_128_bits(tmp_path, ghz, "all")
    box = qobf.Reusable(program, oracle)
    chain = " ".join(f"{q} {q + 1}" for q in range(99))
    for basis in ("", "H", ""):
        reference = stim.Circuit(
            f"H 0\nCX {chain}\n{'MX' if basis else 'M'} " + " ".join(map(str, range(100)))
        )
        theirs = reference.compile_sampler(seed=1).sample(40).sum(axis=1)
        host = circuit_of(100, ("append", box.gate, range(100)), *[("h", range(100))] * bool(basis))
        ours = [bits.count("1") for bits in box.run(host).counts(40)]
        # In Z the bits are all alike, and in X their parity is even.
        assert {n % 2 if basis else n for n in ours} == {n % 2 if basis else n for n in theirs}
    assert box.test(ghz)
    assert not box.test("0" * 99 + "1")
    assert {box.test("0" * 100) for _ in range(8)} == {True, False}
    assert set(box.apply().counts(40)) == {"0" * 100, "1" * 100}


@pytest.mark.parametrize("seed", range(10))
def test_a_random_isometry_takes_its_inputs_in_order_and_lets_other_qubits_pass(seed):
    circuit = random_circuit(4, 30, (*ANY_ANGLE, *TOFFOLIS), seed)
    pair, state = (
        qobf.obfuscate(circuit, 8, fresh_qubits=[2, 0], seed=seed),
        random_statevector(8, seed=seed),
    )
    # The state's qubit 2 is the first input and its qubit 0 the second, and its qubit 1 passes by.
    moved = circuit_of(5, ("swap", 1, 4), ("swap", 2, 1), ("swap", 0, 3)).compose(circuit, range(4))
    expected = (Statevector.from_label("00") ^ state).evolve(moved)
    for _ in range(2):
        assert_same_state(qobf.evaluate(*pair, state, qubits=[2, 0]).state, expected)


def test_outside_the_image_the_inverse_is_rejected_and_the_program_stays_whole():
    program, oracle = qobf.obfuscate(REPEAT, 16, fresh_qubits=[0, 2], seed=1)
    box = qobf.Reusable(program, oracle)
    with pytest.raises(qobf.RejectedError, match=r"rejected step 1\.$"):
        box.apply("011", inverse=True)
    assert not program.spent
    assert box.apply("111", inverse=True).counts(1) == {"1": 1}
    assert box.apply("1").counts(1) == {"111": 1}


def test_a_test_accepts_with_the_weight_that_the_state_has_in_the_image():
    box = qobf.Reusable(*qobf.obfuscate(REPEAT, 8, fresh_qubits=[0, 2], seed=1))
    # Two of the eight basis states are codewords.
    assert np.mean([box.test("+++") for _ in range(300)]) == pytest.approx(1 / 4, abs=0.06)
    assert_same_state(box.apply("r").state, evolved("0r0", REPEAT))


def test_a_tampered_ring_is_not_taken_for_a_failed_test():
    program, oracle = qobf.obfuscate(REPEAT, 32, fresh_qubits=[0, 2], seed=1)
    program.device.pauli(0, x=1)
    with pytest.raises(qobf.RejectedError):
        qobf.Reusable(program, oracle).test("000")
    assert program.spent


def test_a_clean_ancilla_is_measured_at_each_closing_step():
    circuit = circuit_of(3, ("h", 0), ("cx", 0, 2), ("cry", 0.7, 2, 1), ("cx", 0, 2))
    pair = qobf.obfuscate(circuit, 8, fresh_qubits="all", aux_qubits=[2], seed=1)
    for _ in range(3):
        expected = Statevector(circuit_of(2, ("h", 0), ("cry", 0.7, 0, 1)))
        assert_same_state(qobf.evaluate(*pair).state, expected)


def test_the_primitives_and_hosts_run_on_a_source_of_states():
    box = qobf.Reusable(*qobf.obfuscate(qaoa(), 16, fresh_qubits="all", seed=1))
    host, energy = (
        circuit_of(6, ("append", box.gate, range(6))),
        SparsePauliOp(["IIIIZZ", "XIIIII"]),
    )
    value = qobf.Estimator(box).run([(host, energy)]).result()[0].data.evs
    assert value == pytest.approx(Statevector(qaoa()).expectation_value(energy).real, abs=1e-5)
    host.append(box.gate.inverse(), range(6))
    host.measure_all()
    assert qobf.Sampler(box).run([host], shots=9).result()[0].data.meas.get_counts() == {"0" * 6: 9}


def test_a_host_must_give_the_gate_zeros_for_its_fresh_qubits():
    box = qobf.Reusable(*qobf.obfuscate(REPEAT, 16, fresh_qubits=[0, 2], seed=1))
    host = QuantumCircuit(3)
    host.append(box.gate, range(3))
    with pytest.raises(qobf.InputError, match=r"places \[0, 2\] must be zeros"):
        box.run(host, "00+")
    assert_same_state(
        box.run(host, evolved("0r0", QuantumCircuit(3))).state, evolved("0r0", REPEAT)
    )
    # XXX is the code's logical X.
    result = box.conjugate(circuit_of(3, ("x", range(3))), "000+")
    assert_same_state(result.state, evolved("000+", circuit_of(4, ("cx", 0, 2))))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"aux_qubits": [2], "aux_state": "+"}, "no auxiliary state"),
        ({"aux_qubits": [0]}, "both fresh"),
        ({"scheme": "paper"}, "takes only unitaries"),
        ({"layout": "packed"}, "which --fresh-qubits selects"),
        ({"inputs": [1], "outputs": [2]}, "Leave out either"),
        ({"fresh_qubits": [3]}, "qubits are 0 to 2"),
        ({"fresh_qubits": "some"}, '"all"'),
        ({"pad_to": (9, 99)}, "fits is 10,99"),
    ],
)
def test_what_a_ring_cannot_take_is_refused_with_the_reason(options, reason):
    with pytest.raises(qobf.InputError, match=reason):
        qobf.obfuscate(REPEAT, 8, **{"fresh_qubits": [0], **options})


def test_every_command_takes_fresh_qubits(capsys, tmp_path):
    qasm2.dump(STEANE, path := tmp_path / "steane.qasm")
    saved, fresh = tmp_path / "s.qobf", "--fresh-qubits=1-6"
    for state in ("1", "random"):
        facts = command_json(capsys, "run", path, fresh, f"--input={state}")
        assert (facts["qubits"], facts["output_qubits"], facts["ring"]) == (1, 7, True)
        assert facts["fidelity"] == pytest.approx(1)
    assert command_json(capsys, "run", path, "--fresh-qubits=all")["qubits"] == 0
    assert "takes no input" in command(capsys, "run", path, "--fresh-qubits=all", "--input=0")[2]
    assert len(command_json(capsys, "estimate", path, fresh, "--compare")["rows"]) == 1
    command_json(capsys, "obfuscate", path, fresh, "-o", saved)
    command_json(capsys, "evaluate", saved, "--input=1", "-o", encoded := tmp_path / "one.npy")
    assert command_json(capsys, "evaluate", saved, "--inverse", "--input", encoded, "--shots=1")[
        "counts"
    ] == {"1": 1}
    assert command_json(capsys, "evaluate", saved, "--test", "--input", encoded)["in_image"] is True
    assert command_json(capsys, "evaluate", saved, "--test", "--input=0000001")["in_image"] is False
    assert command(capsys, "evaluate", saved, "--inverse", "--input=0000001")[0] == 3


def test_the_records_of_a_dilation_are_fresh_too():
    text = "qreg q[1]; creg c[2]; x q; measure q[0] -> c[0]; if (c == 1) x q; measure q[0] -> c[1];"
    program, oracle = qobf.obfuscate(text, 8, fresh_qubits="all", dilate=True)
    assert program.clbit_counts(qobf.evaluate(program, oracle).counts(3)) == {"01": 3}


def test_an_input_that_seems_to_include_the_fresh_qubits_gets_a_warning():
    pair = qobf.obfuscate(REPEAT, 8, fresh_qubits=[0, 2])
    with pytest.warns(qobf.QobfWarning, match="acts on the first 1, and the others pass"):
        assert qobf.evaluate(*pair, "0+1").state.num_qubits == 5


def test_a_rings_level_counts_three_times_its_distance_and_a_lines_twice():
    # The two angles cancel, which no rule proves.
    circuit = circuit_of(3, ("cry", 0.7, 0, 2), ("t", 1), ("cry", -0.7, 0, 2), ("rx", 0.3, 0))
    for options, times in (({"scheme": "clocked"}, 2), ({"fresh_qubits": [1]}, 3)):
        cost = qobf.estimate(circuit, aux_qubits=[2], **options)
        assert cost.security_bits == pytest.approx(-np.log2(times * cost.error_bound), abs=0.01)


def test_a_target_names_a_dirty_ancilla_as_the_cause():
    with pytest.raises(qobf.NotUnitaryError, match="Uncompute it"):
        qobf.obfuscate(REPEAT, scheme="clocked", aux_qubits=[2], target_bits=128)


@pytest.mark.parametrize("device", ["codespace", "amplitude"])
def test_retracing_a_rejected_walk_returns_the_part_that_is_outside_the_image(device):
    vector = np.array([0.1, 0.5, 0.5j, 0, -0.5, 0.3, 0.38, 0.06])
    state = Statevector(vector / np.linalg.norm(vector))
    program, oracle = qobf.obfuscate(REPEAT, 1, fresh_qubits=[0, 2], device=device, seed=1)
    instance, qubits = instance_of(program), program.device.load(PureState(3, vector=state.data))
    with pytest.raises(qobf.RejectedError):
        instance.walk(instance.evaluator(oracle, None), qubits, backwards=True)
    # The image is spanned by 000 and 111.
    vector[[0, 7]] = 0
    assert_same_state(
        state_on(program.device, qubits), Statevector(vector / np.linalg.norm(vector))
    )


def test_a_ring_that_was_pickled_still_runs():
    pair = qobf.obfuscate("qreg q[2]; x q[0]; cx q[0], q[1];", fresh_qubits="all", seed=1)
    program, oracle = pickle.loads(pickle.dumps(pair))
    for _ in range(2):
        assert qobf.evaluate(program, oracle).counts(5) == {"11": 5}
