"""The benchmark's own circuits."""

import math
import runpy
from pathlib import Path
from random import Random

from qiskit import QuantumCircuit
from qiskit.synthesis import adder_ripple_c04, synth_qft_full

EXAMPLES = Path(__file__).parents[1] / "examples"


def adder(width):
    """Cuccaro's ripple-carry adder, in CNOTs and Toffolis, on an even number of qubits."""
    return adder_ripple_c04(width // 2 - 1, kind="full").decompose(["MAJ", "UMA"])


def qft(width):
    return synth_qft_full(width, do_swaps=False).decompose("cp")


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


def multiplier(bits):
    """The product of two polynomials modulo x^bits + 1, in Toffolis."""
    circuit = QuantumCircuit(3 * bits)
    for i in range(bits):
        for j in range(bits):
            circuit.ccx(i, bits + j, 2 * bits + (i + j) % bits)
    return circuit


def comparator(width):
    """Whether one number is below another: an adder's carry, with the rest undone."""
    bits, ripple = width // 2 - 1, QuantumCircuit(width)
    ripple.x(range(1, bits + 1))
    for i in range(bits):
        ripple.cx(i + 1, [bits + 1 + i, i])
        ripple.ccx(i, bits + 1 + i, i + 1)
    circuit = ripple.copy()
    circuit.cx(bits, width - 1)
    return circuit.compose(ripple.inverse())


def example(name):
    return runpy.run_path(EXAMPLES / f"{name}.py")


def simon64():
    return example("simon")["simon"](Random(1).getrandbits(128), 32)


def aes():
    """AES-128 on qubits 0 to 127. The others are ancillas."""
    return example("aes")["aes"](Random(1).getrandbits(128))
