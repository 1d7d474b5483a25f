"""The compact layout: on every branch with dense algebra, and end to end against Qiskit."""

import math
import runpy

import numpy as np
import pytest
from corpus import ROOT, needs_corpus, public_circuit
from helpers import ANY_ANGLE, circuit_of, command, distance, operator_of, random_circuit
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator, Statevector

import qobf
from qobf.angles import merging
from qobf.circuits import read_circuit
from qobf.gates import PureState
from qobf.schemes.paper.layouts.compact import Taps
from qobf.schemes.paper.plm.plan import LayoutOptions, make_plan
from qobf.schemes.paper.plm.secret import Frames

PROGRAMS = {
    "Clifford": (circuit_of(2, ("h", 0), ("cx", 0, 1), ("s", 1)), None),
    "T, padded": (circuit_of(1, ("h", 0), ("t", 0)), 2),
    "three taps": (circuit_of(1, ("y", 0), ("p", 5 * math.pi / 16, 0), ("h", 0)), None),
    "two phases": (circuit_of(2, ("t", 0), ("h", 0), ("cx", 0, 1), ("tdg", 1)), None),
    "merged": (circuit_of(1, ("p", 3 * math.pi / 8, 0), ("x", 0), ("t", 0), ("h", 0)), None),
}
SIMON = runpy.run_path(ROOT / "examples" / "simon.py")["simon"]


def build(name):
    circuit, taps = PROGRAMS[name]
    options = LayoutOptions(layout="compact", pad_to=taps)
    plan = make_plan(read_circuit(circuit).gates, circuit.num_qubits, options)
    return plan.build(PureState(0)), circuit


def projectors(program, message):
    """For every string of outcomes, possible or not: its correction and its Π(i, r)."""
    blocks, frames = program.public.blocks, Frames(program.secret, message)
    indices, turns = np.arange(2**blocks), [np.eye(2**blocks)]
    for step in program.public.steps:
        turn = Operator(circuit_of(blocks, *[("h", block) for block in step.hadamards]))
        turns.append(turn.data.real @ turns[-1])

    def walk(j, product):
        if j == program.public.queries:
            yield frames.correction(), product
            return
        parity = np.bitwise_count(indices & sum(1 << block for block in frames.parity(j))) % 2
        for outcome in (0, 1):
            frames.record(j, outcome)
            kept = turns[j + 1].T @ ((parity == outcome)[:, None] * turns[j + 1])
            yield from walk(j + 1, kept @ product)

    return list(walk(0, turns[0]))


def preparation(program):
    """W, read off the state: the plain halves mirror the two inputs of W."""
    circuit = QuantumCircuit(program.public.wires)
    for name, wires, angle in program.resources.circuit():
        getattr(circuit, name)(*[angle] * (name == "p"), *wires)
    side = 4**program.public.qubits
    return Statevector(circuit).data.reshape(side, -1).T * math.sqrt(side)


