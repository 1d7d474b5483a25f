"""The three keys that QObf draws."""

from dataclasses import dataclass
from random import Random
from typing import Self

from qobf.crypto import AuthenticationKey, Prf, TokenKey
from qobf.plm.public import PublicPart
from qobf.scheme.parameters import Parameters


@dataclass(frozen=True, repr=False)
class Keys:
    authentication: AuthenticationKey
    token: TokenKey
    prf: Prf

    @classmethod
    def generate(cls, parameters: Parameters, public: PublicPart, rng: Random) -> Self:
        return cls(
            AuthenticationKey.generate(parameters.code_security, blocks=public.blocks, rng=rng),
            TokenKey.generate(parameters.security, bits=2 * public.qubits, rng=rng),
            Prf.generate(parameters.security, label_bits=parameters.label_bits, rng=rng),
        )
