"""Hosts as Qiskit's users write them: with resets, stores, and after `transpile`."""

import numpy as np
import pytest
from helpers import assert_same_state, circuit_of
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector

import qobf

CIRCUIT = circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1))


@pytest.fixture
def box():
    return qobf.Reusable(*qobf.obfuscate(CIRCUIT, 8, seed=1))


def around(gate):
    host = circuit_of(3, ("ry", 0.3, 0), ("cx", 0, 1), ("append", gate, [0, 1]), ("swap", 1, 2))
    host.append(gate.inverse(), [1, 0])
    host.append(gate.power(2), [2, 0])
    return host


@pytest.mark.parametrize("level", [None, 0, 3])
def test_a_host_with_a_two_qubit_program_can_be_transpiled(box, level):
    host = around(box.gate)
    host.rx(Parameter("a"), 0)
    host = transpile(host, optimization_level=level).assign_parameters([0.0])
    assert "program" in transpile(host, optimization_level=level).count_ops()
    assert_same_state(box.run(host).state, Statevector(around(CIRCUIT.to_gate())))


@pytest.mark.parametrize("state", [None, "10", np.array([0, 0, 1, 0])])
def test_a_leading_reset_of_a_qubit_at_zero_is_taken(box, state):
    host = circuit_of(2, ("reset", 0), ("barrier",), ("reset", 0), ("append", box.gate, [0, 1]))
    expected = Statevector.from_label("00" if state is None else "10").evolve(CIRCUIT)
    assert_same_state(box.run(host, state).state, expected)


def test_a_layout_is_undone_by_run_and_followed_by_the_sampler():
    flip = circuit_of(2, ("x", 0))
    box = qobf.Reusable(*qobf.obfuscate(flip, 8, seed=1))
    host = circuit_of(4, ("append", box.gate, [0, 1]), ("swap", 0, 1), ("swap", 1, 3))
    host.measure_all()
    host = transpile(host, initial_layout=[2, 0, 3, 1], optimization_level=2)
    assert box.run(host, "0100").counts(1) == {"1100": 1}
    host = transpile(circuit_of(3, ("append", box.gate, [0, 1]), ("swap", 0, 2), ("measure_all",)))
    assert qobf.Sampler(box).run([host], shots=1).result()[0].data.meas.get_counts() == {"100": 1}


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize(
    "step",
    [
        ("reset", 1),
        ("initialize", "+", 1),
        ("append", circuit_of(2, ("reset", 0)).to_instruction(), [1, 0]),
    ],
)
def test_a_reset_that_would_erase_something_is_refused(box, step):
    call = "append", box.gate, [0, 1]
    with pytest.raises(qobf.NotUnitaryError, match="resets qubit 1"):
        box.run(circuit_of(2, step, call), "10")
    with pytest.raises(qobf.NotUnitaryError):
        box.run(circuit_of(2, call, step))


def test_a_store_changes_no_qubit_and_a_branch_on_it_is_refused(box):
    host = QuantumCircuit(2, 1)
    flag = host.add_var("flag", True)
    host.append(box.gate, [0, 1])
    assert_same_state(box.run(host).state, Statevector(CIRCUIT))
    assert qobf.Sampler(box).run([host], shots=3).result()[0].data.c.get_counts() == {"0": 3}
    host.store(host.clbits[0], True)
    assert_same_state(box.run(host).state, Statevector(CIRCUIT))
    with pytest.raises(qobf.InputError, match="store"):
        qobf.Sampler(box).run([host]).result()
    with host.if_test(flag):
        host.x(0)
    with pytest.raises(qobf.NotUnitaryError, match="classical variable"):
        box.run(host)
