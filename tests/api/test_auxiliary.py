import math
from random import Random

import numpy as np
import pytest
from helpers import CLIFFORD_T, assert_same_state, circuit_of, evolved, random_circuit
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    Statevector,
    partial_trace,
    random_statevector,
)
from scipy.stats import binomtest

import qobf
from qobf.api.program import instance_of
from qobf.engines.outcomes import Outcomes

LAYOUTS = ["layered", "compact", "packed", "direct", "universal"]


def gradient():
    """Adding the data into a two-qubit phase gradient applies S to it, with no phase gate."""
    circuit = circuit_of(3, ("ccx", 0, 1, 2), ("cx", 0, 1))
    return circuit, np.array([1, -1j, -1, 1j]) / 2


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_secret_may_be_a_quantum_state(layout):
    circuit, aux = gradient()
    pair = qobf.obfuscate(circuit, layout=layout, aux_qubits=[1, 2], aux_state=aux, seed=1)
    assert pair[0].report.epsilon < 1e-12
    assert_same_state(qobf.evaluate(*pair, "+").state, Statevector.from_label("r"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_state_may_be_entangled_within_itself_and_end_up_changed(layout):
    # The parity of a Bell pair decides the flip. The auxiliary qubits are not the last ones.
    circuit = circuit_of(4, ("cx", 0, 1), ("cx", 2, 1), ("h", 0), ("t", 2), ("cx", 1, 3))
    aux, state = np.array([0, 1, 1, 0]) / math.sqrt(2), random_statevector(4, seed=1)
    pair = qobf.obfuscate(circuit, layout=layout, aux_qubits=[2, 0], aux_state=aux, seed=2)
    expected = state.evolve(circuit_of(2, ("x", 0), ("cx", 0, 1)))
    assert_same_state(qobf.evaluate(*pair, state).state, expected)


class Weighed(Outcomes):
    """Forces the outcomes whose odds are uneven, and multiplies up their probability."""

    def __init__(self, uneven):
        super().__init__()
        self.uneven, self.weight = list(uneven), 1.0

    def pick(self, probability=0.5):
        if min(abs(probability - p) for p in (0, 0.5, 1)) < 1e-9:
            return round(probability + 0.1)
        bit = self.uneven.pop()
        self.weight *= probability if bit else 1 - probability
        return bit


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_state_that_entangles_with_the_data_gives_qiskits_channel(layout):
    circuit = circuit_of(3, ("cx", 0, 1), ("h", 0), ("t", 0), ("cx", 2, 0), ("h", 1), ("cx", 1, 2))
    aux, state = random_statevector(4, seed=3), random_statevector(4, seed=4)
    options = {"layout": layout, "aux_qubits": [1, 2], "aux_state": aux, "tolerance": 2, "seed": 1}
    program, oracle = qobf.obfuscate(circuit, 8, **options)
    mixture = np.zeros((4, 4), dtype=complex)
    for bits in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        outcomes = Weighed(bits)
        copy = qobf.Program(
            instance_of(program).state,
            program.parameters,
            identifier=instance_of(program).header.identifier,
            outcomes=outcomes,
        )
        output = DensityMatrix(qobf.evaluate(copy, oracle, state).state)
        mixture += outcomes.weight * output.data
    # The input is entangled with a qubit outside, so this pins down the whole channel.
    expected = partial_trace(aux.tensor(state).evolve(circuit, [0, 2, 3]), [2, 3])
    assert np.allclose(mixture, expected.data, atol=1e-10)


def flip_with_probability(p):
    return {"aux_qubits": [1], "aux_state": [math.sqrt(1 - p), math.sqrt(p)]}


@pytest.mark.parametrize("p", [0, 1e-8, 1e-3, 0.05])
def test_epsilon_is_tight_for_a_bit_flip_channel(p):
    circuit = circuit_of(2, ("cx", 1, 0), ("t", 0), ("h", 0))
    measure = qobf.measure_unitarity(circuit, **flip_with_probability(p))
    assert 2 * p - 1e-12 <= measure.epsilon <= 2 * p * (1 + p) + 1e-12
    assert measure.nearest.equiv(Operator(circuit_of(1, ("t", 0), ("h", 0))))


@pytest.mark.parametrize("seed", range(8))
def test_epsilon_bounds_the_trace_distance_on_entangled_inputs(seed):
    circuit = random_circuit(2, 6, CLIFFORD_T, seed)
    whole = QuantumCircuit(3).compose(circuit, [0, 1])
    whole.rxx(0.1 * seed, 0, 2)
    whole.cry(0.05 * seed, 1, 2)
    aux = random_statevector(2, seed=seed)
    measure = qobf.measure_unitarity(whole, aux_qubits=[2], aux_state=aux)
    for trial in range(20):
        state = random_statevector(16, seed=trial)
        actual = partial_trace(aux.tensor(state).evolve(whole, [0, 1, 4]), [4])
        ideal = DensityMatrix(state.evolve(measure.nearest, [0, 1]))
        assert np.abs(np.linalg.eigvalsh(actual.data - ideal.data)).sum() <= measure.epsilon + 1e-9


def test_a_program_past_the_tolerance_is_refused_with_the_figure():
    circuit, options = circuit_of(2, ("cx", 1, 0)), flip_with_probability(0.001)
    with pytest.raises(qobf.NotUnitaryError, match=r"ε = 0\.002 "):
        qobf.obfuscate(circuit, **options)
    program, _ = qobf.obfuscate(circuit, tolerance=0.01, **options)
    assert program.report.epsilon == pytest.approx(0.002, rel=1e-3)


@pytest.mark.usefixtures("without_proofs")
def test_a_program_too_large_to_measure_gets_a_warning():
    circuit = circuit_of(13, ("rx", 1, 1), *(("cx", 0, q) for q in range(1, 13)))
    with pytest.warns(qobf.QobfWarning, match="tried on only 16 inputs"):
        program, _ = qobf.obfuscate(circuit, 4, aux_qubits=[0])
    assert program.report.epsilon is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aux_qubits": [3]}, "qubits are 0 to 2"),
        ({"aux_qubits": [1, 1]}, "twice"),
        ({"aux_qubits": 1}, "must be a list"),
        ({"aux_qubits": [0, 1, 2]}, "at least one qubit"),
        ({"aux_state": "1"}, "needs auxiliary qubits"),
        ({"inputs": [0]}, "both its input and its output"),
        ({"inputs": [0], "outputs": [1], "aux_qubits": [0]}, "cannot be both"),
        ({"tolerance": -1}, "0 or more"),
    ],
)
def test_a_bad_choice_of_qubits_is_named(options, message):
    with pytest.raises(qobf.InputError, match=message):
        qobf.obfuscate(QuantumCircuit(3), **options)


