"""The Simon block cipher with a built-in key, as an obfuscated program.

Simon is from Beaulieu, Shors, Smith, Treatman-Clark, Weeks and Wingers, "The SIMON and SPECK
families of lightweight block ciphers" (2013). Like AES it is a yardstick, since an ideal
classical oracle alone could compute it. In this simulation nothing is hidden.
"""

from qiskit import QuantumCircuit

import qobf

# By the bits of a word: the rounds, and the key schedule's sequence, for a key of four words.
VARIANTS = {
    16: (32, "11111010001001010110000111001101111101000100101011000011100110"),
    32: (44, "11011011101011000110010111100000010010001010011100110100001111"),
}


def round_keys(key: int, bits: int) -> list[int]:
    (rounds, sequence), mask = VARIANTS[bits], 2**bits - 1

    def right(word: int, by: int) -> int:
        return (word >> by | word << bits - by) & mask

    keys = [key >> bits * i & mask for i in range(4)]
    for i in range(rounds - 4):
        mixed = right(keys[-1], 3) ^ keys[-3]
        keys.append(mask ^ 3 ^ int(sequence[i]) ^ keys[-4] ^ mixed ^ right(mixed, 1))
    return keys


def simon(key: int, bits: int = 16) -> QuantumCircuit:
    """Simon32/64, or Simon64/128 for `bits=32`, in place. The key is in the X gates."""
    circuit = QuantumCircuit(2 * bits, name="simon")
    left, right = range(bits, 2 * bits), range(bits)
    for round_key in round_keys(key, bits):
        for i in range(bits):
            circuit.ccx(left[i - 1], left[i - 8], right[i])
            circuit.cx(left[i - 2], right[i])
        for i in range(bits):
            if round_key >> i & 1:
                circuit.x(right[i])
        left, right = right, left
    return circuit


if __name__ == "__main__":
    program, oracle = qobf.obfuscate(simon(0x1918_1110_0908_0100), layout="packed")
    other, _ = qobf.obfuscate(simon(0x0123_4567_89AB_CDEF), layout="packed")
    assert program.public == other.public
    print(f"Either key gives {program.public.shape.size:,} taps, and the same public part.")

    cipher, plain = qobf.Reusable(program, oracle), f"{0x6565_6877:032b}"
    (encrypted,) = cipher.apply(plain).counts(1)
    (decrypted,) = cipher.apply(encrypted, inverse=True).counts(1)
    print(f"U takes {int(plain, 2):08x} to {int(encrypted, 2):08x},", end=" ")
    print(f"and U† takes that to {int(decrypted, 2):08x}.")
    assert (int(encrypted, 2), decrypted) == (0xC69B_E9BB, plain)
