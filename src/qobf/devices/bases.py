"""Which blocks are not in the basis that a query checks."""

from qobf.plm.public import PublicPart
from qobf.plm.steps import Step


class Astray(set[int]):
    """The blocks whose Hadamards so far differ from those of the steps up to the latest query."""

    def __init__(self, public: PublicPart) -> None:
        self._steps, self._total, self._done = public.steps, public.queries, 0

    def toggle(self, block: int) -> None:
        if block in self:
            self.remove(block)
        else:
            self.add(block)

    def seek(self, query: int) -> Step | None:
        """Return the query's step, or None if there is no such query."""
        if not 0 <= query < self._total:
            return None
        step = self._steps[query]
        if query == self._done:
            if step.hadamards:
                self.symmetric_difference_update(step.hadamards)
        else:
            for j in range(*sorted((self._done, query + 1))):
                self.symmetric_difference_update(self._steps[j].hadamards)
        self._done = query + 1
        return step
