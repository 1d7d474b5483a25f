"""Angles as whole numbers of *ticks*, which add up without rounding.

A double cannot hold a multiple of π. So one that is within its own last place of πa/2^40 is taken
to be just that, and any other is taken as it stands.
"""

import math
from fractions import Fraction
from functools import lru_cache

# A finer grid than π/2^40 is lost in the rounding of the simulator's amplitudes.
MOST_STAGES = 40
PI = 1 << 1100
"""The ticks in π. A tick is smaller than any double."""

_TICK = Fraction(math.pi) / PI


@lru_cache(maxsize=2**14)
def to_ticks(angle: float) -> int:
    steps: int = round(angle / math.pi * 2**MOST_STAGES)
    if abs(angle - steps * math.pi / 2**MOST_STAGES) <= math.ulp(angle) and steps:
        return steps * (PI >> MOST_STAGES)
    top, bottom = abs(angle).as_integer_ratio()
    ticks = top * _TICK.denominator // (bottom * _TICK.numerator)
    return ticks if angle > 0 else -ticks


@lru_cache(maxsize=2**14)
def to_radians(ticks: int) -> tuple[float, int]:
    """Return the double from −π to π that is nearest to an angle, and the ticks that it misses."""
    ticks = PI - (PI - ticks) % (2 * PI)
    angle = ticks * _TICK.numerator / _TICK.denominator
    return angle, abs(to_ticks(angle) - ticks)


def miss(ticks: int, step: int) -> int:
    """Return the distance from `ticks` to the nearest multiple of `step`."""
    return min(ticks % step, -ticks % step)


def error_of(ticks: int) -> float:
    """Bound the error, in operator norm, of changing phases by this many ticks in all."""
    return max(math.ulp(0.0), ticks / PI * math.pi / 2) if ticks else 0.0
