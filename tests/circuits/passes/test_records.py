"""Circuits that measure midway, against Aer and against the gates that they stand for."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from helpers import assert_same_state, circuit_of, command_json
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import TGate
from qiskit.quantum_info import Statevector, random_statevector
from qiskit_aer import AerSimulator

import qobf
from qobf.circuits import ReadOptions, read_source

INJECTED_T = """qubit d; qubit magic; h magic; t magic; cx d, magic;
    bit m = measure magic; if (m) s d;"""
TELEPORTED_T = """qubit[3] q; bit[2] m; t q[0]; h q[1]; cx q[1], q[2]; cx q[0], q[1]; h q[0];
    m = measure q[0:1]; if (m[1]) x q[2]; if (m[0] == 1) z q[2]; swap q[0], q[2];"""


def odds_of(circuit):
    """The chance of each value of the classical bits, from the dilation's lowered gates."""
    source = read_source(circuit, ReadOptions(dilate=True), lambda _: None)
    gates = [(g.name, *[g.angle] * (g.name == "p"), *g.qubits) for g in source.circuit.gates]
    state = Statevector(circuit_of(source.qubits, *gates))
    odds = source.dilation.readout.counts(state.probabilities_dict(decimals=12))
    return {bits: chance for bits, chance in odds.items() if chance > 1e-9}


def random_dynamic(rng, plain):
    """With `plain`, only what OpenQASM 2 can say."""
    low, high = ClassicalRegister(2, "low"), ClassicalRegister(1, "high")
    circuit = QuantumCircuit(QuantumRegister(3, "q"), low, high)

    def act(depth):
        (a, b), kind = rng.sample(range(3), 2), rng.randrange(7 if depth else 4)
        if kind < 2:
            circuit.cry(rng.uniform(1, 3), a, b) if kind else circuit.h(a)
        elif kind < 4:
            circuit.measure(a, b) if kind == 2 else circuit.reset(a)
        elif plain:
            with circuit.if_test((low, rng.randrange(3))):
                act(0)
        else:
            parity = expr.bit_xor(low[0], low[1])
            tests = [(high[0], False), parity, expr.logic_or(parity, high[0]), expr.less(low, 2)]
            with circuit.if_test(rng.choice(tests)) as otherwise:
                act(depth - 1)
            with otherwise:
                act(0)

    circuit.ry(1.3, range(3))
    circuit.measure([0, 1], low)
    for _ in range(5):
        act(2)
    circuit.measure(rng.randrange(3), high)
    return circuit


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_a_random_dilation_gives_aers_counts_in_every_format(seed):
    circuit = random_dynamic(Random(seed), plain=seed % 2)
    run = AerSimulator().run(circuit, shots=3000, seed_simulator=1)
    wanted = Counter(run.result().get_counts())
    odds = odds_of(circuit)
    assert wanted.keys() <= odds.keys()
    assert odds == pytest.approx({bits: wanted[bits] / 3000 for bits in odds}, abs=0.035)
    assert odds_of((qasm2 if seed % 2 else qasm3).dumps(circuit)) == pytest.approx(odds)


@pytest.mark.parametrize(
    ("text", "flipped"),
    [
        ("int n = 0; for bit b in m { if (b) n += 1; } if (n == 1) x t;", {1, 2}),
        ("switch (uint[2](m)) { case 0 { } case 3 { x t; } default { z t; } }", {3}),
        ("rx(pi * m[1]) t;", {2, 3}),
        ("def f(bit[2] b) -> bool { if (b[0]) return false; return true; } if (f(m)) x t;", {0, 2}),
        ("for int i in [0:1] { if (m[i]) continue; x t; }", {1, 2}),
        ("x t; if (m[0]) { int k = 0; while (k < 3) { x t; k += 1; } }", {0, 2}),
        ('if (m != "10" && !m[0]) x t;', {0}),
    ],
)
def test_openqasm_3_computes_on_outcomes(text, flipped):
    program = f"qubit[2] q; qubit t; h q; bit[2] m = measure q; {text} bit[1] r = measure t;"
    assert odds_of(program) == pytest.approx({f"{m in flipped:d} {m:02b}": 0.25 for m in range(4)})


