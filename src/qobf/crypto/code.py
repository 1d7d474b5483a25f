"""The coset authentication code: KeyGen, Enc, Eval, Dec, Ver and the Pauli key update.

A `basis` is 0 for the standard basis and 1 for the Hadamard basis, as the paper's θ.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random, SystemRandom
from typing import Self

from qobf.crypto import gf2
from qobf.crypto.misuse import whole
from qobf.gates import Gate
from qobf.support.errors import InputError


class CosetCode:
    """The secret subspace S and vector Δ, and their duals Ŝ and Δ̂.

    `matrix` is invertible, of side 2λ+1. Its first λ rows span S and the next is Δ.
    `spans` holds bases of S and Ŝ, and `deltas` holds Δ and Δ̂; index both by basis.
    """

    def __init__(self, matrix: Sequence[int]) -> None:
        self.matrix = tuple(matrix)
        self.length = length = len(matrix)
        self.security = security = length // 2
        square = length >= 3 and length % 2 and not any(row >> length for row in matrix)
        inverse = gf2.inverse(matrix) if square else None
        if inverse is None:
            raise InputError("A coset code needs an invertible matrix of odd side, 3 or more.")
        dual = gf2.transpose(inverse, length)
        self.spans = (self.matrix[:security], tuple(dual[security + 1 :]))
        self.deltas = (self.matrix[security], dual[security])

    @classmethod
    def generate(cls, security: int, *, rng: Random | None = None) -> Self:
        security = whole(security, "λ", least=1)
        return cls(gf2.random_invertible(2 * security + 1, rng or SystemRandom()))

    def sample(self, bit: int, basis: int, *, rng: Random | None = None) -> int:
        """A uniform word of the coset that stands for `bit`, without a pad."""
        word = gf2.random_element(
            self.spans[whole(basis, "A basis", bits=1)], rng or SystemRandom()
        )
        return word ^ self.deltas[basis] if whole(bit, "A bit", bits=1) else word

    def decode(self, word: int, basis: int) -> int | None:
        """The bit that an unpadded word stands for, or None if it fails a check."""
        if basis not in (0, 1):
            raise InputError(f"A basis is 0 or 1, not {basis!r}.")
        if (word := int(word)) >> self.length:
            return None
        coordinates = self._readers[basis](word)
        return coordinates if coordinates < 2 else None

    @cached_property
    def _readers(self) -> list[gf2.Parities]:
        # The logical bit, then λ checks. Each basis is read with the other's vectors.
        return [gf2.Parities([self.deltas[b], *self.spans[b]], self.length) for b in (1, 0)]

    @cached_property
    def encoder(self) -> tuple[int, tuple[Gate, ...]]:
        """A position, and gates that take |b⟩ there and |0⟩ elsewhere to |S + bΔ⟩."""
        rows = gf2.echelon(self.spans[0])
        entry, *rest = gf2.support(gf2.remainder(self.deltas[0], rows))
        return entry, (*(Gate("cx", (entry, i)) for i in rest), *superpose(rows))


def superpose(rows: Iterable[int]) -> list[Gate]:
    """Gates that add a uniform superposition over the span of an echelon basis."""
    gates = []
    for row in rows:
        pivot, *rest = gf2.support(row)
        gates += [Gate("h", (pivot,)), *(Gate("cx", (pivot, i)) for i in rest)]
    return gates


def pauli_gates(x: int, z: int) -> list[Gate]:
    """X^x Z^z."""
    return [Gate(name, (i,)) for name, mask in (("z", z), ("x", x)) for i in gf2.support(mask)]


@dataclass(frozen=True, eq=False, repr=False)
class AuthenticationKey:
    """A code, and a pad X^x Z^z for each block. Block i is qubits i·(2λ+1) and up.

    >>> key = AuthenticationKey.generate(128, blocks=2)
    >>> words = [key.code.sample(bit, 0) ^ pad for bit, pad in zip((1, 0), key.x_pads)]
    >>> words[1] ^= words[0]  # What a CNOT between the blocks does to their words.
    >>> key.decode(words, cnots=[(0, 1)])
    [1, 1]
    >>> key.verify([words[0] ^ 1, words[1]], cnots=[(0, 1)])
    False
    """

    code: CosetCode
    x_pads: Sequence[int]
    z_pads: Sequence[int]

    @classmethod
    def generate(cls, security: int, *, blocks: int, rng: Random | None = None) -> Self:
        """KeyGen."""
        rng = rng or SystemRandom()
        code, blocks = CosetCode.generate(security, rng=rng), whole(blocks, "The number of blocks")
        return cls(code, *(gf2.random_vectors(blocks, code.length, rng) for _ in "xz"))

    def encoding_gates(self, block: int) -> list[Gate]:
        """Enc on one block, whose plain qubit starts at position `code.encoder[0]`."""
        gates = [*self.code.encoder[1], *pauli_gates(self.x_pads[block], self.z_pads[block])]
        qubits = range(block * self.code.length, (block + 1) * self.code.length)
        return [gate.on(qubits) for gate in gates]

    @staticmethod
    def evaluation_gates(
        security: int, *, cnots: Iterable[tuple[int, int]] = (), hadamards: Iterable[int] = ()
    ) -> list[Gate]:
        """Eval: the CNOTs between blocks, then the Hadamards, position by position. No key."""
        n = 2 * security + 1
        return [
            *(Gate("cx", (c * n + i, t * n + i)) for c, t in cnots for i in range(n)),
            *(Gate("h", (block * n + i,)) for block in hadamards for i in range(n)),
        ]

    def decode(
        self,
        words: Sequence[int],
        *,
        cnots: Iterable[tuple[int, int]] = (),
        hadamards: Collection[int] = (),
    ) -> list[int] | None:
        """Dec: the bits of words read after Eval, or None if any block fails."""
        if len(words) != len(self.x_pads):
            return None
        x, z = list(self.x_pads), list(self.z_pads)
        for control, target in cnots:
            x[target] ^= x[control]
            z[control] ^= z[target]
        bits = []
        for block, word in enumerate(words):
            basis = int(block in hadamards)
            bit = self.code.decode(int(word) ^ (z if basis else x)[block], basis)
            if bit is None:
                return None
            bits.append(bit)
        return bits

    def verify(
        self,
        words: Sequence[int],
        *,
        cnots: Iterable[tuple[int, int]] = (),
        hadamards: Collection[int] = (),
    ) -> bool:
        """Ver: whether Dec would accept."""
        return self.decode(words, cnots=cnots, hadamards=hadamards) is not None

    def with_pauli(self, *, x: int = 0, z: int = 0) -> Self:
        """The key whose Enc is this key's Enc after X^x Z^z. Bit i of each is for block i."""
        delta, dual = self.code.deltas
        return replace(
            self,
            x_pads=[pad ^ delta * (x >> i & 1) for i, pad in enumerate(self.x_pads)],
            z_pads=[pad ^ dual * (z >> i & 1) for i, pad in enumerate(self.z_pads)],
        )
