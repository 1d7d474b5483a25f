"""A step of the proof as something to measure, and the row that measuring it gives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Any

from qobf.support.messages import reason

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
    """One row of `qobf proof`: whether a step `holds`, and whether its broken control fails.

    `measured` and `predicted` are those of the last of the `points`. `error` says why a measurement
    could not be made, if one could not.
    """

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
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A step of a proof, as a `quantity` to measure at each of some `sizes`.

    `measure` takes a size, whether to break the scheme as `control` says, and a generator. With no
    `predicted` the claim is an identity, and its two sides must be 0 apart.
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
        """Measure the scheme and its control at each size, and judge both against the prediction.

        A measurement that raises is NaN, and fails the row. The code under test may be broken.
        """
        errors = []

        def measure(size: Any, broken: bool) -> float:
            try:
                return float(self.measure(size, broken, rng))
            except MemoryError:
                raise
            except Exception as error:
                where = f"{self.parameter} = {size}" + ", in the control" * broken
                errors.append(f"{type(error).__name__} at {where}: {reason(error)}")
                return math.nan

        predicted = [self.predicted(size) if self.predicted else 0.0 for size in self.sizes]
        measured = [measure(size, broken=False) for size in self.sizes]
        controls = [measure(size, broken=True) for size in self.sizes]
        return Verdict(
            step=self.step,
            holds=self._met(measured, predicted),
            measured=measured[-1],
            relation=self.relation,
            predicted=predicted[-1],
            control_fails=not (self._met(controls, predicted) or any(map(math.isnan, controls))),
            quantity=self.quantity,
            control=self.control,
            assumes=self.assumes,
            points=tuple(
                Point(size=f"{self.parameter} = {size}", measured=m, predicted=p, control=c)
                for size, m, p, c in zip(self.sizes, measured, predicted, controls, strict=True)
            ),
            error=errors[0] if errors else None,
        )

    def _met(self, values: Sequence[float], predicted: Sequence[float]) -> bool:
        """Say whether the measured `values` match the `predicted` ones, size by size.

        If the `relation` is "≤", a lower value matches too. Unless the claim is an identity, the
        values must also fall from each size to the next.
        """
        excess = [value - limit for value, limit in zip(values, predicted, strict=True)]
        close = all(e <= _NOISE and (self.relation == "≤" or e >= -_NOISE) for e in excess)
        falling = all(a > b + _NOISE for a, b in pairwise(values))
        return close and (falling or not self.predicted)


def claim(**fields: Any) -> Callable[[Callable[[Any, bool, Random], float]], Claim]:
    """Turn the decorated function into the `Claim` that has it as `measure`, and these `fields`."""
    return lambda measure: Claim(measure=measure, **fields)
