"""The devices that only call the oracle agree with Qiskit, and with the fast device."""

import pytest
from helpers import CLIFFORD_T, TOFFOLIS, assert_same_state, circuit_of, evolved, random_circuit
from qiskit.quantum_info import random_statevector

import qobf

REAL_CLIFFORD = ("h", "h", "x", "z", "cx", "cz", "swap")


def three_uses(circuit, state, device, security=1, **options):
    pair = qobf.obfuscate(circuit, security, scheme="clocked", device=device, seed=3, **options)
    box = qobf.Reusable(*pair)
    return [box.apply(state, inverse=inverse).state for inverse in (False, True, False)]


def slow_from(first, count):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n >= first)) for n in range(count)]


def assert_devices_agree(circuit, seed):
    state = random_statevector(2**circuit.num_qubits, seed=seed)
    literal, fast = (three_uses(circuit, state, device) for device in ("amplitude", "codespace"))
    for ours, theirs, plain in zip(
        literal, fast, (circuit, circuit.inverse(), circuit), strict=True
    ):
        assert_same_state(ours, theirs)
        assert_same_state(ours, state.evolve(plain))


@pytest.mark.parametrize("seed", slow_from(3, 16))
def test_every_amplitude_agrees_on_hadamards_and_toffolis(seed):
    assert_devices_agree(random_circuit(3, 7, (*REAL_CLIFFORD, *TOFFOLIS), seed), seed)


@pytest.mark.parametrize("seed", slow_from(0, 6))
def test_every_amplitude_agrees_on_phases_which_need_the_gradient(seed):
    assert_devices_agree(random_circuit(1 + seed % 2, 6, CLIFFORD_T, seed), seed)


def test_the_gradient_gives_a_t_gate_and_an_s_gate():
    assert_devices_agree(circuit_of(2, ("t", 0), ("cx", 0, 1), ("sdg", 1)), 1)


@pytest.mark.parametrize("seed", range(8))
def test_every_physical_qubit_in_stim_agrees_on_a_clifford_circuit(seed):
    circuit = random_circuit(4, 20, REAL_CLIFFORD, seed)
    first, undone, second = three_uses(circuit, "+r0-", "stabilizer", security=16)
    assert_same_state(first, evolved("+r0-", circuit))
    assert_same_state(undone, evolved("+r0-", circuit.inverse()))
    assert_same_state(second, first)


def test_stim_runs_logic_on_bits_at_full_size_and_refuses_it_on_a_superposition():
    circuit = random_circuit(6, 60, ("x", "cx", "ccx", "cswap"), 1)
    first, undone, _ = three_uses(circuit, "011010", "stabilizer", security=128)
    assert_same_state(first, evolved("011010", circuit))
    assert_same_state(undone, evolved("011010", circuit.inverse()))
    with pytest.raises(qobf.DeviceError, match="does not act as a Clifford"):
        three_uses(circuit, "++++++", "stabilizer", security=8)


@pytest.mark.parametrize("device", ["amplitude", "stabilizer"])
def test_a_ring_goes_round_twice_and_survives_a_rejected_inverse(device):
    circuit = circuit_of(2, ("cx", 0, 1), ("z", 1))
    program, oracle = qobf.obfuscate(circuit, 2, fresh_qubits=[1], device=device, seed=1)
    box, label = qobf.Reusable(program, oracle), "+" if device == "amplitude" else "1"
    for _ in range(2):
        assert_same_state(box.apply(label).state, evolved(f"0{label}", circuit))
        assert not box.test("01")
    assert box.apply("11", inverse=True).counts(1) == {"1": 1}


@pytest.mark.slow
def test_a_ring_with_an_odd_number_of_hadamards_closes():
    pair = qobf.obfuscate(
        circuit_of(1, ("h", 0)), 1, fresh_qubits="all", device="amplitude", seed=1
    )
    for _ in range(2):
        assert_same_state(qobf.evaluate(*pair).state, evolved("+", circuit_of(1)))


@pytest.mark.parametrize("device", ["amplitude", "stabilizer"])
def test_an_ancilla_stays_inside_and_a_flipped_check_is_rejected(device):
    circuit = circuit_of(2, ("cx", 0, 1), ("z", 1), ("cx", 0, 1))
    options = {"scheme": "clocked", "aux_qubits": [1], "device": device, "seed": 1}
    assert_same_state(
        qobf.evaluate(*qobf.obfuscate(circuit, 2, **options), "+").state,
        evolved("-", circuit_of(1)),
    )
    program, oracle = qobf.obfuscate(circuit, 2, **options)
    program.device.pauli(0, x=1 << program.parameters.block_length - 1)
    with pytest.raises(qobf.RejectedError, match="step 0"):
        qobf.evaluate(program, oracle)
