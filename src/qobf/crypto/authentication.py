"""The authentication scheme: a code and a one-time Pauli pad for each block."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from random import Random, SystemRandom
from typing import Self

from qobf.crypto.code import Code, CosetCode, pauli_gates, readers
from qobf.gates import Gate
from qobf.support import gf2
from qobf.support.errors import whole


@dataclass(frozen=True, eq=False, repr=False)
class BlockKey:
    """The key that encrypts a program's qubits: for each block, a code and a random pad X^x Z^z.

    A block is the physical qubits that encode one logical qubit, or several. If the blocks have one
    `shared` code, as in the paper, CNOTs may join them and every oracle query checks them all.
    Otherwise a query checks only the blocks that it may read.
    """

    codes: Sequence[Code]
    x_pads: Sequence[int]
    z_pads: Sequence[int]
    shared: bool

    @classmethod
    def padding(cls, codes: Sequence[Code], rng: Random, *, shared: bool) -> Self:
        """Make a key for blocks with these `codes`, by drawing a uniform pad for each."""
        longest = max((code.length for code in (codes[:1] if shared else codes)), default=1)
        x, z = (gf2.random_vectors(len(codes), longest, rng) for _ in "xz")
        for block, code in enumerate(() if shared else codes):
            x[block] >>= longest - code.length
            z[block] >>= longest - code.length
        return cls(codes, x, z, shared)

    def checked(self, reads: Sequence[int]) -> Sequence[int]:
        """Return the blocks that a query checks, given those that it may read."""
        return range(len(self.codes)) if self.shared else reads

    @cached_property
    def offsets(self) -> list[int]:
        """Where each block starts when all stand in a row. The last entry is the row's length."""
        return [0, *accumulate(code.length for code in self.codes)]

    def qubits(self, block: int) -> range:
        """Return a block's physical qubits, when all blocks stand in a row."""
        return range(self.offsets[block], self.offsets[block + 1])

    def entries(self) -> list[int]:
        """Return the physical qubit on which each logical qubit starts, before it is encoded."""
        return [
            start + code.encoder[0] + qubit
            for start, code in zip(self.offsets, self.codes, strict=False)
            for qubit in range(code.width)
        ]

    def encoding_gates(self, block: int) -> list[Gate]:
        """Return the gates that encode and then pad one block, on the qubits `qubits(block)`."""
        pad, qubits = pauli_gates(self.x_pads[block], self.z_pads[block]), self.qubits(block)
        return [gate.on(qubits) for gate in (*self.codes[block].encoder[1], *pad)]


class Pads:
    """Tracks the Pauli pad that encrypts each block, and its basis, through gates on whole blocks.

    It starts from the pads of `key`. Block b is X^x[b] Z^z[b] on a state of its code, turned to the
    basis bases[b]. So measuring its qubits gives a word (an int of their bits) that is a valid one
    XOR x[b]. `changed` collects each block whose x or basis changes, for the caller to clear.
    """

    def __init__(self, key: BlockKey) -> None:
        self.codes, self.x, self.z = key.codes, list(key.x_pads), list(key.z_pads)
        self.bases = bytearray(len(self.x))
        self.changed: set[int] = set()
        self._checks: dict[tuple[Code, int], tuple[int, ...]] = {}

    def cnot(self, control: int, target: int) -> None:
        self.x[target] ^= self.x[control]
        self.z[control] ^= self.z[target]
        self.changed.add(target)

    def hadamard(self, block: int) -> None:
        self.x[block], self.z[block] = self.z[block], self.x[block]
        self.bases[block] ^= 1
        self.changed.add(block)

    def pauli(self, block: int, x: int, z: int) -> None:
        self.x[block] ^= x
        self.z[block] ^= z
        self.changed.add(block)

    def decode(self, block: int, word: int) -> int | None:
        """Return the logical value of a block's measured word, or None if it fails a check."""
        return self.codes[block].decode(int(word) ^ self.x[block], self.bases[block])

    def sample(self, block: int, value: int, rng: Random) -> int:
        """Draw a word that measuring a block could give, if it held this logical value."""
        return self.codes[block].sample(value, self.bases[block], rng=rng) ^ self.x[block]

    def checks(self, block: int) -> tuple[int, ...]:
        """Return the masks under which a block's valid words, less their pad, have even parity."""
        key = code, basis = self.codes[block], self.bases[block]
        if key not in self._checks:
            # An echelon basis makes the same checks with half the gates.
            self._checks[key] = tuple(gf2.echelon(code.spans[1 - basis]))
        return self._checks[key]

    def readers(self, block: int) -> list[int]:
        """Return the masks whose parities are the logical bits of a block's word, less its pad."""
        return readers(self.codes[block], self.bases[block])


@dataclass(frozen=True, eq=False, repr=False)
class AuthenticationKey:
    """The paper's authentication scheme, to use alone: one code, and a pad X^x Z^z for each block.

    Block i is the physical qubits from i·(2λ + 1) on.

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
        """Draw a code at λ = `security`, and a pad for each of the `blocks` (KeyGen)."""
        rng = rng or SystemRandom()
        code, blocks = CosetCode.generate(security, rng=rng), whole(blocks, "The number of blocks")
        key = BlockKey.padding([code] * blocks, rng, shared=True)
        return cls(code, key.x_pads, key.z_pads)

    @cached_property
    def _blocks(self) -> BlockKey:
        return BlockKey([self.code] * len(self.x_pads), self.x_pads, self.z_pads, shared=True)

    def encoding_gates(self, block: int) -> list[Gate]:
        """Return the gates that encode and pad block number `block` (the paper's Enc).

        The qubit to encrypt must be at position `code.encoder[0]` in the block, and the rest in
        |0⟩.
        """
        return self._blocks.encoding_gates(block)

    @staticmethod
    def evaluation_gates(
        security: int, *, cnots: Iterable[tuple[int, int]] = (), hadamards: Iterable[int] = ()
    ) -> list[Gate]:
        """Return the physical gates that apply CNOTs and then Hadamards to whole blocks (Eval).

        `cnots` has (control, target) pairs of blocks, and `hadamards` has blocks. No key is needed,
        only λ = `security`, which sets a block's length.
        """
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
        """Return the logical bit of each block's measured word, or None if any fails (Dec).

        `cnots` and `hadamards` are those that were given to `evaluation_gates` before the
        measurement.
        """
        if len(words) != len(self.x_pads):
            return None
        pads = Pads(self._blocks)
        for cnot in cnots:
            pads.cnot(*cnot)
        for block in set(hadamards).intersection(range(len(words))):
            pads.hadamard(block)
        bits = [pads.decode(block, word) for block, word in enumerate(words)]
        return None if None in bits else [bit or 0 for bit in bits]

    def verify(
        self,
        words: Sequence[int],
        *,
        cnots: Iterable[tuple[int, int]] = (),
        hadamards: Collection[int] = (),
    ) -> bool:
        """Say whether every block's measured word is valid (Ver). The arguments are `decode`'s."""
        return self.decode(words, cnots=cnots, hadamards=hadamards) is not None

    def with_pauli(self, *, x: int = 0, z: int = 0) -> Self:
        """Return a key whose encryption of ψ is this key's encryption of X^x Z^z ψ.

        Bit i of `x` and of `z` is for the logical qubit in block i.
        """
        delta, dual = self.code.deltas
        return replace(
            self,
            x_pads=[pad ^ delta * (x >> i & 1) for i, pad in enumerate(self.x_pads)],
            z_pads=[pad ^ dual * (z >> i & 1) for i, pad in enumerate(self.z_pads)],
        )
