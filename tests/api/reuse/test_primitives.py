"""Our primitives on the obfuscated gate, beside Qiskit's on the plain one."""

import numpy as np
import pytest
from helpers import circuit_of
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import ParameterVector
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import SparsePauliOp
from scipy.optimize import minimize
from scipy.stats import binomtest

import qobf

SECRET = circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1))
ANGLES = ParameterVector("a", 3)


@pytest.fixture(scope="module")
def box():
    return qobf.Reusable(*qobf.obfuscate(SECRET, 8, "packed", seed=1))


def trainable(gate):
    circuit = circuit_of(2, ("ry", ANGLES[0], 0), ("ry", ANGLES[1], 1))
    circuit.append(gate, [1, 0])
    circuit.rx(ANGLES[2], 0)
    return circuit


@pytest.mark.parametrize(("observables", "values"), [((), ()), ((3, 1), (2,)), ((2,), (2,))])
def test_the_estimator_broadcasts_as_qiskits_does(box, observables, values):
    operators = np.resize(["ZZ", "XI", "YX"], observables).tolist()
    values = np.random.default_rng(1).uniform(0, 3, (*values, 3))
    ours = qobf.Estimator(box).run([(trainable(box.gate), operators, values)]).result()[0]
    theirs = StatevectorEstimator().run([(trainable(SECRET), operators, values)]).result()[0]
    assert (ours.data.shape, ours.metadata) == (theirs.data.shape, theirs.metadata)
    assert np.allclose(ours.data.evs, theirs.data.evs)


def test_a_precision_adds_noise_of_that_width(box):
    pub = trainable(box.gate), ["II"] * 400, [0, 0, 0]
    values = qobf.Estimator(box, seed=1).run([pub], precision=0.1).result()[0].data.evs
    assert (values.mean(), values.std()) == pytest.approx((1, 0.1), abs=0.015)


def test_an_optimiser_reaches_the_minimum_that_it_reaches_over_qiskits_estimator(box):
    energy = SparsePauliOp(["ZZ", "XI", "IY"], [1, 0.5, -0.7])

    def least(estimator, gate):
        def cost(values):
            return estimator.run([(trainable(gate), energy, values)]).result()[0].data.evs

        return minimize(cost, [0.3, 0.2, 0.1], method="BFGS", options={"gtol": 1e-4}).fun

    theirs = least(StatevectorEstimator(), SECRET)
    assert least(qobf.Estimator(box), box.gate) == pytest.approx(theirs, abs=1e-6)
    assert theirs < -1


def test_the_sampler_fills_registers_as_qiskits_does(box):
    def measured(gate):
        first, second = ClassicalRegister(9, "first"), ClassicalRegister(1, "second")
        circuit = QuantumCircuit(QuantumRegister(3), first, second).compose(trainable(gate))
        circuit.x(2)
        circuit.measure([2, 0, 1], [first[8], first[1], second[0]])
        return circuit, [[0.3, 2, 1], [2.5, 1, 0]]

    ours = qobf.Sampler(box, seed=1).run([measured(box.gate)], shots=500).result()[0]
    theirs = StatevectorSampler(seed=1).run([measured(SECRET)], shots=20_000).result()[0]
    assert (ours.data.first.shape, ours.data.first.num_bits) == ((2,), 9)
    for index in range(2):
        got, wanted = (result.join_data().get_counts(index) for result in (ours, theirs))
        assert got.keys() <= wanted.keys()
        for key, count in wanted.items():
            assert binomtest(got.get(key, 0), 500, count / 20_000).pvalue > 1e-3
    # Shots come in a random order.
    assert np.count_nonzero(np.diff(ours.data.second.array[0, :, 0])) > 20


def test_a_measurement_midway_fails_the_job(box):
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    circuit.append(box.gate, [0, 1])
    with pytest.raises(qobf.NotUnitaryError):
        qobf.Sampler(box).run([circuit]).result()
