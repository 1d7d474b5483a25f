"""Where randomness comes from."""

from numbers import Integral
from random import Random, SystemRandom

from qobf.support.errors import InputError


def generator(seed: int | None, purpose: str) -> Random:
    """Return a repeatable random stream for a seed, or the system's secure one for None.

    `purpose` is any label, such as "keys". One seed gives an independent stream for each label.
    """
    if seed is None:
        return SystemRandom()
    if not isinstance(seed, Integral):
        raise InputError(f"A seed must be a whole number or None, not {type(seed).__name__}.")
    return Random(f"{purpose} {seed}")
