"""The blocks and the states of the token that one party holds."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qobf.devices.interface import Answer, Device, OracleFunction
from qobf.plm.public import PublicPart
from qobf.support.errors import InputError


@dataclass(repr=False)
class Holding:
    """It takes the public gates, and applies those that fall on its blocks."""

    device: Device
    blocks: Collection[int]
    token: Collection[int]

    def cnot(self, control: int, target: int) -> None:
        self.require(control, target)
        self.device.cnot(control, target)

    def hadamard(self, block: int) -> None:
        if block in self.blocks:
            self.device.hadamard(block)

    def require(self, *blocks: int) -> None:
        for block in blocks:
            if block not in self.blocks:
                raise InputError(f"There is no block {block} among those that this party holds.")

    def is_all(self, public: PublicPart) -> bool:
        return (len(self.blocks), len(self.token)) == (public.blocks, public.shape.token_bits)

    def split(self, blocks: Iterable[int], token: Iterable[int]) -> tuple["Holding", "Holding"]:
        blocks, token = set(blocks), set(token)
        self.require(*blocks)
        if not token.issubset(self.token):
            raise InputError("A party can be given only states of the token that are held.")
        rest = Holding(self.device, {*self.blocks} - blocks, {*self.token} - token)
        return Holding(self.device, blocks, token), rest

    def wired(self, oracle: OracleFunction, count: int) -> OracleFunction:
        """The oracle as this party can call it on the `count` blocks of a program."""
        if len(self.blocks) == count:
            return oracle

        def lacking(query: int, words: Sequence[int], *rest: Any, **named: Any) -> Answer:
            own = [word if block in self.blocks else 0 for block, word in enumerate(words)]
            return oracle(query, own, *rest, **named)

        return lacking
