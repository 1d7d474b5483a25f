"""M[f∘Dec, θ, G]∘Enc = Enc∘M[f, θ, G], for an f that is not a parity."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import circuit_of
from qiskit.quantum_info import Operator, random_statevector

from qobf import DeviceError
from qobf.crypto import AuthenticationKey, CosetCode, TokenKey
from qobf.crypto.authentication import BlockKey
from qobf.engines.outcomes import Outcomes
from qobf.gates import PureState
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.instance import make_device
from qobf.schemes.paper.plm.public import PublicPart, Shape, Step
from qobf.schemes.paper.plm.resources import Kind, Resources

STEP = Step(((0, 1), (2, 0)), (0,), (0, 1, 2))
TURN = Operator(circuit_of(3, ("cx", 0, 1), ("cx", 2, 0), ("h", 0))).data


class DecodeThen:
    def __init__(self, key, f):
        self.key, self.f = AuthenticationKey(key.codes[0], key.x_pads, key.z_pads), f

    def __call__(self, query, words, message, signature, labels):
        bits = self.key.decode(words, cnots=STEP.cnots, hadamards=STEP.hadamards)
        return bits and bytes([self.f(*bits)])


def holding(vector, seed):
    resources = Resources.zeros(5)
    resources.kinds[:3] = [Kind.AUX] * 3
    resources.aux = PureState(3, vector=vector)
    return ProgramState(
        PublicPart(Shape("direct", 1, 3, 0), (STEP,) * 3, 3),
        resources,
        BlockKey.padding([CosetCode.generate(1, rng=(rng := Random(seed)))] * 3, rng, shared=True),
        TokenKey.generate(1, bits=2, rng=Random(seed)).states,
    )


def physical(device):
    vector = np.zeros(2**9, dtype=complex)
    vector[device.sparse.keys] = device.sparse.amplitudes
    return vector


@pytest.mark.parametrize("outcome", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_measuring_a_nonlinear_function_commutes_with_enc(seed, outcome):
    def f(a, b, c):
        return a & b ^ c

    vector = random_statevector(8, seed=seed).data
    state = holding(vector, seed)
    outcomes = Outcomes(Random(0), forced=[outcome])
    odds, pick = [], outcomes.pick
    outcomes.pick = lambda probability: odds.append(probability) or pick(probability)
    device = make_device("amplitude", state, outcomes)
    evaluator.advance(device, STEP)
    assert device.connect(DecodeThen(state.key, f), 0, ()).query(0) == bytes([outcome])
    evaluator.retreat(device, STEP)

    kept = np.array([f(v & 1, v >> 1 & 1, v >> 2) == outcome for v in range(8)])
    plain = TURN.conj().T @ (kept * (TURN @ vector))
    weight = np.linalg.norm(plain) ** 2
    assert odds == pytest.approx([weight if outcome else 1 - weight])
    after = replace(state, resources=holding(plain / np.sqrt(weight), seed).resources)
    assert np.allclose(physical(device), physical(make_device("amplitude", after, Outcomes())))


def test_the_code_space_device_refuses_a_query_with_more_than_two_answers():
    state = holding(random_statevector(8, seed=0).data, 0)
    device = make_device("codespace", state, Outcomes(Random(0)))
    evaluator.advance(device, STEP)
    with pytest.raises(DeviceError, match="does not read a parity"):
        device.connect(DecodeThen(state.key, lambda a, b, c: a + 2 * b + c), 0, ()).query(0)


def test_the_amplitude_device_takes_any_unitary_on_physical_qubits():
    device = make_device("amplitude", holding(random_statevector(8, seed=0).data, 0), Outcomes())
    before, turn = physical(device), Operator(circuit_of(2, ("ry", 0.3, 0), ("cx", 0, 1))).data
    device.unitary(turn, device.physical(0)[:2])
    assert np.allclose(physical(device), np.kron(np.eye(2**7), turn) @ before)


@pytest.mark.parametrize("seed", range(12))
def test_the_devices_agree_on_any_parities_of_data_in_any_bases(seed):
    state = holding(random_statevector(8, seed=seed).data, seed)
    state = replace(state, key=replace(state.key, x_pads=[0] * 3, z_pads=[0] * 3))

    def history(name):
        rng, bases, seen = Random(seed), [0, 0, 0], []
        outcomes = Outcomes(Random(seed))
        pick = outcomes.pick
        outcomes.pick = lambda p: seen.append(p if 1e-9 < p < 1 - 1e-9 else None) or pick(p)
        device = make_device(name, state, outcomes)
        for _ in range(8):
            control, target, turned = rng.sample(range(3), 3)
            if bases[control] == bases[target]:
                device.cnot(control, target)
            device.hadamard(turned)
            bases[turned] ^= 1
            read = rng.sample(range(3), rng.randint(1, 3))

            def oracle(query, words, *rest, read=read):
                return bytes([sum(state.code(b).decode(words[b], bases[b]) for b in read) % 2])

            seen.append(device.connect(oracle, 0, ()).query(0)[0])
        return [value for value in seen if value is not None]

    assert history("codespace") == pytest.approx(history("amplitude"))
