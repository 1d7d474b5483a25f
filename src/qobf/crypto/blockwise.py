"""The coset code with a key of its own for each block, for programs in which no CNOT joins two."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random, SystemRandom
from typing import Self

from qobf.crypto import gf2
from qobf.crypto.code import AuthenticationKey, CosetCode
from qobf.gates import Gate
from qobf.support.errors import InputError


class ReducedCode(CosetCode):
    """A code given by the echelon basis of S, and Δ modulo S.

    Every code has exactly one such form. Drawing it takes no elimination and using it takes no
    table, so thousands of them are cheap.
    """

    def __init__(self, rows: Sequence[int], delta: int) -> None:
        self.security, self.length = len(rows), 2 * len(rows) + 1
        self.rows, self.delta = tuple(rows), delta
        if not gf2.is_echelon(rows) or not delta or gf2.remainder(delta, rows) != delta:
            raise InputError("A reduced code needs an echelon basis, and a Δ off its pivots.")

    @classmethod
    def generate(cls, security: int, *, rng: Random | None = None) -> Self:
        rng, length, delta = rng or SystemRandom(), 2 * security + 1, 0
        rows = gf2.random_subspace(security, length, rng)
        while not delta:
            delta = gf2.remainder(rng.getrandbits(length), rows)
        return cls(rows, delta)

    @cached_property
    def deltas(self) -> tuple[int, int]:  # type: ignore[override]
        return self.delta, self._dual_word(0, 1)

    @cached_property
    def spans(self) -> tuple[tuple[int, ...], tuple[int, ...]]:  # type: ignore[override]
        fixed = sum(row & -row for row in (*self.rows, self.delta))
        free = gf2.support((1 << self.length) - 1 - fixed)
        return self.rows, tuple(self._dual_word(1 << i, 0) for i in free)

    def sample(self, bit: int, basis: int, *, rng: Random | None = None) -> int:
        rng = rng or SystemRandom()
        if basis:
            return self._dual_word(rng.getrandbits(self.length), bit)
        return gf2.random_element(self.rows, rng) ^ self.delta * bit

    def decode(self, word: int, basis: int) -> int | None:
        if (word := int(word)) >> self.length:
            return None
        if basis == 0:
            return {0: 0, self.delta: 1}.get(gf2.remainder(word, self.rows))
        passes = not any((word & row).bit_count() & 1 for row in self.rows)
        return gf2.dot(word, self.delta) if passes else None

    def _dual_word(self, word: int, bit: int) -> int:
        """The word with its pivots set, so that it stands for `bit` in the Hadamard basis."""
        if gf2.dot(word, self.delta) != bit:
            word ^= self.delta & -self.delta
        return word ^ sum([row & -row for row in self.rows if (word & row).bit_count() & 1])


@dataclass(frozen=True, eq=False, repr=False)
class BlockwiseKey:
    """A one-block `AuthenticationKey` for each block, so that each is checked on its own."""

    codes: Sequence[CosetCode]
    x_pads: Sequence[int]
    z_pads: Sequence[int]

    @classmethod
    def generate(cls, security: int, *, blocks: int, rng: Random) -> Self:
        codes = [ReducedCode.generate(security, rng=rng) for _ in range(blocks)]
        return cls(codes, *(gf2.random_vectors(blocks, 2 * security + 1, rng) for _ in "xz"))

    def encoding_gates(self, block: int) -> list[Gate]:
        code, pads = self.codes[block], ([self.x_pads[block]], [self.z_pads[block]])
        qubits = range(block * code.length, (block + 1) * code.length)
        return [gate.on(qubits) for gate in AuthenticationKey(code, *pads).encoding_gates(0)]

    def decode_block(self, block: int, word: int, basis: int) -> int | None:
        pad = (self.z_pads if basis else self.x_pads)[block]
        return self.codes[block].decode(int(word) ^ pad, basis)


Key = AuthenticationKey | BlockwiseKey


def code_of(key: Key, block: int) -> CosetCode:
    return key.codes[block] if isinstance(key, BlockwiseKey) else key.code
