"""The part of a program that an evaluator sees."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.plm.steps import Step

_DIGEST_BITS = 256


@dataclass(frozen=True)
class Shape:
    """The numbers that size a program.

    `qubits` is the width of the input and of the output. The layout says what `size` counts, and
    whether there are `stages`. Only a classical function has `function_inputs`, the number of its
    first qubits that hold x.

    `input_bits` are classical, and are signed instead of teleported. In the message they follow
    the teleportation's result; if they are `sealed`, a ciphertext of them stands there instead.
    `output_bits` follow the correction in the last answer.
    """

    layout: str
    qubits: int
    aux_qubits: int
    size: int
    stages: int | None = None
    function_inputs: int | None = None
    input_bits: int = field(default=0, repr=False)
    output_bits: int = field(default=0, repr=False)
    sealed: bool = field(default=False, repr=False)

    @property
    def token_bits(self) -> int:
        """How many bits the token signs."""
        return 2 * self.qubits + (_DIGEST_BITS if self.sealed else self.input_bits)

    def signed(self, message: int) -> int:
        """What the token signs for a message: the message, with any ciphertext in it hashed."""
        if not self.sealed or message < 0:
            return message
        ciphertext, teleported = divmod(message, 1 << 2 * self.qubits)
        digest = hashlib.shake_256(ciphertext.to_bytes((ciphertext.bit_length() + 7) // 8))
        return int.from_bytes(digest.digest(_DIGEST_BITS // 8)) << 2 * self.qubits | teleported


@dataclass(frozen=True)
class PublicPart:
    """The shape and the queries.

    Wires are numbered with the blocks first, then the plain halves of the input's EPR pairs, then
    those of the output's.
    """

    shape: Shape
    steps: Sequence[Step] = field(repr=False)
    blocks: int = field(repr=False)

    @property
    def qubits(self) -> int:
        return self.shape.qubits

    @property
    def queries(self) -> int:
        return len(self.steps)

    @property
    def input_halves(self) -> range:
        return range(self.blocks, self.blocks + self.qubits)

    @property
    def output_halves(self) -> range:
        return range(self.blocks + self.qubits, self.wires)

    @property
    def wires(self) -> int:
        return self.blocks + 2 * self.qubits
