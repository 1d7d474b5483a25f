"""One suite for all three devices, and their agreement with one another."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from helpers import CLIFFORD, assert_same_state, circuit_of, evolved, random_circuit, state_on
from qiskit.quantum_info import DensityMatrix, Statevector, random_statevector

import qobf
from qobf.api.program import instance_of
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.instance import make_device
from qobf.schemes.paper.oracle import body_of

DEVICES = ["codespace", "stabilizer", "amplitude"]
GATE = circuit_of(1, ("s", 0), ("h", 0))
PLUS_I = PureState(1, (Gate("h", (0,)), Gate("s", (0,))))
BELL = PureState(2, (Gate("h", (0,)), Gate("cx", (0, 1))))


@pytest.fixture(params=DEVICES)
def pair(request):
    return qobf.obfuscate(GATE, security=2, seed=3, device=request.param)


def start(program, oracle):
    device, public = program.device, program.public
    message = evaluator.teleport(device, device.load(PLUS_I), public.input_halves)
    signature = evaluator.sign(device, message, 2)
    evaluator.advance(device, public.steps[0])
    return device, message, signature, device.connect(oracle, message, signature)


@pytest.mark.parametrize("label", "01+-rl")
def test_an_honest_run_applies_the_gate(pair, label):
    assert_same_state(qobf.evaluate(*pair, label).state, evolved(label, GATE))


def test_an_entangled_input_stays_entangled(pair):
    bell = Statevector([1, 0, 0, 1j]) / np.sqrt(2)
    assert_same_state(qobf.evaluate(*pair, bell, qubits=[1]).state, bell.evolve(GATE, [1]))


def test_half_of_a_pair_is_maximally_mixed(pair):
    device = pair[0].device
    assert np.allclose(state_on(device, device.load(BELL)[:1]).data, np.eye(2) / 2)
    assert np.allclose(state_on(device, pair[0].public.output_halves).data, np.eye(2) / 2)


def test_measuring_half_of_a_pair_collapses_the_other(pair):
    device, seen = pair[0].device, set()
    for _ in range(8):
        a, b = device.load(BELL)
        seen.add((device.measure(a), device.measure(b), device.measure(a)))
    assert seen == {(0, 0, 0), (1, 1, 1)}


def test_a_repeated_query_gives_the_same_label(pair):
    port = start(*pair)[-1]
    assert len({port.query(0) for _ in range(3)} - {None}) == 1


def test_a_skipped_query_is_rejected(pair):
    port = start(*pair)[-1]
    assert port.query(1) is None
    assert port.query(99) is None


def test_a_wrong_label_is_rejected_and_does_no_harm(pair):
    port = start(*pair)[-1]
    label = port.query(0)
    port.present(0, bytes(32))
    assert port.query(1) is None
    port.present(0, label)
    assert port.query(1) is not None


def test_a_wrong_signature_is_rejected(pair):
    device, message, signature, _ = start(*pair)
    wrong = next(
        w for w in range(16) if not instance_of(pair[0]).state.token[0].accepts(message & 1, w)
    )
    assert device.connect(pair[1], message, (wrong, signature[1])).query(0) is None


def test_a_flipped_code_qubit_is_rejected_until_it_is_flipped_back(pair):
    device, *_, port = start(*pair)
    code = instance_of(pair[0]).state.code(3)
    error = next(1 << i for i in range(5) if code.decode(1 << i, 0) is None)
    device.pauli(3, x=error)
    assert port.query(0) is None
    device.pauli(3, x=error)
    assert port.query(0) is not None


def test_a_measured_block_gives_a_codeword_and_then_the_same_one(pair):
    device, key = pair[0].device, instance_of(pair[0]).state.key
    word = device.measure(1)
    assert key.codes[1].decode(word ^ key.x_pads[1], 0) is not None
    assert device.measure(1) == word


def test_a_measured_token_gives_the_same_word_again(pair):
    device = pair[0].device
    assert device.measure_token(0, 1) == device.measure_token(0, 1)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda device: device.cnot(0, 0),
        lambda device: device.cnot(0, 4),
        lambda device: device.hadamard(-1),
        lambda device: device.pauli(0, x=32),
        lambda device: device.apply([Gate("x", (0,))]),
        lambda device: device.apply([Gate("t", (4,))]),
        lambda device: device.measure(99),
        lambda device: device.measure_token(2, 0),
        lambda device: device.output([0]),
    ],
)
def test_misuse_is_refused(pair, misuse):
    with pytest.raises(qobf.DeviceError):
        misuse(pair[0].device)


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
def test_a_block_measured_in_the_wrong_basis_passes_half_the_time_at_security_one(name):
    passed = 0
    for seed in range(120):
        program, oracle = qobf.obfuscate(GATE, security=1, seed=seed, device=name)
        program.device.measure(0)
        passed += start(program, oracle)[-1].query(0) is not None
    assert 42 <= passed <= 78


@pytest.mark.parametrize("name", DEVICES)
def test_a_query_that_is_always_rejected_leaves_a_word_or_the_device_says_it_cannot_tell(name):
    program, oracle = qobf.obfuscate(GATE, security=2, seed=1, device=name)
    device = program.device
    word = device.measure(1)
    device.hadamard(1)
    assert device.connect(oracle, 0, ()).query(0) is None
    device.hadamard(1)
    if name == "amplitude":
        assert device.measure(1) == word
    else:
        with pytest.raises(qobf.DeviceError, match="cannot tell"):
            device.measure(1)


class Recorded(Outcomes):
    def __init__(self, forced):
        super().__init__(Random(0), forced=forced)
        self.odds = []

    def pick(self, probability=0.5):
        if 1e-9 < probability < 1 - 1e-9:
            self.odds.append(round(probability, 9))
        return super().pick(probability)


def tampered_run(name, program, oracle, state, seed, errors, turns=False):
    """Everything that one run shows: odds, message, signature, answers, and the output."""
    rng, public = Random(seed), program.public
    outcomes = Recorded([rng.getrandbits(1) for _ in range(500)])
    device = make_device(name, instance_of(program).state, outcomes)
    faults = [(rng.randrange(public.queries), rng.randrange(public.blocks)) for _ in range(errors)]
    wires = device.load(state)
    message = evaluator.teleport(device, wires[: public.qubits], public.input_halves)
    signature = evaluator.sign(device, message, 2 * public.qubits)
    port, answers = device.connect(oracle, message, signature), []
    for j, step in enumerate(public.steps):
        for block in (block for when, block in faults if when == j):
            # Uniform errors almost always get caught at λ = 4, so draw half from the code.
            code = instance_of(program).state.code(block)
            x, z = (
                code.sample(rng.getrandbits(1), basis, rng=rng)
                if rng.random() < 0.5
                else rng.getrandbits(code.length)
                for basis in (0, 1)
            )
            device.pauli(block, x=x, z=z)
            if turns and rng.random() < 0.7:
                device.hadamard(block)
        evaluator.advance(device, step)
        answers.append(port.query(j))
        if answers[-1] is None:
            break
        port.present(j, answers[-1])
    else:
        device.apply(evaluator.correction_gates(answers[-1], public.output_halves))
    output = DensityMatrix(state_on(device, [*public.output_halves, *wires[public.qubits :]]))
    return (outcomes.odds, message, signature, answers), output.data


def compare(names, circuit, state, security, seeds, **options):
    """Assert that the devices agree, and count how the tampered runs ended."""
    endings = Counter()
    for seed in seeds:
        program, oracle = qobf.obfuscate(circuit, security, seed=seed, **options)
        errors = seed % 3
        (facts, output), *others = (
            tampered_run(name, program, oracle, state, seed, errors) for name in names
        )
        for other_facts, other_output in others:
            assert facts == other_facts
            assert np.allclose(output, other_output, atol=1e-9)
        if errors:
            honest = tampered_run(names[0], program, oracle, state, seed, 0)[1]
            right = "right" if np.allclose(output, honest) else "wrong"
            endings["rejected" if facts[-1][-1] is None else right] += 1
    return endings


@pytest.mark.parametrize(
    ("security", "seeds"),
    [
        (1, range(30)),
        pytest.param(2, range(17), marks=pytest.mark.slow),
        pytest.param(3, [2], marks=pytest.mark.slow),
    ],
)
def test_all_devices_agree_under_tampering(security, seeds):
    endings = compare(DEVICES, GATE, BELL, security, seeds)
    assert security == 3 or endings.keys() == {"rejected", "right", "wrong"}


@pytest.mark.slow
def test_all_devices_agree_at_security_four():
    # The bare teleportation, since each block multiplies the amplitudes by 16.
    compare(DEVICES, circuit_of(1, ("y", 0)), BELL, 4, range(12), layout="direct")


@pytest.mark.slow
@pytest.mark.parametrize("security", [1, 2, 3, 4])
@pytest.mark.parametrize("layout", ["layered", "direct"])
def test_the_stabilizer_device_agrees_on_wider_circuits(security, layout):
    circuit = random_circuit(3, 8, CLIFFORD if layout == "layered" else ("h", "cx", "y"), security)
    state = PureState(4, (*BELL.gates, Gate("h", (2,)), Gate("cx", (2, 3)), Gate("s", (1,))))
    endings = compare(DEVICES[:2], circuit, state, security, range(24), layout=layout)
    assert endings["rejected"] and endings["right"] + endings["wrong"]  # noqa: PT018


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["layered", "direct"])
def test_the_amplitude_device_agrees_on_a_t_gate(layout):
    state = PureState(2, vector=random_statevector(4, seed=1).data)
    endings = compare(DEVICES[::2], circuit_of(1, ("t", 0)), state, 1, range(6), layout=layout)
    assert endings.keys() == {"rejected", "right", "wrong"}


@pytest.mark.slow
@pytest.mark.parametrize("regime", ["practical", "proof"])
def test_the_devices_agree_on_the_compact_layout(regime):
    options = {"layout": "compact", "regime": regime}
    state = PureState(2, vector=random_statevector(4, seed=1).data)
    circuit = circuit_of(1, ("h", 0), ("t", 0))
    endings = compare(DEVICES[::2], circuit, state, 1, range(20), **options)
    assert endings.keys() == {"rejected", "right", "wrong"}
    compare(DEVICES, GATE, BELL, 1, range(12), pad_to=1, **options)
    options |= {"aux_qubits": [1], "aux_state": "-"}
    compare(DEVICES, circuit_of(2, ("cx", 0, 1)), BELL, 1, range(6), **options)


def test_under_stray_hadamards_the_fast_device_agrees_with_every_amplitude_or_refuses():
    endings = Counter()
    for seed in range(60):
        pair = qobf.obfuscate(GATE, 1, "compact", pad_to=1, seed=seed)
        try:
            facts, output = tampered_run("codespace", *pair, BELL, seed, 1 + seed % 2, turns=True)
        except qobf.DeviceError:
            endings["refused"] += 1
            continue
        exact, state = tampered_run("amplitude", *pair, BELL, seed, 1 + seed % 2, turns=True)
        assert facts == exact
        assert np.allclose(output, state)
        endings["agreed"] += 1
    assert min(endings["agreed"], endings["refused"]) > 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_literal_devices_accept_a_block_in_the_wrong_basis_equally_often(seed):
    program, oracle = qobf.obfuscate(GATE, 1, "compact", seed=seed)
    signature, accepted = body_of(oracle).keys.token.sign(0, rng=Random(0)), Counter()
    for name in DEVICES[1:]:
        for trial in range(60):
            device = make_device(name, instance_of(program).state, Outcomes(Random(trial)))
            device.hadamard(1)
            accepted[name] += device.connect(oracle, 0, signature).query(0) is not None
    assert abs(accepted["stabilizer"] - accepted["amplitude"]) < 16


def test_a_stray_hadamard_is_rejected_at_a_real_key_size():
    program, oracle = qobf.obfuscate(GATE, 128, seed=1)
    program.device.hadamard(3)
    with pytest.raises(qobf.RejectedError, match="query 0"):
        qobf.evaluate(program, oracle)


@pytest.mark.slow
def test_the_devices_agree_when_the_odds_depend_on_the_data():
    circuit = circuit_of(2, ("cx", 0, 1))
    state = PureState(2, vector=random_statevector(4, seed=2).data)
    compare(DEVICES[::2], circuit, state, 1, range(5), aux_qubits=[1], tolerance=2)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["layered", "direct"])
def test_the_amplitude_device_runs_t_then_h(layout):
    circuit, state = circuit_of(1, ("t", 0), ("h", 0)), random_statevector(2, seed=4)
    program, oracle = qobf.obfuscate(circuit, 1, layout, seed=1, device="amplitude")
    assert_same_state(qobf.evaluate(program, oracle, state).state, state.evolve(circuit))
    assert oracle.queries > 100 * program.public.queries


@pytest.mark.slow
def test_the_stabilizer_device_runs_four_qubits_at_security_128():
    circuit = random_circuit(4, 30, CLIFFORD, 5)
    program, oracle = qobf.obfuscate(circuit, 128, seed=1, device="stabilizer")
    assert_same_state(qobf.evaluate(program, oracle, "0+r1").state, evolved("0+r1", circuit))


@pytest.mark.parametrize(
    ("name", "circuit", "security", "takes"),
    [
        ("stabilizer", circuit_of(1, ("t", 0)), 2, "takes Clifford circuits"),
        ("stabilizer", circuit_of(40), 128, "up to 20,000 physical qubits"),
        ("amplitude", GATE, 5, "up to λ = 4"),
    ],
)
def test_a_literal_device_says_what_it_takes(name, circuit, security, takes):
    with pytest.raises(qobf.DeviceError, match=takes):
        qobf.obfuscate(circuit, security, device=name)


def test_a_refused_input_does_not_spend_the_program():
    pair = qobf.obfuscate(GATE, 2, seed=1, device="stabilizer")
    with pytest.raises(qobf.DeviceError, match="not a stabilizer state"):
        qobf.evaluate(*pair, [0.6, 0.8])
    assert_same_state(qobf.evaluate(*pair, "1").state, evolved("1", GATE))
