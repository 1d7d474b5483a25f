"""The lengths of the oracle's registers, and where a label's input falls in the sponge."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from qobf.crypto.labels import DOMAIN, NUMBER, PAD_DOMAIN, bytes_for, framed, key_bits
from qobf.hardware.reversible import Qubits
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.oracle_circuit.keccak import RATE
from qobf.schemes.paper.plm.public import Shape

_NEGLIGIBLE_BITS = 128


@dataclass(frozen=True)
class Arguments:
    """The qubits that hold the oracle's arguments. `labels` starts with query `first_label`'s."""

    words: Qubits
    message: Qubits
    signature: Qubits
    labels: Qubits
    first_label: int = 0


def opening(key: bytes) -> bytes:
    """Return the bytes with which the PRF's input starts: its domain, then the key."""
    return framed(DOMAIN) + framed(key)


@dataclass(frozen=True)
class Sizes:
    """The lengths of the oracle's inputs and outputs, in bits.

    The signature has a word for each bit of the message, and `answer_bits` are the last answer's.
    A label ends in a hash of `hash_bits`. A sealed one starts with a body, which holds a memo.
    """

    message_bits: int
    answer_bits: int
    word_bits: int
    hash_bits: int
    body_bits: int = 0
    memo_bits: int = 0

    @classmethod
    def of(cls, shape: Shape, parameters: Parameters) -> Self:
        assert not shape.sealed, "the circuit does not open ciphertexts"
        sizes = shape.token_bits, shape.answer_bits, 2 * parameters.security, parameters.label_bits
        return cls(*sizes, 8 * bytes_for(shape.carried_bits), shape.carried_bits)

    def toy(self) -> Self:
        """Return the sizes for a toy hash as long as a signature's word, not padded to bytes."""
        return replace(self, hash_bits=self.word_bits, body_bits=self.memo_bits)

    @property
    def label_bits(self) -> int:
        return self.body_bits + self.hash_bits

    def shown(self, query: int) -> range:
        return range(max(0, query - 1) if self.body_bits else 0, query)

    @property
    def sealed_permutations(self) -> tuple[int, int]:
        """The number of Keccak permutations for the pad of a sealed label, and that for its tag."""
        numbers = key_bits(self.word_bits // 2), self.message_bits, self.word_bits
        context = len(PAD_DOMAIN) + sum(map(bytes_for, numbers)) + NUMBER
        pad = context // RATE + -(-self.memo_bits // (8 * RATE))
        return pad, (context + self.body_bits // 8) // RATE + self.squeezes

    @property
    def word_count(self) -> bytes:
        """The number of the signature's words, encoded as it stands in a label's hash input."""
        return framed(self.message_bits.to_bytes(bytes_for(self.message_bits.bit_length())))

    @property
    def longest(self) -> int:
        """The most bytes in a label's hash input, when no number has a leading zero byte."""
        key = bytes_for(key_bits(self.word_bits // 2))
        message = NUMBER + bytes_for(self.message_bits)
        words = self.message_bits * (NUMBER + bytes_for(self.word_bits))
        return len(opening(b"")) + key + message + len(self.word_count) + words + NUMBER

    @cached_property
    def slack(self) -> int:
        """The most leading zero bytes that the circuit can drop from a label's hash input.

        The hash drops them from the message and from each word of the signature, and the circuit
        rejects an input that has more. Any message fits, and uniform words pass the rest with
        probability below 2^−128. Allowing for all would put a second permutation into every label.
        """
        words, each = self.message_bits, bytes_for(self.word_bits)
        unused = 8 * each - self.word_bits
        # Chernoff's bound at 2^a: a word drops z bytes or more with probability 2^(unused − 8z).
        bounds = (
            (_NEGLIGIBLE_BITS + words * math.log2(1 + 2**unused * (2**a - 1) / (256 - 2**a))) / a
            for a in range(1, 8)
        )
        return bytes_for(self.message_bits) + min(words * each, math.ceil(min(bounds)))

    @property
    def shared_blocks(self) -> int:
        """How many of SHAKE-256's first input blocks are the same for every label of one run."""
        return (self.longest - self.slack - NUMBER) // RATE

    @property
    def last_blocks(self) -> range:
        """The indices of SHAKE-256's input blocks in which a label's hash input can end."""
        return range((self.longest - self.slack) // RATE, self.longest // RATE + 1)

    @property
    def squeezes(self) -> int:
        """The number of SHAKE-256's output blocks that one hash needs."""
        return -(-self.hash_bits // (8 * RATE))

    @property
    def permutations(self) -> int:
        """The Keccak permutations for one of the paper's labels, after the shared blocks."""
        return self.last_blocks[-1] - self.shared_blocks + self.squeezes
