"""The two steps that add and drop the Has check, against a forger who holds the real token."""

import math
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from qobf.crypto import TokenKey
from qobf.gates import Gate, PureState
from qobf.lab.proof.exact.algebra import evolve, length, random_vector, vector_of
from qobf.lab.proof.exact.hybrids import Hybrids, Oracle, Query
from qobf.lab.proof.rows.claim import Claim
from qobf.lab.proof.rows.specimens import entries, one_bit


def _forgery(security: int, copied: bool, rng: Random) -> float:
    """The chance that both verify, if the token is measured to sign 0 and then again to sign 1."""
    key = TokenKey.generate(security, bits=1, rng=rng)
    token = vector_of(PureState(2 * security, tuple(key.states[0].gates())))
    valid = [[key.verify(bit, [word]) for word in range(len(token))] for bit in (0, 1)]
    # Column s is what the forger has left after the signature s.
    left = np.outer(token, token) if copied else np.diag(token)
    both = evolve([Gate("h", (q,)) for q in range(2 * security)], left)
    return length(both[np.ix_(valid[1], valid[0])]) ** 2


def _gap(
    pair: Callable[[Hybrids], tuple[Oracle, Oracle]], security: int, broken: bool, rng: Random
) -> float:
    """The forger gets a label under each signature. Where one is invalid the two oracles agree."""
    hybrids = Hybrids(one_bit(), entries([0], [0, 1]), labels=0)
    database, space = hybrids.database, hybrids.space
    start = database.fresh(database.entries) * (space.value("Y") + space.value("⊥") == 0)
    start = start * space.along("V", random_vector([hybrids.register.size], rng))
    ends = [f(Query(0, 1), f(Query(0, 0), start)) for f in pair(hybrids)]
    return math.sqrt(_forgery(security, broken, rng)) * length(ends[0] - ends[1])


def _claim(step: str, names: str, pair: Callable[[Hybrids], tuple[Oracle, Oracle]]) -> Claim:
    return Claim(
        step=step,
        quantity=f"the distance between a forger's states under {names}",
        control="the token can be copied",
        measure=partial(_gap, pair),
        parameter="λ",
        sizes=(1, 2, 3, 4),
        predicted=lambda security: 2 * 2 ** (-security / 2),
        relation="≤",
        assumes="the token's unforgeability, an imported theorem; one forger is tried",
    )


TWO_TO_THREE = _claim("2-to-3", "F₂ and F₃", lambda h: (h.f2, h.f3))
FIVE_TO_SIX = _claim("5-to-6-token", "F₅ with and without Has", lambda h: (h.f5, h.f5_without_has))
