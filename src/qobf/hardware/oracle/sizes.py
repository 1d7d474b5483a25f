"""The lengths of the oracle's registers, and where a label's input falls in the sponge."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from qobf.crypto.labels import DOMAIN, NUMBER, bytes_for, framed, key_bits
from qobf.plm.public import Shape
from qobf.scheme.keys import Parameters

RATE = 136
"""The bytes in a block of SHAKE-256."""

_NEGLIGIBLE_BITS = 128


def opening(key: bytes) -> bytes:
    """What the PRF absorbs before the message."""
    return framed(DOMAIN) + framed(key)


@dataclass(frozen=True)
class Sizes:
    """The signature has a word for each bit of the message. `answer_bits` are the last answer's."""

    message_bits: int
    answer_bits: int
    word_bits: int
    label_bits: int

    @classmethod
    def of(cls, shape: Shape, parameters: Parameters) -> Self:
        assert not shape.sealed, "the circuit does not open ciphertexts"
        answer_bits = 2 * shape.qubits + shape.output_bits
        return cls(shape.token_bits, answer_bits, 2 * parameters.security, parameters.label_bits)

    @property
    def word_count(self) -> bytes:
        """The part between the message and the signature's words."""
        return framed(self.message_bits.to_bytes(bytes_for(self.message_bits.bit_length())))

    @property
    def longest(self) -> int:
        """The bytes of a label's input if no number has a leading zero byte to drop."""
        key = bytes_for(key_bits(self.word_bits // 2))
        message = NUMBER + bytes_for(self.message_bits)
        words = self.message_bits * (NUMBER + bytes_for(self.word_bits))
        return len(opening(b"")) + key + message + len(self.word_count) + words + NUMBER

    @cached_property
    def slack(self) -> int:
        """The most dropped bytes that the circuit follows. It rejects an input that drops more.

        Any message fits, and uniform words pass the rest with probability below 2^−128. Following
        them all would put a second permutation into every label.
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
        """The first blocks, which are the same for every label."""
        return (self.longest - self.slack - NUMBER) // RATE

    @property
    def last_blocks(self) -> range:
        """The blocks in which the input can end."""
        return range((self.longest - self.slack) // RATE, self.longest // RATE + 1)

    @property
    def squeezes(self) -> int:
        return -(-self.label_bits // (8 * RATE))

    @property
    def permutations(self) -> int:
        """Those of one label, after the shared blocks."""
        return self.last_blocks[-1] - self.shared_blocks + self.squeezes
