"""The one-time signature token: a coset state for each bit of the message."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from random import Random, SystemRandom
from typing import Self

from qobf.crypto.code import pauli_gates, superpose
from qobf.gates import Gate
from qobf.support import gf2
from qobf.support.errors import whole


@dataclass(frozen=True, repr=False)
class CosetState:
    """One state of a signing token, which signs a bit by being measured in Z (for 0) or X (for 1).

    The state is X^x Z^z |A⟩ on 2λ qubits, where |A⟩ is the uniform superposition over the subspace
    with the echelon basis `rows`. This is a description, so its holder can sign both bits. The real
    state signs one.
    """

    rows: tuple[int, ...]
    x: int
    z: int

    @property
    def length(self) -> int:
        """The number of qubits, 2λ."""
        return 2 * len(self.rows)

    def gates(self) -> list[Gate]:
        """Return gates that make the state from |0…0⟩."""
        return [*superpose(self.rows), *pauli_gates(self.x, self.z)]

    def reading_order(self, basis: int) -> range:
        """Return the order in which a device measures the qubits, in Z (`basis` 0) or X (1).

        Any order gives the same physics. All devices use this one, so equal coins give equal words.
        """
        return range(self.length - 1, -1, -1) if basis else range(self.length)

    def measure(self, basis: int, coin: Callable[[], int]) -> int:
        """Return the bits, as an int, that measuring a fresh state gives in Z (`basis` 0) or X (1).

        `coin()` supplies the bit of each qubit that the earlier ones leave undetermined.
        """
        # No row has another's pivot, so each pivot can be settled on its own.
        rows, pivots = self.rows, [row & -row for row in self.rows]
        if basis == 0:
            x, pairs = self.x, zip(rows, pivots, strict=True)
            return reduce(xor, [row for row, pivot in pairs if (x & pivot > 0) != coin()], x)
        fixed = f"{sum(pivots):0{self.length}b}"
        word = int("".join(["0" if digit == "1" or not coin() else "1" for digit in fixed]), 2)
        bare, pairs = word ^ self.z, zip(rows, pivots, strict=True)
        return word + sum([pivot for row, pivot in pairs if (bare & row).bit_count() & 1])

    def accepts(self, basis: int, word: int) -> bool:
        """Say whether measuring the state could give `word`, in Z (`basis` 0) or X (1).

        Such a word is in A + x, or in A⊥ + z, and is a valid signature of the bit `basis`.
        """
        if (word := int(word)) >> self.length:
            return False
        if basis == 0:
            return gf2.remainder(word ^ self.x, self.rows) == 0
        bare = word ^ self.z
        return not [row for row in self.rows if (bare & row).bit_count() & 1]


@dataclass(frozen=True, repr=False)
class TokenKey:
    """The key that verifies signatures from a token, a quantum state that can sign only once.

    The key also describes the token, which has one of the `states` for each bit of the message.

    >>> key = TokenKey.generate(128, bits=2)
    >>> signature = key.sign(0b10)
    >>> key.verify(0b10, signature), key.verify(0b11, signature)
    (True, False)
    """

    states: tuple[CosetState, ...]

    @classmethod
    def generate(cls, security: int, *, bits: int, rng: Random | None = None) -> Self:
        """Draw a key for messages of this many `bits`, with the security parameter λ."""
        rng = rng or SystemRandom()
        security, bits = whole(security, "λ", least=1), whole(bits, "The length", least=1)
        width = 2 * security
        states = []
        for _ in range(bits):
            rows = tuple(gf2.random_subspace(security, width, rng))
            states.append(CosetState(rows, *gf2.random_vectors(2, width, rng)))
        return cls(tuple(states))

    def sign(self, message: int, *, rng: Random | None = None) -> tuple[int, ...]:
        """Return a signature of `message` as a fresh token would, with one int for each bit.

        State i is measured in Z if bit i is 0, and else in X.
        """
        coins, message = rng or SystemRandom(), whole(message, "The message", bits=len(self.states))
        return tuple(
            state.measure(message >> i & 1, lambda: coins.getrandbits(1))
            for i, state in enumerate(self.states)
        )

    def verify(self, message: int, signature: Sequence[int]) -> bool:
        """Say whether each word of the signature signs its bit of the message."""
        if message >> len(self.states) or len(signature) != len(self.states):
            return False
        pairs = enumerate(zip(self.states, signature, strict=True))
        return all(state.accepts(message >> i & 1, word) for i, (state, word) in pairs)
