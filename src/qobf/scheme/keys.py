"""The three keys that QObf draws, and for a function key the master secret too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Self

from qobf.crypto import AuthenticationKey, Prf, TokenKey
from qobf.crypto.blockwise import BlockwiseKey, Key
from qobf.crypto.sealing import unseal
from qobf.plm.public import PublicPart, Shape
from qobf.plm.steps import Step
from qobf.scheme.parameters import Parameters


@dataclass(frozen=True, repr=False)
class Keys:
    authentication: Key
    token: TokenKey
    prf: Prf
    master: bytes | None = None

    @classmethod
    def generate(cls, parameters: Parameters, public: PublicPart, rng: Random) -> Self:
        kind = BlockwiseKey if parameters.code_per_block else AuthenticationKey
        return cls(
            kind.generate(parameters.code_security, blocks=public.blocks, rng=rng),
            TokenKey.generate(parameters.security, bits=public.shape.token_bits, rng=rng),
            Prf.generate(parameters.security, label_bits=parameters.label_bits, rng=rng),
        )

    def verify(self, shape: Shape, message: int, signature: Sequence[int]) -> int | None:
        """The program's input if the signature is good: the message, with a ciphertext opened."""
        if not self.token.verify(shape.signed(message), signature):
            return None
        if self.master is None:
            return message
        number, teleported = divmod(message, 1 << 2 * shape.qubits)
        data = number.to_bytes((number.bit_length() + 7) // 8)
        bits = unseal(self.master, data[1:], shape.input_bits) if data[:1] == b"\1" else None
        return None if bits is None else bits << 2 * shape.qubits | teleported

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
