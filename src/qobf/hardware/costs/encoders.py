"""The CNOTs in the encoders of a block and of a token state, which depend on the key."""

from typing import NamedTuple

# Later terms of the sums below are lost in a double's rounding.
_TERMS = 64


class Cnots(NamedTuple):
    """The mean over uniform keys, and the count for the densest key."""

    mean: float
    most: int


def block_cnots(security: int) -> Cnots:
    """Those of |S⟩, and those that spread Δ, a non-zero word on the λ+1 other positions."""
    span = _subspace_cnots(security, security + 1)
    weight = (security + 1) / (2 - 0.5**security)
    return Cnots(span.mean + weight - 1, span.most + security)


def token_cnots(security: int) -> Cnots:
    return _subspace_cnots(security, security)


def _subspace_cnots(rows: int, others: int) -> Cnots:
    """One CNOT for each 1 that an echelon basis has in the `others` columns with no pivot.

    An entry before its row's pivot is 0, and each of the rest is a fair coin. The Gaussian binomial
    at 1/2 generates the number of the former, so its logarithmic derivative gives their mean.
    """
    zeros = sum(_term(i) - _term(others + i) for i in range(1, min(rows, _TERMS) + 1))
    return Cnots((rows * others - zeros) / 2, rows * others)


def _term(i: int) -> float:
    return i * 0.5**i / (1 - 0.5**i)
