"""A clocked program applies its unitary, and its inverse, as often as it is asked to."""

import numpy as np
import pytest
from helpers import (
    ANY_ANGLE,
    CLIFFORD,
    CLIFFORD_T,
    TOFFOLIS,
    assert_same_state,
    circuit_of,
    command,
    command_json,
    evolved,
    random_circuit,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    SparsePauliOp,
    Statevector,
    partial_trace,
    random_statevector,
)

import qobf

BELL = "qreg q[2]; h q[0]; cx q[0], q[1];"
# A phase on the parity of two qubits, through an ancilla.
PARITY = circuit_of(3, ("cx", 0, 2), ("cx", 1, 2), ("t", 2), ("cx", 1, 2), ("cx", 0, 2), ("h", 0))
PARITY_ALONE = circuit_of(2, ("cx", 0, 1), ("t", 1), ("cx", 0, 1), ("h", 0))


def clocked(circuit, security=16, **options):
    return qobf.obfuscate(circuit, security, scheme="clocked", **{"seed": 1, **options})


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("names", [CLIFFORD, CLIFFORD_T, ANY_ANGLE, (*ANY_ANGLE, *TOFFOLIS * 2)])
def test_a_program_applies_u_then_its_inverse_then_u_again(names, seed):
    circuit, state = random_circuit(4, 40, names, seed), random_statevector(32, seed=seed)
    program, oracle = clocked(circuit, seed=seed)
    box, qubits = qobf.Reusable(program, oracle), [4, 0, 2, 1]
    assert_same_state(box.apply(state, qubits=qubits).state, state.evolve(circuit, qubits))
    undone = box.apply(state, qubits=qubits, inverse=True).state
    assert_same_state(undone, state.evolve(circuit.inverse(), qubits))
    assert_same_state(qobf.evaluate(program, oracle, state).state, state.evolve(circuit, range(4)))
    assert (program.spent, oracle.queries) == (True, 5 * program.public.steps)


@pytest.mark.parametrize("precision", [0.3, 1e-2, 1e-9])
def test_the_error_bound_holds_and_is_within_the_precision(precision):
    circuit = random_circuit(2, 30, ANY_ANGLE, 3)
    program, oracle = clocked(circuit, precision=precision)
    output = qobf.evaluate(program, oracle, np.eye(4).ravel() / 2).state.data.reshape(4, 4).T * 2
    values = np.linalg.eigvals(Operator(circuit).data.conj().T @ output)
    error = 2 * np.sin(np.ptp(np.angle(values / values[0])) / 4)
    assert precision / 100 < error <= program.report.error_bound <= precision


@pytest.mark.parametrize(
    ("gates", "steps", "wires"),
    [
        # Three qubits and a clock of two wires.
        ([("ccx", 0, 1, 2), ("swap", 0, 2)], 4, 5),
        # A sign needs no gradient, and H·CCZ·H is a Toffoli.
        ([("cz", 0, 1), ("h", 2), ("ccz", 0, 1, 2), ("h", 2)], 4, 5),
        ([("t", 0)], 4, 8),
        ([("t", 0), ("ccx", 0, 1, 2), ("t", 0)], 4, 7),
        # A layer of H is one move, however the gates around it could be rewritten.
        ([("ccx", 0, 1, 2), ("h", range(3)), ("ccx", 0, 1, 2), ("ccx", 1, 2, 0)], 6, 6),
        # One H needs the balance, and two do not.
        ([("h", 0)], 4, 6),
        ([("h", 0), ("h", 1)], 4, 5),
    ],
)
def test_a_program_has_only_the_steps_and_wires_that_it_needs(gates, steps, wires):
    program, _ = clocked(circuit_of(3, *gates))
    assert (program.public.steps, program.public.wires) == (steps, wires)
    assert program.report.error_bound == 0


def test_a_deep_clifford_circuit_takes_only_a_few_steps():
    circuit = random_circuit(6, 400, CLIFFORD, 1)
    program, oracle = clocked(circuit)
    assert program.public.steps <= 6
    assert_same_state(qobf.evaluate(program, oracle, "+0r1-l").state, evolved("+0r1-l", circuit))


@pytest.mark.parametrize("engine", ["auto", "statevector", "sparse", "mps"])
def test_ancillas_stay_inside_and_do_not_widen_later_uses(engine):
    box = qobf.Reusable(*clocked(PARITY, aux_qubits=[2]), engine=engine)
    for label in ("+r", "l+", "++", "r-"):
        result = box.apply(label, inverse=label == "++")
        circuit = PARITY_ALONE.inverse() if label == "++" else PARITY_ALONE
        assert_same_state(result.state, evolved(label, circuit))
        assert result._job.width <= 3


@pytest.mark.parametrize("engine", ["auto", "statevector", "sparse", "mps"])
def test_every_engine_takes_toffolis_whole(engine):
    circuit = random_circuit(16, 40, ("h", "t", "cx", *TOFFOLIS), 2)
    result = qobf.evaluate(*clocked(circuit), "0110" * 4, engine=engine)
    assert_same_state(result.state, evolved("0110" * 4, circuit))


