"""What the obfuscator hands to a device."""

from collections.abc import Sequence
from dataclasses import dataclass

from qobf.crypto import CosetCode, CosetState
from qobf.crypto.blockwise import BlockwiseKey, Key, code_of
from qobf.plm.public import PublicPart
from qobf.plm.resources import Resources


@dataclass(frozen=True, eq=False, repr=False)
class ProgramState:
    """A classical description of the obfuscated state. It reveals the circuit to any reader.

    The blocks hold `resources` encrypted under `key`. `epsilon` bounds the program's distance from
    a unitary, where that is known, and `error_bound` what compiling added.
    """

    public: PublicPart
    resources: Resources
    key: Key
    token: Sequence[CosetState]
    epsilon: float | None = None
    error_bound: float = 0.0

    @property
    def block_length(self) -> int:
        return self.code(0).length

    @property
    def wires(self) -> int:
        """Those of the public part, and those that are kept from the evaluator."""
        return len(self.resources.kinds)

    @property
    def discarded(self) -> list[int]:
        """Auxiliary wires that have no block. Nobody holds them, so to measure them is unseen."""
        return [wire for wire in self.resources.aux_wires if wire >= self.public.wires]

    def code(self, block: int) -> CosetCode:
        return code_of(self.key, block)

    def checked(self, query: int) -> Sequence[int]:
        """The blocks that an oracle with this key checks at a query."""
        if not isinstance(self.key, BlockwiseKey):
            return range(self.public.blocks)
        return self.public.steps[query].reads if 0 <= query < self.public.queries else ()
