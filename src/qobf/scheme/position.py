"""Move blocks between the bases of different queries."""

from qobf.devices.interface import BlockGates
from qobf.plm.public import PublicPart
from qobf.scheme.evaluator import advance, retreat


class Position:
    """How many of the public steps have been applied to some blocks."""

    def __init__(self, public: PublicPart, blocks: BlockGates) -> None:
        self._steps, self._blocks, self._applied = public.steps, blocks, 0

    def seek(self, applied: int) -> None:
        for step in self._steps[self._applied : applied]:
            advance(self._blocks, step)
        for step in reversed(self._steps[applied : self._applied]):
            retreat(self._blocks, step)
        self._applied = applied
