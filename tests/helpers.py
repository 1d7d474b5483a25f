"""Small circuits and checks that several test files share."""

import json
import math
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, state_fidelity

import qobf
from qobf.api.result import Result
from qobf.cli import main
from qobf.engines.choice import Engine

CLIFFORD = ("h", "s", "sdg", "x", "y", "z", "cx", "cz", "swap")
CLIFFORD_T = (*CLIFFORD, "t", "tdg", "t", "cx")
TOFFOLIS = ("ccx", "ccz", "cswap")
ANY_ANGLE = (*CLIFFORD_T, "rz", "ry", "cp")


def circuit_of(width, *gates):
    """circuit_of(2, ("h", 0), ("cx", 0, 1))"""
    circuit = QuantumCircuit(width)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit


def random_circuit(width, length, names, seed):
    rng, gates = Random(seed), []
    while len(gates) < length:
        name = rng.choice(names)
        arity = 2 if name in ("cx", "cz", "swap", "cp") else 3 if name in TOFFOLIS else 1
        angles = [rng.uniform(-4, 4)] * (name in ("rz", "ry", "cp"))
        if arity <= width:
            gates.append((name, *angles, *rng.sample(range(width), arity)))
    return circuit_of(width, *gates)


def assert_same_state(actual, expected):
    assert state_fidelity(actual, expected, validate=False) == pytest.approx(1, abs=1e-9)


def state_on(device, qubits):
    """The state of a device's plain qubits."""
    return Result(device.output(qubits), Engine(), Random(0)).state


def evolved(label, circuit):
    return Statevector.from_label(label).evolve(circuit)


def command(capsys, *arguments):
    """Run the command line in this process: its exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()


def command_json(capsys, *arguments):
    status, out, err = command(capsys, *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def operator_of(circuit, **options):
    """What one run does to halves of EPR pairs, which is its operator on all inputs at once."""
    size = 2**circuit.num_qubits
    program, oracle = qobf.obfuscate(circuit, security=8, seed=1, **options)
    output = qobf.evaluate(program, oracle, np.eye(size).ravel() / math.sqrt(size)).state
    return output.data.reshape(size, size).T * math.sqrt(size), program


def distance(actual, circuit):
    """In operator norm, at the best global phase."""
    values = np.linalg.eigvals(Operator(circuit).data.conj().T @ actual)
    return 2 * math.sin(np.ptp(np.angle(values / values[0])) / 4)
