"""The wins at one λ."""

from dataclasses import dataclass

from scipy.special import betaincinv

_TAIL = 0.025


@dataclass(frozen=True)
class Row:
    """The wins at one λ, and the predicted rate if the experiment has a formula.

    >>> [round(end, 3) for end in Row(security=1, trials=10, wins=0).interval]
    [0.0, 0.308]
    """

    security: int
    trials: int
    wins: int
    predicted: float | None = None

    @property
    def rate(self) -> float:
        return self.wins / self.trials

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper–Pearson) 95% interval of the rate."""
        wins, losses = self.wins, self.trials - self.wins
        low = float(betaincinv(wins, losses + 1, _TAIL)) if wins else 0.0
        high = float(betaincinv(wins + 1, losses, 1 - _TAIL)) if losses else 1.0
        return low, high
