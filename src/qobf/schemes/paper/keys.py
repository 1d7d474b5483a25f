"""The keys that QObf draws, and their sizes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Self

from qobf.crypto import CosetCode, Prf, TokenKey
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import Code, ReducedCode, WideCode
from qobf.crypto.labels import Labels, OutcomeLabels, SealedLabels, bytes_for
from qobf.schemes.paper.plm.public import PublicPart, Shape


@dataclass(frozen=True)
class Parameters:
    """The sizes of a program's keys and labels.

    `security` is the λ that was asked for, which the token and the PRF's key use. The code uses
    `code_security`, and `label_bits` is the paper's κ. With `code_per_block` each block has a code
    of its own, and a query checks only the blocks that it may read. `block_width` is the most
    logical qubits in a block. A sealed label is a body and then a tag of `label_bits`.
    """

    security: int
    regime: str
    code_security: int
    label_bits: int
    code_per_block: bool = False
    block_width: int = field(default=1, repr=False)

    @property
    def block_length(self) -> int:
        """The number of physical qubits in a block, or in the longest if they differ."""
        return 2 * self.code_security + self.block_width

    def signature_bits(self, qubits: int) -> int:
        """Return the length of a signature, for a program whose input is this many qubits."""
        return 2 * qubits * 2 * self.security

    def token_qubits(self, shape: Shape) -> int:
        """Return the number of qubits in the token, which is also the bits of a whole signature."""
        return shape.token_bits * 2 * self.security


def code_qubits(parameters: Parameters, shape: Shape, blocks: int) -> int:
    encoded = blocks if shape.rounds is None else shape.size + shape.answer_bits
    return 2 * parameters.code_security * blocks + encoded


def label_kind(shape: Shape) -> type[OutcomeLabels] | type[SealedLabels]:
    """Return the class of a program's labels: sealed ones in `packed`, and else the paper's."""
    return OutcomeLabels if shape.rounds is None else SealedLabels


def label_length(parameters: Parameters, shape: Shape) -> int:
    """Count the bits of a whole label: its hash, and in `packed` the encrypted memo before it."""
    return parameters.label_bits + 8 * bytes_for(shape.carried_bits)


@dataclass(frozen=True, repr=False)
class Keys:
    """The keys of the blocks, the token and the labels. A function key adds a `master` secret."""

    authentication: BlockKey
    token: TokenKey
    prf: Prf
    master: bytes | None = None

    @classmethod
    def generate(cls, parameters: Parameters, public: PublicPart, rng: Random) -> Self:
        codes = _draw_codes(parameters, public, rng)
        return cls(
            BlockKey.padding(codes, rng, shared=not parameters.code_per_block),
            TokenKey.generate(parameters.security, bits=public.shape.token_bits, rng=rng),
            Prf.generate(parameters.security, label_bits=parameters.label_bits, rng=rng),
        )

    def labels(self, shape: Shape, message: int, signature: Sequence[int]) -> Labels:
        if label_kind(shape) is OutcomeLabels:
            return OutcomeLabels(self.prf, message, signature)
        bits = shape.token_bits, self.token.states[0].length, shape.memo_bits
        return SealedLabels(self.prf, shape.signed(message), signature, bits)


def _draw_codes(parameters: Parameters, public: PublicPart, rng: Random) -> list[Code]:
    """Draw a wide code for each block, or a narrow one for each, or as in the paper one for all."""
    security = parameters.code_security
    if public.windows:
        widths = [len(public.wires_of(block)) for block in range(public.blocks)]
        return [WideCode.generate(security, width, rng) for width in widths]
    if parameters.code_per_block:
        return [ReducedCode.generate(security, rng=rng) for _ in range(public.blocks)]
    return [CosetCode.generate(security, rng=rng)] * public.blocks
