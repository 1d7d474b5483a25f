"""The three keys that QObf draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Self

from qobf.crypto import AuthenticationKey, Prf, TokenKey
from qobf.crypto.blockwise import BlockwiseKey, Key
from qobf.plm.public import PublicPart
from qobf.plm.steps import Step
from qobf.scheme.parameters import Parameters


@dataclass(frozen=True, repr=False)
class Keys:
    authentication: Key
    token: TokenKey
    prf: Prf

    @classmethod
    def generate(cls, parameters: Parameters, public: PublicPart, rng: Random) -> Self:
        kind = BlockwiseKey if parameters.code_per_block else AuthenticationKey
        return cls(
            kind.generate(parameters.code_security, blocks=public.blocks, rng=rng),
            TokenKey.generate(parameters.security, bits=2 * public.qubits, rng=rng),
            Prf.generate(parameters.security, label_bits=parameters.label_bits, rng=rng),
        )

    def decode(
        self, words: Sequence[int], steps: Sequence[Step]
    ) -> Sequence[int] | Mapping[int, int] | None:
        """Dec after some steps: the bit of each block that the last one's query checks."""
        key, hadamards = self.authentication, {b for step in steps for b in step.hadamards}
        if isinstance(key, AuthenticationKey):
            cnots = [cnot for step in steps for cnot in step.cnots]
            return key.decode(words, cnots=cnots, hadamards=hadamards)
        if len(words) != len(key.codes):
            return None
        bits = {}
        for block in steps[-1].reads:
            if (bit := key.decode_block(block, words[block], block in hadamards)) is None:
                return None
            bits[block] = bit
        return bits
