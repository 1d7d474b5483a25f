"""Labels: how a stateless oracle remembers, made with keyed SHAKE-256.

What the oracle must remember of a query is an int, its *memo*. The oracle hands the evaluator a
label that hides the memo, and opens the label again when the evaluator shows it at a later query.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random, SystemRandom
from typing import Protocol, Self

from qobf.support.errors import InputError, whole

DOMAIN = b"qobf label 1"
NUMBER = 8
"""The bytes of a part's length, and of the closing number 2j + r."""


def key_bits(security: int) -> int:
    """Return the length of the PRF's key for the security parameter λ."""
    return max(256, 2 * security)


def framed(part: bytes) -> bytes:
    """Put a part's length before it, so that no two lists of parts give the same bytes."""
    return len(part).to_bytes(NUMBER) + part


@dataclass(frozen=True, repr=False)
class Prf:
    """The paper's pseudorandom function H: a key, and the length of the labels that it makes.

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
        """Draw a key of max(256, 2λ) bits. Labels are as long, unless `label_bits` is given."""
        bits = key_bits(whole(security, "λ", least=1))
        key = (rng or SystemRandom()).randbytes((bits + 7) // 8)
        return cls(key, ((label_bits or bits) + 7) // 8)

    def labeller(self, message: int, signature: Sequence[int]) -> Callable[[int, int], bytes]:
        """Return H(query, outcome, message, signature), as a function of the first two."""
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


class Labels(Protocol):
    """The labels of one run, which are bound to its message and its signature."""

    def shown(self, query: int) -> range:
        """Return the earlier queries whose labels the evaluator must show at this query."""

    def open(self, query: int, label: bytes | None) -> int | None:
        """Return the memo behind a query's label, or None if the label is not one of its own."""

    def issue(self, query: int, memo: int) -> bytes:
        """Return the label that stands for a query's memo."""


class OutcomeLabels:
    """The paper's labels. A memo is one outcome bit, so a query must show every earlier label."""

    def __init__(self, prf: Prf, message: int, signature: Sequence[int]) -> None:
        self._hash = prf.labeller(message, signature)
        # The latest query's two labels are kept, since one of them is opened next.
        self._query, self._made = -1, [b"", b""]

    def shown(self, query: int) -> range:
        return range(query)

    def open(self, query: int, label: bytes | None) -> int | None:
        made = self._made if query == self._query else (b"", b"")
        zero, one = made[0] or self._hash(query, 0), made[1] or self._hash(query, 1)
        # As in the paper, a label that stands for both outcomes is rejected.
        return None if zero == one else 0 if label == zero else 1 if label == one else None

    def issue(self, query: int, memo: int) -> bytes:
        if query != self._query:
            self._query, self._made = query, [b"", b""]
        label = self._made[memo] = self._made[memo] or self._hash(query, memo)
        return label
