"""The steps that rest on labels: those of the purified oracle, from hybrid 3 to hybrid 6."""

import math
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from qobf.crypto import TokenKey
from qobf.gates import Gate, PureState
from qobf.lab.proof.algebra import Operator, Space, evolve, length, norm, random_vector, vector_of
from qobf.lab.proof.claim import Claim
from qobf.lab.proof.hybrids import (
    Database,
    Entry,
    Hybrids,
    Oracle,
    Query,
    entries,
    no_wrong_label,
    swap,
)
from qobf.lab.proof.toys import NO_TAP, PrivateRegister, compiled, one_bit

_SHORT = "a label has one random bit"
_LAST = Query(1, 0)


def _unpredictable(bits: int, broken: bool, rng: Random) -> float:
    entry = Entry(0, 0, 0)
    space = Space({"L": 2**bits, entry: 2**bits})
    database = Database(space, [entry], 1 if broken else bits)
    factors: list[Operator] = [database.equal(entry, "L").__mul__, partial(database.lacks, [entry])]
    return norm(factors, random_vector(space.shape, rng))


def _one_label(bits: int, short: bool) -> Hybrids:
    """Two queries, of which the last takes the label of the first."""
    register, held = PrivateRegister(compiled(NO_TAP)[0]), entries([0], [0])
    return Hybrids(register, held, labels=1, label_bits=bits, random_bits=1 if short else None)


def _difference(a: Oracle, b: Oracle) -> Operator:
    return lambda state: a(_LAST, state) - b(_LAST, state)


def _leak(hybrids: Hybrids, oracle: Oracle, query: Query, j: int, rng: Random) -> float:
    """‖Π·F·(I − Π)‖, where Π is for label j of the message 0."""
    clean = partial(no_wrong_label, hybrids, j, 0)
    factors: list[Operator] = [lambda state: state - clean(state), partial(oracle, query), clean]
    return norm(factors, random_vector(hybrids.space.shape, rng))


def _wrong_label(bits: int, broken: bool, rng: Random) -> float:
    # A wrong label gets in by a guess, or if another message reads the tap in the other basis.
    guess = _one_label(bits, False)
    other = Hybrids(one_bit(), entries([1], [0]) + entries([0], [1]), labels=0, label_bits=bits)
    return max(
        _leak(hybrids, hybrids.f4_without_has if broken else hybrids.f4, query, j, rng)
        for hybrids, query, j in ((guess, _LAST, 0), (other, Query(0, 1), 1))
    )


def _three_to_four(bits: int, broken: bool, rng: Random) -> float:
    hybrids = _one_label(bits, broken)
    factors: list[Operator] = [
        _difference(hybrids.f3, hybrids.f4),
        partial(no_wrong_label, hybrids, 0, 0),
    ]
    return norm(factors, random_vector(hybrids.space.shape, rng))


def _four_to_five(j: int, broken: bool, rng: Random) -> float:
    hybrids = Hybrids(one_bit(), entries(range(2), [0, 1]), labels=2)
    f4, f5 = (
        (hybrids.f4_without_has, hybrids.f5_without_has) if broken else (hybrids.f4, hybrids.f5)
    )
    state, w = random_vector(hybrids.space.shape, rng), partial(swap, hybrids)
    empty = hybrids.database.lacks(hybrids.database.entries, state)
    gaps = [w(f4(Query(j, i), w(state))) - f5(Query(j, i), state) for i in (0, 1)]
    return max(map(length, [*gaps, w(w(state)) - state, w(empty) - empty]))


def _five_to_six(bits: int, broken: bool, rng: Random) -> float:
    hybrids = _one_label(bits, broken)
    unused = partial(hybrids.database.lacks, [Entry(0, 1, 0)])
    start = random_vector(hybrids.space.shape, rng)
    # F₆ must keep the label of 1 unused, or the norm would not apply to its next query.
    spilt = [hybrids.f6(Query(j, 0), unused(start)) for j in (0, 1)]
    gap = norm([_difference(hybrids.f5_without_has, hybrids.f6), unused], start)
    return gap + sum(length(state - unused(state)) for state in spilt)


def _guessing(
    step: str, quantity: str, measure: Callable[[int, bool, Random], float], control: str = _SHORT
) -> Claim:
    """Two unitaries differ by at most 2 on the guess, whose amplitude is 2^(−κ/2)."""
    return Claim(
        step=step,
        quantity=quantity,
        control=control,
        measure=measure,
        parameter="κ",
        sizes=(1, 2, 3),
        predicted=lambda bits: 2 * 2 ** (-bits / 2),
        relation="≤",
    )


UNPREDICTABLE = Claim(
    step="ro-unpredictable",
    quantity="‖EqualH·(I − Has)‖",
    control=_SHORT,
    measure=_unpredictable,
    parameter="κ",
    sizes=(1, 2, 4, 6),
    predicted=lambda bits: 2 ** (-bits / 2),
)
WRONG_LABEL = _guessing("no-wrong-label", "‖Π·F₄·(I − Π)‖", _wrong_label, "F₄ has no Has check")
THREE_TO_FOUR = _guessing("3-to-4", "‖(F₃ − F₄)·(I − Π)‖", _three_to_four)
FOUR_TO_FIVE = Claim(
    step="4-to-5",
    quantity="W·F₄·W against F₅, W² against I, and W against I on the empty database",
    control="neither oracle has the Has check",
    measure=_four_to_five,
    parameter="j",
    sizes=(0, 1, 2),
)
FIVE_TO_SIX = _guessing(
    "5-to-6-label", "‖F₅ − F₆‖ without Has, while the label of 1 is unused", _five_to_six
)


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
DROP_HAS = _claim("5-to-6-token", "F₅ with and without Has", lambda h: (h.f5, h.f5_without_has))