def ideal(circuit, message):
    """Row y is the state that the plain circuit's closing Bell measurement reads as y."""
    n = circuit.num_qubits
    frame = [("zx"[i // n], i % n) for i in range(2 * n) if message >> i & 1]
    whole = circuit_of(2 * n, *frame).compose(circuit)
    for q in range(n):
        whole.cx(q, n + q)
        whole.h(q)
    return Operator(whole).data


def meets_c(program, circuit):
    w = preparation(program)
    for message in range(4**circuit.num_qubits):
        branches = projectors(program, message)
        for y, row in enumerate(ideal(circuit, message)):
            total = sum(product for correction, product in branches if correction == y)
            if not np.allclose(total @ w, w @ np.outer(row.conj(), row)):
                return False
    return True


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_branches_are_orthogonal_projectors_that_sum_to_the_identity(name):
    program, circuit = build(name)
    for message in range(4**circuit.num_qubits):
        products = np.array([product for _, product in projectors(program, message)])
        assert len(products) == 2**program.public.queries
        # Projectors that sum to the identity are orthogonal.
        assert np.allclose(products, products.transpose(0, 2, 1))
        assert np.allclose(products, products @ products)
        assert np.allclose(products.sum(axis=0), np.eye(len(products[0])))


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_branches_of_an_answer_act_on_the_preparation_as_the_ideal_projector(name):
    assert meets_c(*build(name))


def test_a_tap_that_stays_live_after_it_mends_the_phase_is_caught(monkeypatch):
    monkeypatch.setattr(Taps, "_live", lambda self, tap, memory: memory.x[self.source])
    assert not meets_c(*build("three taps"))


@pytest.mark.parametrize("tap", [1, 2, 3])
def test_a_tap_at_the_wrong_angle_is_caught(tap):
    program, circuit = build("three taps")
    program.resources.angles[tap] *= -1
    assert not meets_c(program, circuit)


def test_a_merge_that_ignores_the_sign_is_caught(monkeypatch):
    # X alone gives this circuit's axis its sign.
    monkeypatch.setitem(merging._TURNS, "x", (0, 0))
    assert not meets_c(*build("merged"))


@pytest.mark.parametrize("seed", range(30))
def test_random_circuits_of_any_angles_are_within_the_error_bound(seed):
    precision = (1e-1, 1e-3, 1e-6, 1e-9)[seed % 4]
    circuit = random_circuit(1 + seed % 3, 30, ANY_ANGLE, seed)
    actual, program = operator_of(circuit, layout="compact", precision=precision)
    assert 0 < program.report.error_bound <= precision
    assert distance(actual, circuit) <= program.report.error_bound + 1e-11


def test_each_rotation_has_a_precision_of_its_own():
    gates = ("t", 0), ("h", 0), ("p", math.pi / 64, 0), ("h", 0), ("p", 1.5707963268, 0)
    public = qobf.obfuscate(circuit_of(1, *gates), 4, "compact")[0].public
    assert (public.shape.size, public.blocks, public.queries) == (1 + 5, 2 + 6, 2 + 12)
    assert not any(step.cnots for step in public.steps)


def test_a_phase_that_rounds_to_a_clifford_keeps_no_others_apart():
    gates = ("t", 0), ("rx", 3.1415926536, 0), ("t", 0)
    assert qobf.estimate(circuit_of(1, *gates), layout="compact").taps == 0


def test_an_auxiliary_state_does_not_show_in_the_public_part():
    held = qobf.obfuscate(circuit_of(3, ("cx", 2, 0), ("t", 0)), 4, "compact", aux_qubits=[1, 2])
    assert held[0].public == qobf.obfuscate(circuit_of(1), 4, "compact", pad_to=1)[0].public


@needs_corpus
@pytest.mark.parametrize(
    ("name", "taps"),
    {
        "toffoli_n3": 7,
        "mod5_4": 8,
        "adder_n10": 32,
        "grover_5": 166,
        "adder_8": 173,
        "ham15-high": 1019,
        "qaoa_n6": 693,
        "qft_n18": 1275,
        "adder_n118": 416,
    }.items(),
)
def test_public_circuits_take_few_taps(name, taps):
    assert qobf.estimate(public_circuit(name), layout="compact").taps <= taps


@pytest.mark.parametrize(
    ("flag", "advice"),
    [("--pad-to=2", "pad to that or more"), ("--stages=2", "taps with --pad-to")],
)
def test_a_shape_that_cannot_be_had_gets_one_message_that_says_what_to_do(capsys, flag, advice):
    status, _, err = command(capsys, "run", ROOT / "examples/adder.qasm", "--layout=compact", flag)
    assert (status, err.count("\n"), advice in err) == (2, 1, True)


@pytest.mark.parametrize(
    ("bits", "key", "plain", "cipher"),
    [
        (16, 0x1918111009080100, 0x65656877, 0xC69BE9BB),
        (32, 0x1B1A1918131211100B0A090803020100, 0x656B696C20646E75, 0x44C8FC20B9DFA07A),
    ],
)
def test_the_examples_cipher_gives_the_published_vectors(bits, key, plain, cipher):
    circuit = SIMON(key, bits)
    for instruction in circuit.data:
        *controls, target = (circuit.find_bit(qubit).index for qubit in instruction.qubits)
        plain ^= all(plain >> control & 1 for control in controls) << target
    assert plain == cipher


def test_the_ciphers_file_holds_the_examples_circuit():
    filed = qasm2.load(ROOT / "examples" / "simon.qasm").decompose("round")

    def by_qubit(circuit):
        gates = [(i.name, [circuit.find_bit(q).index for q in i.qubits]) for i in circuit.data]
        return [[gate for gate in gates if q in gate[1]] for q in range(32)]

    assert by_qubit(filed) == by_qubit(SIMON(0x1918111009080100))
