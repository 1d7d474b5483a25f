"""The benchmark's own circuits."""

import math
from random import Random

from qiskit import QuantumCircuit
from qiskit.synthesis import adder_ripple_c04, synth_qft_full


def adder(width):
    """Cuccaro's ripple-carry adder, in CNOTs and Toffolis, on an even number of qubits."""
    return adder_ripple_c04(width // 2 - 1, kind="full").decompose(["MAJ", "UMA"])


def qft(width):
    return synth_qft_full(width, do_swaps=False)


def brickwork(width, depth, phase):
    """Each of `depth` rounds has an H and a phase on every qubit, and CNOTs on random pairs."""
    rng, circuit = Random(1), QuantumCircuit(width)
    for _ in range(depth):
        for qubit in range(width):
            circuit.h(qubit)
            circuit.p(phase or rng.uniform(0, math.pi), qubit)
        order = rng.sample(range(width), width)
        circuit.cx(order[::2], order[1::2])
    return circuit
