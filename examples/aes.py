"""AES-128 with a built-in key, as an obfuscated program: U encrypts, and U† decrypts.

    python examples/aes.py              run the example of FIPS 197, in both schemes
    python examples/aes.py FILE.qasm    only write the circuit, as OpenQASM 2

The circuit works in place. Qubits 0 to 127 hold the block, as a number with qubit 0 lowest, and
the other 320 are ancillas that start and end at zero. The key is in the X gates.

AES is a yardstick of cost, and no reason to obfuscate quantumly. Given an ideal classical oracle,
two calls of it would compute AES in place, with no quantum program. See scrambler.py for a secret
that is quantum. In this simulation nothing is hidden.
"""

import sys
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations
from operator import xor

import numpy as np
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister, qasm2
from qiskit.synthesis import synth_cnot_count_full_pmh

import qobf

KEY = 0x000102030405060708090A0B0C0D0E0F
PLAIN = 0x00112233445566778899AABBCCDDEEFF
CIPHER = 0x69C4E0D86A7B0430D8CDB78070B4C55A
ANCILLAS = range(128, 448)

Qubits = Sequence[int]
Function = Callable[[int], int]


def pick(items: Sequence[int], mask: int) -> list[int]:
    """Return the items whose bits are set in the mask."""
    return [item for i, item in enumerate(items) if mask >> i & 1]


def times(a: int, b: int, modulus: int = 0x11B) -> int:
    """Multiply two polynomials over GF(2), by default in AES's field of 256 elements."""
    product = reduce(xor, pick([a << i for i in range(8)], b), 0)
    for shift in reversed(range(8)):
        product = min(product, product ^ modulus << shift)
    return product


def power(a: int, exponent: int, modulus: int = 0x11B) -> int:
    """Raise an element of a field to a power."""
    return reduce(lambda product, _: times(product, a, modulus), range(exponent), 1)


# Inverting is cheaper with a byte written as l + h·Y, for l and h in the subfield GF(16). That
# subfield is the polynomials in W modulo W⁴ + W + 1, and Y² + Y is its element NU.
GF16 = 0b10011
W = next(w for w in range(256) if power(w, 4) == w ^ 1)
Y = next(y for y in range(256) if power(y, 16) == y ^ 1)
BASIS = [times(power(W, i), factor) for factor in (1, Y) for i in range(4)]
BYTES = [reduce(xor, pick(BASIS, halves), 0) for halves in range(256)]
NU = BYTES.index(power(Y, 17))
# Karatsuba's nine ANDs for a product in GF(16). Each ANDs the same parity of both factors, which
# is given as a mask, and adds the result to the product times a constant.
KARATSUBA = [
    (inner * outer, times(low, high, GF16))
    for inner, low in ((0b01, 0b11), (0b10, 0b110), (0b11, 0b10))
    for outer, high in ((0b001, 0b101), (0b100, 0b10100), (0b101, 0b100))
]


def linear(width: int, function: Function) -> QuantumCircuit:
    """Build CNOTs that apply an invertible linear function in place."""
    columns = [function(1 << i) for i in range(width)]
    matrix = np.array([[column >> row & 1 for column in columns] for row in range(width)], bool)
    return synth_cnot_count_full_pmh(matrix)


def add_linear(circuit: QuantumCircuit, source: Qubits, target: Qubits, function: Function) -> None:
    """Add a linear function of `source` to `target`."""
    for i, control in enumerate(source):
        for qubit in pick(target, function(1 << i)):
            circuit.cx(control, qubit)


def add_and(circuit: QuantumCircuit, left: Qubits, right: Qubits, targets: Qubits) -> None:
    """Add the AND of two parities to each of `targets`, with one Toffoli."""
    cnots = [(qubit, side[0]) for side in (left, right) for qubit in side[1:]]
    cnots += [(targets[0], qubit) for qubit in targets[1:]]
    for pair in cnots:
        circuit.cx(*pair)
    circuit.ccx(left[0], right[0], targets[0])
    for pair in cnots:
        circuit.cx(*pair)


def add_product(
    circuit: QuantumCircuit, a: Qubits, b: Qubits, target: Qubits, exponent: int = 1
) -> None:
    """Add a·b in GF(16) to `target`, or its square, which is as cheap, for an exponent of 2."""
    for mask, constant in KARATSUBA:
        add_and(
            circuit, pick(a, mask), pick(b, mask), pick(target, power(constant, exponent, GF16))
        )


def add_inverse(circuit: QuantumCircuit, d: Qubits, target: Qubits, spare: Qubits) -> None:
    """Add 1/d = (d⁶·d)² in GF(16) to `target`. The bits of d⁶ are quadratic in those of d."""

    def sixth(value: int) -> int:
        return power(value, 6, GF16)

    def toggle_spare() -> None:
        add_linear(circuit, d, spare, sixth)
        for i, j in combinations(range(4), 2):
            cross = sixth(1 << i | 1 << j) ^ sixth(1 << i) ^ sixth(1 << j)
            add_and(circuit, [d[i]], [d[j]], pick(spare, cross))

    toggle_spare()
    add_product(circuit, spare, d, target, exponent=2)
    toggle_spare()


