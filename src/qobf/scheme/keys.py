"""The keys that QObf draws."""

from dataclasses import dataclass
from random import Random
from typing import Self

from qobf.crypto import CosetCode, Prf, TokenKey
from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import Code, ReducedCode
from qobf.plm.public import PublicPart
from qobf.scheme.parameters import Parameters


@dataclass(frozen=True, repr=False)
class Keys:
    """The keys of the blocks, the token and the labels. A function key adds a `master` secret."""

    authentication: BlockKey
    token: TokenKey
    prf: Prf
    master: bytes | None = None

    @classmethod
    def generate(cls, parameters: Parameters, public: PublicPart, rng: Random) -> Self:
        """Draw keys of the sizes in `parameters`, for a program with this public part."""
        codes = _draw_codes(parameters, public, rng)
        return cls(
            BlockKey.padding(codes, rng, shared=not parameters.code_per_block),
            TokenKey.generate(parameters.security, bits=public.shape.token_bits, rng=rng),
            Prf.generate(parameters.security, label_bits=parameters.label_bits, rng=rng),
        )


def _draw_codes(parameters: Parameters, public: PublicPart, rng: Random) -> list[Code]:
    """Return the code of each block."""
    security = parameters.code_security
    if parameters.code_per_block:
        return [ReducedCode.generate(security, rng=rng) for _ in range(public.blocks)]
    return [CosetCode.generate(security, rng=rng)] * public.blocks
