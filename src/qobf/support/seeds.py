"""Where randomness comes from."""

from numbers import Integral
from random import Random, SystemRandom

from qobf.support.errors import InputError


def generator(seed: int | None, purpose: str) -> Random:
    """Randomness from the operating system, or one stream for each purpose from a seed."""
    if seed is None:
        return SystemRandom()
    if not isinstance(seed, Integral):
        raise InputError(f"A seed must be a whole number or None, not {type(seed).__name__}.")
    return Random(f"{purpose} {seed}")
