"""Sim and the first hybrid compute the unitary, and reject what the paper says they reject."""

from random import Random

import pytest
from helpers import ANY_ANGLE, assert_same_state, circuit_of, random_circuit, state_on
from qiskit.quantum_info import random_statevector

import qobf
from qobf.circuits import read_circuit
from qobf.engines.outcomes import Outcomes
from qobf.gates import PureState
from qobf.lab import Experiment, simulate, sweep
from qobf.lab.paper.games.simulator import hybrid_oracle, hybrid_state
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.codespace.device import CodeSpaceDevice
from qobf.schemes.paper.keys import Keys
from qobf.schemes.paper.oracle import OracleBody, oracle_of
from qobf.schemes.paper.parameters import choose_parameters
from qobf.schemes.paper.plm.plan import LayoutOptions, make_plan

CIRCUITS = {
    "layered": random_circuit(3, 15, ANY_ANGLE, seed=1),
    "compact": random_circuit(3, 15, ANY_ANGLE, seed=1),
    "packed": random_circuit(3, 15, ANY_ANGLE, seed=1),
    "direct": circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1), ("t", 1)),
    "universal": circuit_of(1, ("t", 0), ("h", 0)),
}


def seen(adversary, game, trials=8, **options):
    """What an adversary returns in each trial. Both worlds come up among them."""
    found = []

    def watcher(view):
        found.append(adversary(view))
        return 0

    experiment = Experiment(watcher, game=game, **options)
    (row,) = sweep(experiment, security=32, trials=trials, seed=1).rows
    assert 0 < row.wins < trials
    return found


@pytest.mark.parametrize("layout", CIRCUITS)
def test_the_unchanged_evaluator_gets_the_unitary_from_sim(layout):
    circuit = CIRCUITS[layout]
    public = qobf.obfuscate(circuit, 8, layout, seed=1)[0].public
    for seed in range(4):
        state = random_statevector(2 ** (circuit.num_qubits + 1), seed=seed)
        result = qobf.evaluate(*simulate(public, circuit, security=8, seed=seed), state)
        assert_same_state(result.state, state.evolve(circuit, range(circuit.num_qubits)))


@pytest.mark.parametrize("layout", CIRCUITS)
def test_the_unchanged_evaluator_gets_the_unitary_from_the_first_hybrid(layout):
    circuit, n = CIRCUITS[layout], CIRCUITS[layout].num_qubits
    plm = make_plan(read_circuit(circuit).gates, n, LayoutOptions(layout=layout)).build(
        PureState(0)
    )
    public = plm.public
    for seed in range(3):
        rng, state = Random(seed), random_statevector(2**n, seed=seed)
        parameters = choose_parameters(8, "practical", public.shape, public.blocks)
        keys = Keys.generate(parameters, public, rng)
        dummy = hybrid_state(plm, keys)
        assert not any(dummy.resources.kinds[: public.encoded])
        device = CodeSpaceDevice(dummy, Outcomes(rng))
        oracle = oracle_of(hybrid_oracle(OracleBody(public, plm.secret, keys), device))
        evaluator.run(public, device, oracle, device.load(PureState(n, vector=state.data)))
        assert_same_state(state_on(device, public.output_halves), state.evolve(circuit))


def test_sim_refuses_a_unitary_of_another_width():
    public = qobf.obfuscate("qreg q[1]; h q[0];", 8)[0].public
    with pytest.raises(qobf.InputError, match="for 1 qubits, and the unitary has 2"):
        simulate(public, "qreg q[2]; h q[0];")


@pytest.mark.parametrize("method", ["branch", "coherent"])
def test_a_simulated_program_refuses_reuse(method):
    public = qobf.obfuscate("qreg q[1]; h q[0];", 8)[0].public
    with pytest.raises(qobf.QobfError):
        qobf.Reusable(*simulate(public, "qreg q[1]; h q[0];", seed=1), method=method).apply("0")


@pytest.mark.parametrize("game", ["ideal", "hybrid"])
def test_both_worlds_reject_bad_signatures_labels_and_blocks(game):
    def adversary(view):
        signature = view.sign(0)
        label = view.query(0, 0, signature)
        answers = [
            view.query(0, 1, signature),
            view.query(0, -1, signature),
            view.query(1, 0, signature),
            view.query(1, 0, signature, [label[::-1]]),
            view.query(1, 0, signature, [label]),
        ]
        view.pauli(3, x=1)
        answers.append(view.query(1, 0, signature, [label]))
        return [answer is not None for answer in answers]

    assert seen(adversary, game) == [[False, False, False, False, True, False]] * 8


@pytest.mark.parametrize("game", ["ideal", "hybrid"])
def test_classical_calls_agree_with_coherent_queries_in_both_worlds(game):
    def adversary(view):
        signature = view.sign(0)
        answers = view.run(0, signature)
        words = [view.measure(block) for block in range(4)]
        return (
            view.call(3, words, 0, signature, answers) == answers[3],
            view.call(3, words[:3], 0, signature, answers),
            view.call(3, words, 0, signature, answers[:2]),
            view.call(4, words, 0, signature, answers),
        )

    assert seen(adversary, game) == [(True, None, None, None)] * 8


def test_sim_accepts_only_the_labels_of_zero():
    def adversary(view):
        return view.query(1, 0, view.sign(0), [b"\1" + bytes(31)]) is None

    experiment = Experiment(adversary, game="ideal", without=["labels"])
    assert sweep(experiment, security=32, trials=10, seed=1).rows[0].wins == 10


def test_sim_undoes_one_messages_rotation_before_it_serves_another():
    def adversary(view):
        first, second, third = (view.run(m, view.sign(m))[-1][0] for m in (0, 1, 0))
        return first ^ second, first ^ third

    # H turns the Z that message 1 names into an X, the high bit of the correction.
    assert seen(adversary, "ideal", without=["token"]) == [(0b10, 0)] * 8


@pytest.mark.parametrize("game", ["ideal", "hybrid"])
def test_wire_numbers_do_not_show_the_world(game):
    def adversary(view):
        with pytest.raises(qobf.InputError, match="not a plain qubit that the adversary holds"):
            view.measure(view.public.wires)
        return view.new_qubits(2)

    assert seen(adversary, game) == [[6, 7]] * 8
