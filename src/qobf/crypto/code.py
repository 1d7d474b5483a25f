"""Coset codes, which hide logical qubits in a longer block and show any error on the block.

A *word* is what measuring every qubit of a block gives: an int whose bit i is qubit i. A `basis` is
0 for the standard basis and 1 for the Hadamard basis, as the paper's θ. No code here has a pad:
`qobf.crypto.authentication` adds those.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from random import Random, SystemRandom
from typing import Protocol, Self

from qobf.gates import Gate
from qobf.support import gf2
from qobf.support.errors import InputError, whole


class Code(Protocol):
    """A code that puts `width` logical qubits into a block of `length` = 2λ + `width` qubits.

    A word is what measuring the block gives, as an int, and a logical value is an int of `width`
    bits. In each basis, a value's valid words are one coset: its `lift` plus any sum of
    `spans[basis]`. The other basis's span gives the λ checks.
    """

    security: int
    length: int
    width: int

    @property
    def spans(self) -> tuple[Sequence[int], Sequence[int]]:
        """λ independent words of the logical value 0: at index 0 for the Z basis, at 1 for X."""

    @property
    def encoder(self) -> tuple[int, Sequence[Gate]]:
        """A position p in the block, and the gates that encode the block.

        Before the gates, logical qubit i must be on the block's qubit p + i, and the rest in |0⟩.
        """

    def lift(self, value: int, basis: int) -> int:
        """Return a valid word for a logical value, linear in it. `basis` is 0 for Z, 1 for X."""

    def sample(self, value: int, basis: int, /, *, rng: Random | None = None) -> int:
        """Draw a uniform valid word for a logical value. `basis` is 0 for Z and 1 for X."""

    def decode(self, word: int, basis: int) -> int | None:
        """Return the logical value of a word read in Z (`basis` 0) or X (1), or None if invalid."""


def readers(code: Code, basis: int) -> list[int]:
    """Return a mask for each logical qubit: a valid word's parity under it is that qubit's bit.

    `basis` is the one that the word was measured in, 0 for Z and 1 for X.
    """
    return [code.lift(1 << qubit, 1 - basis) for qubit in range(code.width)]


class CosetCode:
    """The paper's code for one logical qubit: a secret subspace S and a vector Δ outside it.

    `matrix` is invertible, of side 2λ + 1. Its first λ rows span S, and the next row is Δ.
    `spans` holds bases of S and of its dual Ŝ, and `deltas` holds Δ and Δ̂. Index both by basis.
    """

    width = 1
    """The number of logical qubits in a block."""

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
        """Draw a uniform code for the security parameter λ."""
        security = whole(security, "λ", least=1)
        return cls(gf2.random_invertible(2 * security + 1, rng or SystemRandom()))

    def lift(self, value: int, basis: int) -> int:
        """Return one valid word for the bit `value`, measured in Z (`basis` 0) or X (1).

        The word is 0 for the bit 0, and `deltas[basis]` for the bit 1.
        """
        return self.deltas[basis] * value

    def sample(self, bit: int, basis: int, *, rng: Random | None = None) -> int:
        """Draw a uniform unpadded word for `bit`, as measured in Z (`basis` 0) or X (1)."""
        span = self.spans[whole(basis, "A basis", bits=1)]
        word = gf2.random_element(span, rng or SystemRandom())
        return word ^ self.lift(whole(bit, "A bit", bits=1), basis)

    def decode(self, word: int, basis: int) -> int | None:
        """Return the bit of an unpadded word read in Z (`basis` 0) or X (1), or None if invalid."""
        if basis not in (0, 1):
            raise InputError(f"A basis is 0 or 1, not {basis!r}.")
        if (word := int(word)) >> self.length:
            return None
        coordinates = self._coordinates[basis](word)
        return coordinates if coordinates < 2 else None

    @cached_property
    def _coordinates(self) -> list[gf2.Parities]:
        """For each basis, the map from a word to its logical bit and then its λ checks."""
        return [gf2.Parities([self.deltas[b], *self.spans[b]], self.length) for b in (1, 0)]

    @cached_property
    def encoder(self) -> tuple[int, tuple[Gate, ...]]:
        """A position p, and gates that take |b⟩ on qubit p and |0⟩ on the rest to |S + bΔ⟩."""
        rows = gf2.echelon(self.spans[0])
        entry, *rest = gf2.support(gf2.remainder(self.deltas[0], rows))
        return entry, (*(Gate("cx", (entry, i)) for i in rest), *superpose(rows))


class ReducedCode(CosetCode):
    """The paper's code, given by the echelon basis `rows` of S and by Δ modulo S.

    Every code has exactly one such form. Drawing it takes no elimination and using it takes no
    table, so a program can afford a code for each of thousands of blocks.
    """

    def __init__(self, rows: Sequence[int], delta: int) -> None:
        self.security, self.length = len(rows), 2 * len(rows) + 1
        self.rows, self.delta = tuple(rows), delta
        if not gf2.is_echelon(rows) or not delta or gf2.remainder(delta, rows) != delta:
            raise InputError("A reduced code needs an echelon basis, and a Δ off its pivots.")

    @classmethod
    def generate(cls, security: int, *, rng: Random | None = None) -> Self:
        """Draw a uniform code for the security parameter λ, in its reduced form."""
        rng, length, delta = rng or SystemRandom(), 2 * security + 1, 0
        rows = gf2.random_subspace(security, length, rng)
        while not delta:
            delta = gf2.remainder(rng.getrandbits(length), rows)
        return cls(rows, delta)

    @cached_property
    def deltas(self) -> tuple[int, int]:  # type: ignore[override]
        """Δ and Δ̂, the words for the bit 1 in the two bases."""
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
        """Return `word` made into a valid word for `bit` in the X basis.

        Only the pivots change: the positions of the lowest set bit of each row and of Δ.
        """
        if gf2.dot(word, self.delta) != bit:
            word ^= self.delta & -self.delta
        return word ^ sum([row & -row for row in self.rows if (word & row).bit_count() & 1])


# A value with fewer ones than this is multiplied by columns, and any other by rows.
_FEW_ONES = 64


class WideCode:
    """A code for `width` logical qubits in one block, for the `packed` layout.

    It is given by three uniform matrices of λ rows each: B, the transpose of C, and D. A word is
    (a, b, c), of λ, `width` and λ bits from the lowest up. The block for the value v is the sum
    over f of |f, v + Cf, Df + Bv⟩. In each basis, a fixed non-zero error passes the checks with
    probability at most 2^(−λ) over the matrices.
    """

    def __init__(self, width: int, b: Sequence[int], c: Sequence[int], d: Sequence[int]) -> None:
        self.security, self.width, self.length = len(d), width, 2 * len(d) + width
        self.b, self.c, self.d = b, c, d
        self._zeros = [(0, 0), (0, 0)]

    @classmethod
    def generate(cls, security: int, width: int, rng: Random) -> Self:
        """Draw a uniform code for the security parameter λ and this many logical qubits."""
        return cls(width, *(gf2.random_vectors(security, n, rng) for n in (width, width, security)))

    def _word(self, free: int, value: int, basis: int) -> int:
        """Return a value's word with these λ `free` bits: a in `basis` 0 (Z), or c in 1 (X)."""
        if basis:
            b = value ^ gf2.combine(self.b, free)
            a, c = gf2.products(self.c, b) ^ gf2.combine(self.d, free), free
        else:
            a, b = free, value ^ gf2.combine(self.c, free)
            c = gf2.products(self.d, free) ^ gf2.products(self.b, value)
        return a | b << self.security | c << self.security + self.width

    def _free(self, word: int, basis: int) -> int:
        """Return a word's λ free bits: its lowest in `basis` 0 (Z), its highest in 1 (X)."""
        return word >> self.security + self.width if basis else word & (1 << self.security) - 1

    def read(self, word: int, basis: int) -> int:
        """Return the logical value of any word read in Z (`basis` 0) or X (1), with no check."""
        middle = word >> self.security & (1 << self.width) - 1
        return middle ^ gf2.combine(self.b if basis else self.c, self._free(word, basis))

    def decode(self, word: int, basis: int) -> int | None:
        """Return the logical value of a word read in Z (`basis` 0) or X (1), or None if invalid."""
        if word >> self.length:
            return None
        # A device's probes of one block share their free bits, and so their word for the value 0.
        free = self._free(word, basis)
        if self._zeros[basis][0] != free:
            self._zeros[basis] = free, self._word(free, 0, basis)
        rest = word ^ self._zeros[basis][1]
        value = rest >> self.security & (1 << self.width) - 1
        return value if rest == self.lift(value, basis) else None

    def lift(self, value: int, basis: int) -> int:
        if value.bit_count() < _FEW_ONES:
            checks, columns, rest = 0, self._columns[basis], value
            while rest:
                checks ^= columns[place := rest.bit_length() - 1]
                rest ^= 1 << place
        else:
            checks = gf2.products(self.c if basis else self.b, value)
        return value << self.security | checks << (0 if basis else self.security + self.width)

    @cached_property
    def _columns(self) -> tuple[list[int], list[int]]:
        return gf2.transpose(self.b, self.width), gf2.transpose(self.c, self.width)

    def sample(self, value: int, basis: int, /, *, rng: Random | None = None) -> int:
        return self._word((rng or SystemRandom()).getrandbits(self.security), value, basis)

    @cached_property
    def spans(self) -> tuple[list[int], list[int]]:
        z, x = ([self._word(1 << i, 0, basis) for i in range(self.security)] for basis in (0, 1))
        return z, x

    @staticmethod
    def entries(security: int, width: int) -> int:
        """Count the entries of B, C and D. Each 1 among them takes a CNOT to encode or decode."""
        return security * (2 * width + security)

    def decoder(self, basis: int) -> list[tuple[int, int]]:
        """Return (control, target) CNOTs that decode a word in place, in Z (`basis` 0) or X (1).

        They leave the free bits, the logical value on the middle qubits, and λ checks that are 0
        just if the word is valid. They undo the encoder's, and in X each points the other way.
        """
        b, c = self.security, self.security + self.width
        pairs = [(i, b + j) for i, row in enumerate(self.c) for j in gf2.support(row)]
        pairs += [(j, c + i) for i, row in enumerate(self.d) for j in gf2.support(row)]
        pairs += [(b + j, c + i) for i, row in enumerate(self.b) for j in gf2.support(row)]
        return [pair[::-1] for pair in pairs] if basis else pairs

    @cached_property
    def encoder(self) -> tuple[int, list[Gate]]:
        # First c takes Bv. Then each bit of f, in superposition, adds its word of the value 0.
        first = self.security
        rows = enumerate(self.b, start=first + self.width)
        gates = [Gate("cx", (first + i, target)) for target, row in rows for i in gf2.support(row)]
        return first, gates + superpose(self.spans[0])


def superpose(rows: Iterable[int]) -> list[Gate]:
    """Return gates that take |0…0⟩ to the uniform superposition over the span of `rows`.

    Each row is an int with bit i for qubit i, and no other row may have its lowest set bit. If the
    other qubits do not start at zero, the span is XORed into them.
    """
    gates = []
    for row in rows:
        pivot, *rest = gf2.support(row)
        gates += [Gate("h", (pivot,)), *(Gate("cx", (pivot, i)) for i in rest)]
    return gates


def pauli_gates(x: int, z: int) -> list[Gate]:
    """Return the gates of X^x Z^z, where bit i of each mask is for qubit i."""
    return [Gate(name, (i,)) for name, mask in (("z", z), ("x", x)) for i in gf2.support(mask)]