@pytest.mark.parametrize("aux", ["1", "-", [0.6, 0.8j], DensityMatrix(np.diag([0.25, 0.75]))])
def test_an_auxiliary_state_serves_every_use(aux):
    # The state is moved about and changed, but acts on nothing.
    circuit = circuit_of(2, ("swap", 0, 1), ("t", 1), ("h", 0), ("h", 1), ("swap", 0, 1))
    box = qobf.Reusable(*clocked(circuit, aux_qubits=[1], aux_state=aux))
    for label in "+r0":
        assert_same_state(box.apply(label).state, evolved(label, circuit_of(1, ("t", 0), ("h", 0))))


def test_an_auxiliary_state_decides_the_unitary():
    box = qobf.Reusable(*clocked(circuit_of(2, ("cx", 0, 1)), aux_qubits=[1], aux_state="-"))
    assert [box.apply(label).state.equiv(Statevector.from_label("-")) for label in "++"] == [1, 1]


def test_the_lock_measures_an_ancilla_that_the_walk_back_leaves_dirty():
    # The ancilla copies the input's 1, and the walk back on 0 does not clear it.
    program, oracle = clocked(circuit_of(2, ("cx", 0, 1)), aux_qubits=[1], tolerance=2)
    with pytest.warns(qobf.QobfWarning, match="lock may reject"):
        box = qobf.Reusable(program, oracle)
    assert box.apply("0").counts(1) == {"0": 1}
    with pytest.raises(qobf.RejectedError, match=r"rejected step 1\.$"):
        box.apply("1")
    assert program.spent


def test_one_evaluation_of_a_program_that_is_not_unitary_draws_from_its_channel():
    circuit = circuit_of(2, ("cry", 2.0, 0, 1))
    states = [
        DensityMatrix(
            qobf.evaluate(*clocked(circuit, aux_qubits=[1], tolerance=2, seed=seed), "+").state
        )
        for seed in range(150)
    ]
    expected = partial_trace(evolved("0+", circuit), [1])
    assert np.mean([state.data for state in states], axis=0) == pytest.approx(
        expected.data, abs=0.07
    )


def test_deferred_measurements_and_dilations_run():
    teleport = (
        "qreg q[3]; creg a[1]; creg b[1]; h q[1]; cx q[1],q[2]; cx q[0],q[1]; h q[0];"
        "measure q[0]->a[0]; measure q[1]->b[0]; if(b==1) x q[2]; if(a==1) z q[2]; swap q[0],q[2];"
    )
    box = qobf.Reusable(*clocked(teleport, aux_qubits=[1, 2]))
    for label in "r+":
        assert_same_state(box.apply(label).state, Statevector.from_label(label))
    text = "qreg q[1]; creg c[2]; measure q[0] -> c[0]; if (c == 1) x q; measure q[0] -> c[1];"
    program, oracle = clocked(text, dilate=True)
    assert program.clbit_counts(qobf.evaluate(program, oracle, "1").counts(3)) == {"01": 3}


def test_a_function_is_a_unitary():
    box = qobf.Reusable(*clocked("qreg q[3]; ccx q[0], q[1], q[2];", inputs=[0, 1], outputs=[2]))
    assert [box.apply(x).value for x in ("00", "01", "10", "11", "111")] == list("00010")


def test_conjugation_hosts_and_primitives_match_qiskit():
    circuit, middle = random_circuit(2, 15, ANY_ANGLE, 5), random_circuit(3, 10, CLIFFORD_T, 6)
    box, state = qobf.Reusable(*clocked(circuit, precision=1e-9)), random_statevector(16, seed=2)
    whole = QuantumCircuit(4).compose(circuit, [1, 2]).compose(middle.control(1, annotated=False))
    whole = whole.compose(circuit.inverse(), [1, 2])
    assert_same_state(box.conjugate(middle, state).state, state.evolve(whole))

    def host(gate):
        made = circuit_of(3, ("h", 2), ("ry", Parameter("a"), 0), ("append", gate, [2, 0]))
        return made.compose(circuit_of(3, ("cx", 0, 1), ("append", gate.inverse(), [1, 2])))

    observable = SparsePauliOp(["XZY", "IZZ"])
    ours = qobf.Estimator(box).run([(host(box.gate), observable, [[0.3], [2.0]])]).result()
    theirs = StatevectorEstimator().run([(host(circuit.to_gate()), observable, [[0.3], [2.0]])])
    assert ours[0].data.evs == pytest.approx(theirs.result()[0].data.evs)


@pytest.mark.parametrize("error", [{"x": 1 << 5}, {"z": 1 << 20}, {"x": 3, "z": 3}])
def test_a_tampered_block_is_rejected_with_the_step_and_no_cause(error):
    program, oracle = clocked(BELL, 32)
    program.device.pauli(0, **error)
    with pytest.raises(
        qobf.RejectedError, match=rf"^The oracle rejected step {1 - ('x' in error)}\.$"
    ):
        qobf.evaluate(program, oracle)