# f(x) = (x0 AND x1, x0 XOR x1). The XOR is computed in place, and a work qubit is left dirty.
HALF_ADDER = circuit_of(4, ("ccx", 0, 1, 2), ("cx", 0, 1), ("h", 3), ("cx", 0, 3))
FUNCTION = {"inputs": [0, 1], "outputs": [1, 2]}


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct"])
@pytest.mark.parametrize("x", range(4))
def test_a_classical_function_takes_bits_and_gives_bits(layout, x):
    pair = qobf.obfuscate(HALF_ADDER, layout=layout, seed=x, **FUNCTION)
    assert qobf.evaluate(*pair, f"{x:02b}").value == f"{x.bit_count():02b}"


def test_a_classical_function_adds_into_y_in_superposition():
    state, expected = random_statevector(16, seed=5), np.zeros(16, dtype=complex)
    for y, x in np.ndindex(4, 4):
        expected[4 * (y ^ x.bit_count()) + x] = state.data[4 * y + x]
    pair = qobf.obfuscate(HALF_ADDER, seed=1, **FUNCTION)
    assert_same_state(qobf.evaluate(*pair, state).state, Statevector(expected))


def test_a_classical_function_may_have_an_auxiliary_state():
    circuit = circuit_of(3, ("ccx", 0, 1, 2))
    pair = qobf.obfuscate(circuit, inputs=[0], outputs=[2], aux_qubits=[1], aux_state=[0, 1])
    assert_same_state(qobf.evaluate(*pair, "+").state, evolved("0+", circuit_of(2, ("cx", 0, 1))))


@pytest.mark.slow
def test_a_noisy_point_function_is_right_as_often_as_epsilon_implies():
    # The answer is wrong with probability p = sin²(π/16).
    circuit = circuit_of(3, ("ry", math.pi / 8, 2), ("ccx", 0, 1, 2))
    p, options = math.sin(math.pi / 16) ** 2, {"inputs": [0, 1], "outputs": [2]}
    measure = qobf.measure_unitarity(circuit, **options)
    assert measure.nearest.equiv(Operator(circuit_of(3, ("ccx", 0, 1, 2))))
    assert 2 * p <= measure.epsilon <= 8 * p
    program, oracle = qobf.obfuscate(circuit, 2, tolerance=1, seed=1, **options)
    wrong, runs = 0, 300
    for run in range(runs):
        copy = qobf.Program(
            instance_of(program).state,
            program.parameters,
            identifier=instance_of(program).header.identifier,
            outcomes=Outcomes(Random(run)),
        )
        wrong += qobf.evaluate(copy, oracle, f"{run % 4:02b}").value != str(int(run % 4 == 3))
    assert 0 < wrong <= runs * measure.epsilon / 2
    assert binomtest(wrong, runs, p).pvalue > 0.01


def test_the_value_is_read_from_the_qubits_that_held_y():
    pair = qobf.obfuscate(circuit_of(3, ("ccx", 0, 1, 2)), 8, inputs=[0, 1], outputs=[2])
    assert qobf.Reusable(*pair).apply("110", qubits=[1, 2, 0]).value == "1"
    assert qobf.evaluate(*pair, "100", qubits=[1, 2, 0]).value == "0"


def test_a_coin_is_no_function_even_if_running_it_there_and_back_is_unitary():
    with pytest.raises(qobf.NotUnitaryError):
        qobf.obfuscate(circuit_of(2, ("h", 0), ("cx", 0, 1)), inputs=[0], outputs=[1])


def test_a_functions_errors_on_different_inputs_do_not_add_up():
    # f is 0 with an error of 1/16 on each x, and on their superposition the errors are in phase.
    circuit = circuit_of(5, ("h", range(4)), ("mcx", [0, 1, 2, 3], 4), ("h", range(4)))
    measure = qobf.measure_unitarity(circuit, inputs=range(4), outputs=[4])
    assert measure.nearest.equiv(np.eye(32))
    assert 2 / 16 <= measure.epsilon <= 8 / 16


def test_an_ancilla_register_that_is_taken_as_data_gets_a_note(recwarn):
    circuit = QuantumCircuit(QuantumRegister(1), AncillaRegister(2))
    assert qobf.obfuscate(circuit, 2, aux_qubits=[1, 2])[0].public.qubits == 1
    assert not recwarn
    with pytest.warns(qobf.QobfWarning, match="AncillaRegister's qubits 2 are taken as data"):
        assert qobf.obfuscate(circuit, 2, aux_qubits=[1])[0].public.qubits == 2
