"""A keyed scrambler, whose secret is quantum: signs from a cipher alternate with Hadamards.

Each layer negates the basis states for which one bit of a cipher's output is 1. The holder of the
obfuscated program can apply the whole scrambler and undo it, but never sees a layer, nor the state
between two. A classical oracle for the signs would hand out every layer.

We prove nothing about what using the scrambler reveals of its keys. In this simulation nothing is
hidden, and the small cipher is a toy.
"""

from random import Random

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qobf


def cipher(qubits: int, rounds: int, rng: Random) -> QuantumCircuit:
    """A Feistel cipher in place, with Simon's round function and independent round keys."""
    circuit, half = QuantumCircuit(qubits), qubits // 2
    left, right = range(half, qubits), range(half)
    for _ in range(rounds):
        for i in range(half):
            circuit.ccx(left[i - 1], left[(i - 8) % half], right[i])
            circuit.cx(left[i - 2], right[i])
            if rng.getrandbits(1):
                circuit.x(right[i])
        left, right = right, left
    return circuit


def scrambler(qubits: int, rounds: int, key: int, layers: int = 3) -> QuantumCircuit:
    """Layers of signs, each under keys of its own, with an H on every qubit between them."""
    circuit, rng = QuantumCircuit(qubits, name="scrambler"), Random(key)
    for layer in range(layers):
        if layer:
            circuit.h(range(qubits))
        keyed = cipher(qubits, rounds, rng)
        circuit.compose(keyed, inplace=True)
        circuit.z(0)
        circuit.compose(keyed.inverse(), inplace=True)
    return circuit


small = scrambler(10, rounds=8, key=1)
# The padding gives every key one shape.
box = qobf.Reusable(*qobf.obfuscate(small, scheme="clocked", pad_to=(10, 14), seed=1))
message = "0000010110"
scrambled = box.apply(message).state
assert scrambled.equiv(Statevector.from_label(message).evolve(small))
print(f"U spreads {message} over {sum(scrambled.probabilities() > 1e-12)} of 1,024 bit strings.")
(back,) = box.apply(scrambled, inverse=True).counts(100)
print(f"U† gathers them into {back} again.")
assert back == message

cost = qobf.estimate(scrambler(64, rounds=44, key=1), scheme="clocked", target_bits=128)
print(
    f"On 64 qubits, at {cost.security_bits:g} bits, one run takes {cost.logical_qubits:,} logical "
    f"qubits and {cost.oracle_toffolis:,} Toffolis. The plain circuit has {cost.plain_toffolis:,}."
)