def test_only_the_step_that_the_clock_shows_is_accepted():
    program, oracle = clocked(BELL, 128, pad_to=(9, 8))
    device = program.device
    qubits = device.load(qobf.gates.PureState(2))
    for step in range(4):
        assert device.query(oracle, step, qubits * (step < 2))
        device.hadamard(0)
    assert [step for step in (-1, 2, 3, 5, 6, 9) if device.query(oracle, step)] == []
    assert device.query(oracle, 4)


def test_any_function_can_stand_for_the_oracle_but_not_another_programs():
    program, oracle = clocked(BELL)
    for other in (clocked("qreg q[2];")[1], qobf.obfuscate(BELL, 2)[1]):
        with pytest.raises(qobf.InputError, match="another program"):
            qobf.evaluate(program, other)
    result = qobf.evaluate(program, lambda step, word: oracle(step, word))
    assert set(result.counts(50)) == {"00", "11"}
    assert "oracle" not in result.trace.entries[0]


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ("--layout=layered", "no layouts"),
        ("--stages=2", "no stages"),
        ("--regime=practical", "no regimes"),
        ("--classical", "no classical input"),
        ("--pad-to=9", "STEPS,WIRES"),
        ("--pad-to=4,3", "fits is 5,5"),
    ],
)
def test_an_option_of_the_papers_scheme_is_refused_with_the_reason(
    capsys, tmp_path, option, reason
):
    (path := tmp_path / "bell.qasm").write_text(BELL)
    status, _, err = command(capsys, "run", path, "--scheme=clocked", option)
    assert (status, reason in err) == (2, True)


def test_two_circuits_padded_to_one_shape_look_alike(capsys, tmp_path):
    circuits = {"a": (PARITY, {"aux_qubits": [2]}), "b": (random_circuit(2, 9, ANY_ANGLE, 1), {})}
    seen = []
    for name, (circuit, options) in circuits.items():
        qobf.save(*clocked(circuit, pad_to=(20, 40), **options), path := tmp_path / f"{name}.qobf")
        seen.append(
            (command_json(capsys, "inspect", path, "--steps=99"), command(capsys, "inspect", path))
        )
    assert seen[0] == seen[1]
    facts = seen[0][0]
    assert (facts["steps"], facts["queries"], facts["wires"], facts["ring"]) == (20, 20, 40, False)
    assert (facts["scheme"], facts["code_qubits"]) == ("clocked", 2 * 16 + 2 * 40)
    loaded = qobf.load(tmp_path / "a.qobf")
    assert_same_state(qobf.evaluate(*loaded, "+r").state, evolved("+r", PARITY_ALONE))


@pytest.mark.parametrize("toffoli", [False, True])
@pytest.mark.parametrize("fresh", [None, "all"])
def test_hidden_parameters_give_one_shape_for_all_angles(toffoli, fresh):
    shapes = set()
    for a, b in [(0, 0), (np.pi, 0), (np.pi / 2, -np.pi / 2), (0.3, -0.3), (1.0, 2.5)]:
        gates = [("ry", a, 0), ("rzz", b, 0, 1), ("rx", b, 1), *[("ccx", 0, 1, 2)] * toffoli]
        circuit = circuit_of(3, *gates, ("u", a, b, a, 2), ("rz", a, 0), ("rz", b, 0))
        program, oracle = clocked(circuit, hide_parameters=True, fresh_qubits=fresh)
        shapes.add((program.public, program.report.error_bound))
        label = None if fresh else "r+0"
        assert_same_state(
            qobf.evaluate(program, oracle, label).state, evolved(label or "000", circuit)
        )
    assert len(shapes) == 1


def test_the_commands_give_the_answer_first_and_trace_a_saved_program(capsys, tmp_path):
    (path := tmp_path / "c.qasm").write_text("qreg q[2]; x q[0]; cx q[0], q[1]; t q[0];")
    saved = tmp_path / "c.qobf"
    assert (
        command_json(capsys, "obfuscate", path, "--scheme=clocked", "-o", saved)["security_bits"]
        == 62
    )
    lines = command(capsys, "evaluate", saved, "--trace")[1].splitlines()
    assert lines[0].split() == ["likeliest", "11", "1"]
    assert ["λ", "128"] in [line.split() for line in lines]
    assert lines[-3].endswith("clock 1; 1 x, 1 cx, 1 phase")
    facts = command_json(
        capsys, "evaluate", saved, "--inverse", "--input=11", "--shots=2", "--trace"
    )
    assert (facts["counts"], facts["oracle_queries"], len(facts["trace"])) == ({"00": 2}, 8, 4)
    assert command(capsys, "inspect", saved, "--draw", tmp_path / "c.svg")[0] == 0
