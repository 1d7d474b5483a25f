"""A step of the proof as something to measure, and the row that measuring it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Any

_NOISE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Point:
    """The measurement at one size, on the scheme and on its broken `control`."""

    size: str
    measured: float
    predicted: float
    control: float


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`measured` and `predicted` are those of the last of the `points`."""

    step: str
    holds: bool
    measured: float
    relation: str
    predicted: float
    control_fails: bool
    quantity: str
    control: str
    assumes: str | None
    points: tuple[Point, ...]


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`measure` takes a size, whether to break the scheme as `control` says, and a generator.

    With no `predicted` the claim is an identity, and its two sides must be 0 apart.
    """

    step: str
    quantity: str
    control: str
    measure: Callable[[Any, bool, Random], float]
    parameter: str
    sizes: Sequence[Any]
    predicted: Callable[[Any], float] | None = None
    relation: str = "="
    assumes: str | None = None

    def check(self, rng: Random) -> Verdict:
        points = tuple(
            Point(
                size=f"{self.parameter} = {size}",
                measured=self.measure(size, False, rng),
                predicted=self.predicted(size) if self.predicted else 0.0,
                control=self.measure(size, True, rng),
            )
            for size in self.sizes
        )
        predicted = [point.predicted for point in points]
        return Verdict(
            step=self.step,
            holds=self._met([point.measured for point in points], predicted),
            measured=points[-1].measured,
            relation=self.relation,
            predicted=predicted[-1],
            control_fails=not self._met([point.control for point in points], predicted),
            quantity=self.quantity,
            control=self.control,
            assumes=self.assumes,
            points=points,
        )

    def _met(self, values: Sequence[float], predicted: Sequence[float]) -> bool:
        excess = [value - limit for value, limit in zip(values, predicted, strict=True)]
        close = all(e <= _NOISE and (self.relation == "≤" or e >= -_NOISE) for e in excess)
        return close and (not self.predicted or all(a > b + _NOISE for a, b in pairwise(values)))
