"""Where randomness comes from."""

from numbers import Integral
from random import Random, SystemRandom

from qobf.support.errors import InputError


def generator(seed: int | None, purpose: str) -> Random:
    """Return a random stream for this seed and purpose, or the system's if there is no seed."""
    if seed is None:
        return SystemRandom()
    if not isinstance(seed, Integral):
        raise InputError(f"A seed must be a whole number or None, not {type(seed).__name__}.")
    return Random(f"{purpose} {seed}")
