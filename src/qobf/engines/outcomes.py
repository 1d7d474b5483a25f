"""Where the results of simulated measurements come from."""

from collections.abc import Iterable
from random import Random

# An outcome this unlikely is the rounding of a double, not an event.
NEVER = 1e-13


class Outcomes:
    """The source of a device's measurement results: the bits in `forced`, then draws from `rng`.

    A result that is certain uses up neither. All devices put the same questions in the same order,
    so equal `Outcomes` give equal runs.
    """

    def __init__(self, rng: Random | None = None, *, forced: Iterable[int] = ()) -> None:
        rng = rng or Random()
        self._forced = list(forced)[::-1]
        self._random = Random(rng.getrandbits(128)).random
        self.spare = Random(rng.getrandbits(128))
        """A generator for randomness that one device needs and another does not."""

    def pick(self, probability: float = 0.5) -> int:
        """Decide one outcome: return 1 with the given probability, and else 0."""
        if not NEVER < probability < 1 - NEVER:
            return int(probability > 0.5)
        if self._forced:
            return self._forced.pop()
        return 1 if self._random() < probability else 0