def test_qiskits_variables_switches_and_loops_are_followed():
    circuit = QuantumCircuit(3, 3)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.for_loop(range(3), expr.Var.new("i", types.Uint(2))) as i:
        with circuit.if_test(expr.logic_and(expr.equal(i, 2), circuit.clbits[0])):
            circuit.continue_loop()
        circuit.x(1)
    circuit.measure(1, 1)
    total = circuit.add_var("total", expr.lift(7, types.Uint(3)))
    circuit.store(total, expr.add(total, circuit.cregs[0]))
    with circuit.switch(total) as case:
        with case(0):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.z(2)
    circuit.measure(2, 2)
    assert odds_of(circuit) == pytest.approx({"010": 0.5, "101": 0.5})
    with circuit.while_loop((0, True)):
        circuit.measure(0, 0)
    with pytest.raises(qobf.NotUnitaryError, match="waits on a measurement"):
        qobf.obfuscate(circuit, dilate=True)


def test_final_measurements_follow_a_transpilers_routing():
    circuit = circuit_of(3, ("x", 0), ("cx", 0, 2), ("cx", 1, 2), ("cx", 1, 0))
    circuit.measure_all()
    line = {"coupling_map": [[0, 1], [1, 2]], "initial_layout": [0, 1, 2], "optimization_level": 0}
    assert odds_of(transpile(circuit, **line, seed_transpiler=1)) == pytest.approx({"101": 1})


def test_only_a_measurement_or_reset_that_needs_a_record_gets_one():
    text = "qubit[2] q; h q; measure q[0]; measure q[0]; reset q[0]; measure q[1];"
    assert read_source(text, ReadOptions(dilate=True)).qubits == 3


@pytest.mark.parametrize(("text", "held"), [(INJECTED_T, [1]), (TELEPORTED_T, [1, 2])])
def test_a_program_that_is_unitary_once_deferred_runs(text, held):
    state = random_statevector(2, seed=1)
    program, oracle = qobf.obfuscate(text, security=8, aux_qubits=held, seed=1)
    assert program.report.epsilon < 1e-9
    assert_same_state(qobf.evaluate(program, oracle, state).state, state.evolve(TGate()))


@pytest.mark.parametrize("use", [qobf.obfuscate, qobf.estimate])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (INJECTED_T.replace("s d", "z d"), "classical condition.*past the tolerance"),
        ("qubit[2] q;\nh q; reset q[0];", "reset after a gate.*past the tolerance"),
        ("qubit[12] q;\nh q; cx q[0], q[1:11]; t q[1]; reset q[1];", "too large to check"),
        ("qubit[30] q;\nh q; reset q[0];", "past the tolerance"),
    ],
)
def test_one_that_is_not_known_to_be_is_refused_and_names_the_dilation(use, text, cause):
    with pytest.raises(qobf.NotUnitaryError, match=f"^<text>:2: .*{cause}.*--dilate"):
        use(text, aux_qubits=[1])


@pytest.mark.parametrize("classical", [False, True])
def test_a_classical_function_may_measure_midway(classical):
    text = """qubit[2] x; qubit y; qubit w; ccx x[0], x[1], w; cx w, y;
        h w; bit m = measure w; if (m) cz x[0], x[1];"""
    for x, value in (("11", "1"), ("01", "0")):
        pair = qobf.obfuscate(text, 8, inputs=[0, 1], outputs=[2], classical=classical, seed=1)
        assert qobf.evaluate(*pair, x).value == value


def test_a_dilation_takes_an_input_on_the_circuits_own_qubits(capsys, tmp_path):
    (path := tmp_path / "c.qasm").write_text(
        "qreg q[2]; creg a[1]; creg b[2]; measure q[0] -> a[0]; reset q[0]; measure q -> b;"
    )
    facts = command_json(capsys, "run", path, "--dilate", "--input=11", "--shots=5")
    assert (facts["counts"], facts["clbit_counts"]) == ({"110": 5}, {"10 1": 5})
    assert np.isclose(facts["fidelity"], 1)


@pytest.mark.parametrize("value", range(4))
def test_an_exported_mask_keeps_its_registers_width(value):
    bits, flag = ClassicalRegister(2, "c"), ClassicalRegister(1, "r")
    circuit = QuantumCircuit(QuantumRegister(3), bits, flag)
    for qubit in (0, 1):
        circuit.rx(np.pi * (value >> qubit & 1), qubit)
    circuit.measure([0, 1], bits)
    with circuit.if_test(expr.equal(expr.bit_not(expr.bit_and(bits, 1)), 2)):
        circuit.x(2)
    circuit.measure(2, flag)
    expected = AerSimulator().run(circuit, shots=1, seed_simulator=1).result().get_counts()
    assert odds_of(qasm3.dumps(circuit)) == pytest.approx(expected)


def test_bits_declared_after_an_end_stay_zero_in_the_cases_that_ended():
    text = "qubit q; h q; bit a = measure q; if (a) end; bit b = 1;"
    assert odds_of(text) == pytest.approx({"01": 0.5, "10": 0.5})
