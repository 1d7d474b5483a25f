import numpy as np
import pytest
from helpers import ANY_ANGLE, CLIFFORD_T, assert_same_state, circuit_of, evolved, random_circuit
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import (
    DensityMatrix,
    StabilizerState,
    Statevector,
    random_density_matrix,
    random_statevector,
    state_fidelity,
)

import qobf
from qobf.api.program import instance_of
from qobf.schemes.paper.codespace import local_maps

CIRCUIT = random_circuit(2, 12, CLIFFORD_T, 1)


@pytest.fixture
def pair():
    return qobf.obfuscate(CIRCUIT, seed=1)


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct", "universal"])
def test_an_input_entangled_with_outside_qubits_comes_out_right(layout):
    state = random_statevector(16, seed=2)
    result = qobf.evaluate(*qobf.obfuscate(CIRCUIT, layout=layout, seed=2), state, qubits=[3, 1])
    assert_same_state(result.state, state.evolve(CIRCUIT, [3, 1]))


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_a_mixed_input_comes_out_right(pair, rank):
    state = random_density_matrix(4, rank=rank, seed=3)
    output = qobf.evaluate(*pair, state).state
    assert isinstance(output, DensityMatrix)
    assert np.allclose(output.data, state.evolve(CIRCUIT).data, atol=1e-10)


@pytest.mark.parametrize(
    "state",
    [
        "10",
        Statevector.from_label("10"),
        np.eye(4)[2],
        StabilizerState(circuit_of(2, ("x", 1))),
        circuit_of(2, ("x", 1)),
    ],
)
def test_an_input_may_be_bits_a_vector_or_a_circuit(pair, state):
    assert_same_state(qobf.evaluate(*pair, state).state, evolved("10", CIRCUIT))


def test_a_second_evaluation_raises_its_own_error(pair):
    qobf.evaluate(*pair)
    assert pair[0].spent
    with pytest.raises(qobf.SpentProgramError, match="Reusable"):
        qobf.evaluate(*pair)


@pytest.mark.parametrize(
    "arguments",
    [
        {"state": "1"},
        {"state": "101"},
        {"state": "101", "qubits": [0, 0]},
        {"state": "101", "qubits": [0, 3]},
        {"state": "101", "qubits": [0]},
        {"engine": "abacus"},
        {"engine": "stim"},
        {"engine": "mps", "state": [0.6, 0.8, 0, 0]},
        {"aer_options": {"colour": "red"}},
        {"aer_options": {"max_parallel_threads": "many"}},
        {"aer_options": {"matrix_product_state_max_bond_dimension": "4"}},
        {"aer_options": {"blocking_enable": "false"}},
        {"aer_options": {1: 2}},
        {"aer_options": {"device": "GPU"}},
        {"oracle": None},
        {"program": None},
        {"progress": True},
        {"aer_options": "x"},
    ],
)
def test_bad_input_does_not_spend_the_program(pair, arguments):
    with pytest.raises(qobf.InputError):
        qobf.evaluate(**{"program": pair[0], "oracle": pair[1], **arguments})
    assert_same_state(qobf.evaluate(*pair).state, evolved("00", CIRCUIT))


def test_another_programs_oracle_is_refused(pair):
    with pytest.raises(qobf.InputError, match="another program"):
        qobf.evaluate(pair[0], qobf.obfuscate(CIRCUIT, seed=2)[1])


def test_flipping_one_code_qubit_is_rejected(pair):
    pair[0].device.pauli(7, x=1 << 100)
    with pytest.raises(qobf.RejectedError, match="query 0"):
        qobf.evaluate(*pair)


class Altered:
    """The stateless oracle, with `mask` added to its last answer."""

    def __init__(self, program, oracle, mask):
        self.total, self.oracle, self.mask = program.public.queries, oracle, mask

    def __call__(self, query, *rest):
        answer = self.oracle(query, *rest)
        return bytes([answer[0] ^ self.mask]) if query == self.total - 1 else answer


@pytest.mark.parametrize(("mask", "gate"), [(0b0001, ("z", 0)), (0b1000, ("x", 1))])
def test_altering_the_oracles_last_answer_gives_a_wrong_output(pair, mask, gate):
    state = random_statevector(4, seed=4)
    output = qobf.evaluate(pair[0], Altered(*pair, mask), state).state
    assert state_fidelity(output, state.evolve(CIRCUIT)) < 0.9
    assert_same_state(output, state.evolve(CIRCUIT).evolve(circuit_of(2, gate)))


def test_every_query_is_made_and_gets_a_label_of_its_own(pair):
    answers = qobf.evaluate(*pair).transcript.answers
    assert pair[1].queries == len(set(answers)) == pair[0].public.queries
    assert {len(answer) for answer in answers[:-1]} == {32}


def test_a_seed_repeats_a_run_and_no_seed_does_not():
    def answers(seed):
        return qobf.evaluate(*qobf.obfuscate(CIRCUIT, seed=seed), "random").transcript.answers

    assert answers(5) == answers(5)
    assert answers(None)[0] != answers(None)[0]


def test_the_proof_regime_grows_the_code_and_the_labels():
    program, oracle = qobf.obfuscate(CIRCUIT, regime="proof", seed=1)
    result = qobf.evaluate(program, oracle, "+1")
    assert (
        instance_of(program).state.key.codes[0].length == 2 * (384 + 8 * program.public.blocks) + 1
    )
    assert 8 * len(result.transcript.answers[0]) == 256 + 2 * (4 * 256 + 4)
    assert_same_state(result.state, evolved("+1", CIRCUIT))


@pytest.mark.slow
def test_the_construction_that_the_theorem_covers_runs():
    circuit = circuit_of(1, ("t", 0))
    result = qobf.evaluate(*qobf.obfuscate(circuit, 128, "universal", regime="proof", seed=1), "+")
    assert_same_state(result.state, evolved("+", circuit))


def test_forgetting_local_maps_midway_changes_nothing(monkeypatch):
    monkeypatch.setattr(local_maps, "_MOST_MAPS", 7)
    circuit = random_circuit(3, 30, ANY_ANGLE, 2)
    result = qobf.evaluate(*qobf.obfuscate(circuit, 8, seed=1), "+0r")
    assert_same_state(result.state, evolved("+0r", circuit))


def test_a_note_that_bears_on_the_unitary_is_a_warning_and_others_are_not(recwarn):
    qobf.obfuscate("qubit q; barrier q; measure q;", 4)
    assert not recwarn
    with pytest.warns(qobf.QobfWarning, match="1/2 is 0"):
        qobf.obfuscate("qubit q; rx(1/2) q;", 4)


def test_a_parameter_vector_is_bound_as_in_qiskit():
    angles = ParameterVector("v", 2)
    circuit, params = circuit_of(1, ("rx", angles[0], 0), ("ry", angles[1], 0)), {angles: [0.3, 1]}
    result = qobf.evaluate(*qobf.obfuscate(circuit, 4, params=params))
    assert_same_state(result.state, Statevector(circuit.assign_parameters(params)))


def test_the_public_names_are_all_there():
    assert all(getattr(qobf, name) for name in qobf.__all__)
