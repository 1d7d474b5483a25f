"""Queries with many outcomes: the fast device against the literal ones, on every branch."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from helpers import CLIFFORD, assert_same_state, circuit_of, evolved, random_circuit, state_on
from qiskit.quantum_info import DensityMatrix, random_statevector

import qobf
from qobf.api.program import instance_of
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.instance import make_device

ENTANGLED = PureState(2, vector=random_statevector(4, seed=1).data)
BELL = PureState(2, (Gate("h", (0,)), Gate("cx", (0, 1))))


class Path(Outcomes):
    """Follows the `choices`, then zeros, once `started`. It keeps the probability of its branch."""

    def __init__(self, choices, seed):
        super().__init__(Random(seed))
        self.choices, self.made, self.probability, self.started = choices, [], 1.0, False

    def pick(self, probability=0.5):
        if not self.started or not 1e-9 < probability < 1 - 1e-9:
            return super().pick(probability)
        self.made.append(bit := len(self.made) < len(self.choices) and self.choices[len(self.made)])
        self.probability *= probability if bit else 1 - probability
        return int(bit)


def every_branch(name, program, oracle, state, seed, errors):
    """For each list of answers: the output's density matrix, times the answers' probability."""
    public, found, waiting = program.public, {}, [[]]
    while waiting:
        device = make_device(name, instance_of(program).state, path := Path(waiting.pop(), seed))
        wires = device.load(state)
        message, signature = evaluator.commit(public, device, wires[:1], 0)
        port, answers, path.started = device.connect(oracle, message, signature), [], True
        for j, step in enumerate(public.steps):
            for block, x, z in errors.get(j, ()):
                device.pauli(block, x=x, z=z)
            evaluator.advance(device, step)
            answers.append(port.query(j))
            if answers[-1] is None:
                break
            port.present(j, answers[-1])
        else:
            device.apply(evaluator.correction_gates(answers[-1], public.output_halves))
        output = DensityMatrix(state_on(device, [*public.output_halves, wires[1]])).data
        found[*answers,] = found.get(tuple(answers), 0) + path.probability * output
        waiting += [[*path.made[:k], 1] for k in range(len(path.choices), len(path.made))]
    return found


def compare(names, circuit, state, security, seeds, **options):
    """Assert that the devices agree under tampering, and count how the runs ended."""
    endings = Counter()
    for seed in seeds:
        program, oracle = qobf.obfuscate(circuit, security, "packed", seed=seed, **options)
        rng, public = Random(seed), program.public
        code = instance_of(program).state.code(block := rng.randrange(public.blocks))
        # Uniform errors are mostly caught, so draw most from the code, which always passes.
        x, z = (
            code.sample(rng.getrandbits(code.width), basis, rng=rng)
            if rng.random() < 0.8
            else rng.getrandbits(code.length)
            for basis in (0, 1)
        )
        errors = {rng.randrange(2): [(block, x, z)]} if seed else {}
        ours, *others = (every_branch(n, program, oracle, state, seed, errors) for n in names)
        for other in others:
            assert ours.keys() == other.keys()
            assert all(np.allclose(ours[answers], other[answers], atol=1e-9) for answers in ours)
        honest = sum(every_branch(names[0], program, oracle, state, seed, {}).values())
        right = "right" if np.allclose(sum(ours.values()), honest) else "wrong"
        endings["rejected" if any(None in answers for answers in ours) else right] += 1
    return endings


@pytest.mark.slow
def test_the_amplitude_device_agrees_on_a_chain_of_taps_under_tampering():
    circuit = circuit_of(1, ("h", 0), ("p", 3 * np.pi / 8, 0))
    endings = compare(["codespace", "amplitude"], circuit, ENTANGLED, 1, range(14))
    assert endings.keys() == {"rejected", "right", "wrong"}


@pytest.mark.slow
@pytest.mark.parametrize(("security", "seeds"), [(1, range(6)), (2, range(1, 3))])
def test_the_amplitude_device_agrees_on_two_rounds_in_one_block(security, seeds):
    circuit = circuit_of(1, ("t", 0), ("h", 0), ("t", 0))
    assert compare(["codespace", "amplitude"], circuit, ENTANGLED, security, seeds)["wrong"]


@pytest.mark.parametrize("security", [1, 2])
def test_all_devices_agree_on_a_padded_clifford(security):
    circuit, names = circuit_of(1, ("s", 0), ("h", 0)), ["codespace", "stabilizer", "amplitude"]
    assert compare(names, circuit, BELL, security, range(8), pad_to=(1, 1, 2))["wrong"]


def test_the_stabilizer_device_runs_four_qubits_at_security_128():
    circuit = random_circuit(4, 30, CLIFFORD, 5)
    pair = qobf.obfuscate(circuit, 128, "packed", seed=1, device="stabilizer", pad_to=(2, 3, 4))
    assert_same_state(qobf.evaluate(*pair, "0+r1").state, evolved("0+r1", circuit))


@pytest.mark.parametrize(
    ("fault", "query"),
    [
        (lambda device: device.pauli(0, x=1 << 130), 0),
        (lambda device: device.pauli(0, z=1 << 130), 1),
        (lambda device: device.pauli(1, x=1), 2),
        (lambda device: device.hadamard(0), 0),
        (lambda device: device.measure(0), 1),
    ],
)
def test_tampering_is_rejected_at_a_real_key_size_by_the_query_that_can_see_it(fault, query):
    program, oracle = qobf.obfuscate("qreg q[3]; ccx q[0], q[1], q[2];", layout="packed", seed=1)
    fault(program.device)
    with pytest.raises(qobf.RejectedError, match=f"query {query}"):
        qobf.evaluate(program, oracle)


def test_an_oracle_that_reads_outside_its_window_is_refused():
    program, oracle = qobf.obfuscate("qreg q[1]; t q[0];", 8, "packed", pad_to=(2, 20, 1), seed=1)
    code, pad = instance_of(program).state.code(0), instance_of(program).state.key.x_pads[0]

    def nosy(query, words, *rest):
        return oracle(query, words, *rest) + bytes([code.decode(words[0] ^ pad, 0) >> 32])

    with pytest.raises(qobf.DeviceError, match="Query 0 does not read single qubits"):
        qobf.evaluate(program, nosy)


def test_a_round_takes_a_few_calls_of_the_oracle_however_wide_it_is():
    circuit = circuit_of(60, *[("p", np.pi / 16, q) for q in range(60)])
    program, oracle = qobf.obfuscate(circuit, 8, "packed", seed=1)
    calls = Counter()
    qobf.evaluate(program, lambda query, *rest: calls.update([query]) or oracle(query, *rest))
    # One call to start and one to test the rest, beside one for each tap of a chain and one more.
    assert (program.public.shape.width, calls) == (180, {0: 6, 1: 4, 2: 4})
