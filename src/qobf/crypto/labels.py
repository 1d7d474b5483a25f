"""Labels: how a stateless oracle remembers, made with keyed SHAKE-256.

What the oracle must remember of a query is an int, its *memo*. The oracle hands the evaluator a
label that hides the memo, and opens the label again when the evaluator shows it at a later query.
"""

import hashlib
import hmac
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from random import Random, SystemRandom
from typing import Protocol, Self

from qobf.support.errors import InputError, whole

DOMAIN = b"qobf label 1"
PAD_DOMAIN, TAG_DOMAIN = b"qobf pad 1", b"qobf tag 1"
NUMBER = 8
"""The bytes of a part's length, and of the number that names a query."""


def bytes_for(bits: int) -> int:
    return (bits + 7) // 8


def key_bits(security: int) -> int:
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
        key = (rng or SystemRandom()).randbytes(bytes_for(bits))
        return cls(key, bytes_for(label_bits or bits))

    def labeller(self, message: int, signature: Sequence[int]) -> Callable[[int, int], bytes]:
        """Return a function `label(query, outcome)`, which hashes a query's number and a bit.

        The hash also covers the key, and the `message` and `signature` that the evaluator gave in
        this run.
        """
        numbers = [whole(n, "A message or word") for n in (message, len(signature), *signature)]
        parts = [DOMAIN, self.key, *(n.to_bytes(bytes_for(n.bit_length())) for n in numbers)]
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
    """Makes and opens labels: the oracle's answers, by which it remembers without holding state.

    A label hides a memo, the int that the oracle must remember of a query. The evaluator shows it
    again at later queries. One object serves one run, and binds its labels to that run's message
    and signature.
    """

    def shown(self, query: int) -> range:
        """Return the earlier queries whose labels the evaluator must show at this query."""

    def open(self, query: int, label: bytes | None) -> int | None:
        """Return the memo that `label` hides, or None if it is no valid label for this query."""

    def issue(self, query: int, memo: int) -> bytes:
        """Return the label that stands for a query's memo."""


class OutcomeLabels:
    """The paper's `Labels`, each a keyed hash of a query's number and its one outcome bit.

    A label holds nothing of earlier queries, so a query must show every earlier label. `message`
    and `signature` are those of the run.
    """

    GUESSES_THAT_PASS = 2
    """How many labels a guess may hit: one for each outcome."""
    HASHES_A_LABEL = 4
    """The most hashes that a query costs for each label shown, as docs/bound.md counts them."""

    def __init__(self, prf: Prf, message: int, signature: Sequence[int]) -> None:
        self._hash = prf.labeller(message, signature)
        # The latest query's two labels are kept, since one of them is opened next.
        self._query, self._made = -1, [b"", b""]

    @staticmethod
    def shown(query: int) -> range:
        return range(query)

    @staticmethod
    def nonce(signature: Sequence[int]) -> tuple[int, ...]:
        """Return what a label is tied to, of its run's signature: all of it."""
        return tuple(signature)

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


class SealedLabels:
    """`Labels` that carry all that the oracle must remember (a memo), so a query shows only one.

    A label is a body, the memo XOR a pad, and then a tag that authenticates the body. Pad and tag
    are SHAKE-256 of a domain, the key, the signed message, a nonce and the query's number, each of
    a fixed length. The nonce is the XOR of the signature's words. `bits` are the lengths of the
    message, of a word and of a memo.
    """

    GUESSES_THAT_PASS = 1  # A body has one tag.
    HASHES_A_LABEL = 8

    def __init__(
        self, prf: Prf, message: int, signature: Sequence[int], bits: tuple[int, int, int]
    ) -> None:
        message_bytes, nonce_bytes, self._body_bytes = map(bytes_for, bits)
        self._memo_mask, self._tag_bytes = (1 << bits[2]) - 1, prf.label_bytes
        nonce = self.nonce(signature).to_bytes(nonce_bytes, "little")
        self._context = prf.key + int(message).to_bytes(message_bytes, "little") + nonce

    @staticmethod
    def shown(query: int) -> range:
        return range(max(0, query - 1), query)

    @staticmethod
    def nonce(signature: Sequence[int]) -> int:
        return reduce(xor, map(int, signature), 0)

    def open(self, query: int, label: bytes | None) -> int | None:
        if not isinstance(label, bytes | bytearray):
            return None
        body, tag = label[: self._body_bytes], label[self._body_bytes :]
        if not hmac.compare_digest(tag, self.tag(query, body)):
            return None
        return (int.from_bytes(body, "little") ^ self.pad(query)) & self._memo_mask

    def issue(self, query: int, memo: int) -> bytes:
        body = (memo ^ self.pad(query)).to_bytes(self._body_bytes, "little")
        return body + self.tag(query, body)

    def pad(self, query: int) -> int:
        digest = self._hash(PAD_DOMAIN, query, b"", self._body_bytes)
        return int.from_bytes(digest, "little") & self._memo_mask

    def tag(self, query: int, body: bytes) -> bytes:
        return self._hash(TAG_DOMAIN, query, body, self._tag_bytes)

    def _hash(self, domain: bytes, query: int, body: bytes, size: int) -> bytes:
        data = domain + self._context + int(query).to_bytes(NUMBER, "little") + body
        return hashlib.shake_256(data).digest(size)
