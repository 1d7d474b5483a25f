"""The pseudorandom function H that turns outcomes into labels: keyed SHAKE-256."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random, SystemRandom
from typing import Self

from qobf.crypto.misuse import whole
from qobf.support.errors import InputError

DOMAIN = b"qobf label 1"
NUMBER = 8
"""The bytes of a part's length, and of the closing number 2j + r."""


def key_bits(security: int) -> int:
    return max(256, 2 * security)


def framed(part: bytes) -> bytes:
    """Each part follows its length, so no two inputs absorb the same bytes."""
    return len(part).to_bytes(NUMBER) + part


@dataclass(frozen=True, repr=False)
class Prf:
    """A key, and the length of its labels.

    >>> label = Prf.generate(128).labeller(0b01, (5, 7))
    >>> len(label(0, 1)), label(0, 1) == label(0, 0)
    (32, False)
    """

    key: bytes
    label_bytes: int

    @classmethod
    def generate(
        cls, security: int, *, label_bits: int | None = None, rng: Random | None = None
    ) -> Self:
        """The key has max(256, 2λ) bits, and so have the labels unless `label_bits` is given."""
        bits = key_bits(whole(security, "λ", least=1))
        key = (rng or SystemRandom()).randbytes((bits + 7) // 8)
        return cls(key, ((label_bits or bits) + 7) // 8)

    def labeller(self, message: int, signature: Sequence[int]) -> Callable[[int, int], bytes]:
        """H(query, outcome, message, signature), as a function of the first two."""
        numbers = [whole(n, "A message or word") for n in (message, len(signature), *signature)]
        parts = [DOMAIN, self.key, *(n.to_bytes((n.bit_length() + 7) // 8) for n in numbers)]
        prefix = hashlib.shake_256(b"".join(map(framed, parts)))
        copy, size = prefix.copy, self.label_bytes

        def label(query: int, outcome: int) -> bytes:
            if query < 0 or outcome not in (0, 1):
                raise InputError("A label is for a query from 0 on, and an outcome of 0 or 1.")
            sponge = copy()
            sponge.update((2 * query + outcome).to_bytes(NUMBER))
            return sponge.digest(size)

        return label