def add_norm(circuit: QuantumCircuit, byte: Qubits, target: Qubits) -> None:
    """Add a byte's norm to `target`. The norm of l + h·Y is l² + l·h + NU·h², in GF(16)."""
    add_product(circuit, byte[:4], byte[4:], target)
    add_linear(circuit, byte[:4], target, lambda low: power(low, 2, GF16))
    add_linear(circuit, byte[4:], target, lambda high: times(NU, power(high, 2, GF16), GF16))


def rotations(byte: int) -> int:
    """Apply the linear part of the S-box, which follows the inversion."""
    return reduce(xor, [(byte * 0x101 >> 8 - by) & 0xFF for by in range(5)])


def s_box() -> QuantumCircuit:
    """Build the S-box, which moves a byte from qubits 0-7 to qubits 8-15, with 12 more ancillas."""
    circuit, old, new = QuantumCircuit(28), range(8), range(8, 16)
    norm, inverse, spare = range(16, 20), range(20, 24), range(24, 28)
    circuit.compose(linear(8, BYTES.index), old, inplace=True)
    add_norm(circuit, old, norm)
    add_inverse(circuit, norm, inverse, spare)
    # A byte's inverse is its conjugate (l + h) + h·Y, divided by its norm.
    circuit.cx(old[4:], old[:4])
    for half in (slice(4), slice(4, 8)):
        add_product(circuit, old[half], inverse, new[half])
        add_product(circuit, new[half], norm, old[half])
    # The old byte is now cleared. The new byte's norm is the inverse of the old one's.
    add_inverse(circuit, inverse, norm, spare)
    add_norm(circuit, new, inverse)
    circuit.compose(linear(8, lambda halves: rotations(BYTES[halves])), new, inplace=True)
    circuit.x(pick(new, 0x63))
    return circuit


def mix_column(column: int) -> int:
    """Apply MixColumns to one column, whose first byte is the highest."""
    a = column.to_bytes(4)
    rows = [times(2, a[i]) ^ times(3, a[i - 3]) ^ a[i - 2] ^ a[i - 1] for i in range(4)]
    return int.from_bytes(rows)


def round_keys(key: int) -> list[int]:
    """Expand a key into the eleven round keys."""
    data = list(key.to_bytes(16))
    for round_ in range(10):
        word = [rotations(power(data[i], 254)) ^ 0x63 for i in (-3, -2, -1, -4)]
        word[0] ^= power(2, round_)
        for i in range(16):
            data.append(data[-16] ^ (word[i] if i < 4 else data[-4]))
    return [int.from_bytes(data[i : i + 16]) for i in range(0, 176, 16)]


def aes(key: int) -> QuantumCircuit:
    """Build AES-128 under a key, in X, CNOT and Toffoli gates."""
    one_round = QuantumCircuit(QuantumRegister(128, "block"), AncillaRegister(320, "work"))
    circuit, mixing = one_round.copy("aes"), one_round.copy()
    state = [range(120 - 8 * i, 128 - 8 * i) for i in range(16)]
    work, box = [ANCILLAS[20 * i : 20 * i + 20] for i in range(16)], s_box()
    for byte, ancillas in zip(state, work, strict=True):
        one_round.compose(box, [*byte, *ancillas], inplace=True)
    # ShiftRows is the order in which the new bytes move back.
    for i, byte in enumerate(state):
        moved = work[5 * i % 16][:8]
        one_round.cx(moved, byte)
        one_round.cx(byte, moved)
    for start in range(0, 128, 32):
        mixing.compose(linear(32, mix_column), range(start, start + 32), inplace=True)
    for round_, round_key in enumerate(round_keys(key)):
        for part in [one_round] * (round_ > 0) + [mixing] * (0 < round_ < 10):
            circuit.compose(part, inplace=True)
        for qubit in pick(range(128), round_key):
            circuit.x(qubit)
    return circuit


def main(**way: str) -> None:
    """Obfuscate AES-128, and encrypt and decrypt the example of FIPS 197, appendix C.1."""
    program, oracle = qobf.obfuscate(aes(KEY), aux_qubits=ANCILLAS, **way)
    bits = program.report.security_bits
    print(f"AES-128, {', '.join(way.values())}: {program.public.queries} queries, {bits:g} bits.")

    cipher = qobf.Reusable(program, oracle)
    (encrypted,) = cipher.apply(f"{PLAIN:0128b}").counts(1)
    print(f"U  takes {PLAIN:032x} to {int(encrypted, 2):032x}.")
    (decrypted,) = cipher.apply(encrypted, inverse=True).counts(1)
    print(f"U† takes {int(encrypted, 2):032x} to {int(decrypted, 2):032x}.")
    assert (int(encrypted, 2), int(decrypted, 2)) == (CIPHER, PLAIN)


if __name__ == "__main__":
    if sys.argv[1:]:
        qasm2.dump(aes(KEY), sys.argv[1])
    else:
        main(scheme="clocked")
        main(layout="packed")
