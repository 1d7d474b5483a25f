"""The rows that compare two hybrids as operators, from the purified oracle F₂ to F₆.

The paper goes by F₃, F₄ and F₅, and the short proof by its worlds 2 and 3. A projector or an
oracle is named as in `Hybrids`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random

from qobf.lab.common.claim import Claim, claim
from qobf.lab.paper.proof.algebra import Operator, Tensor, length, norm, random_vector
from qobf.lab.paper.proof.hybrids import Entry, Hybrid, Hybrids, Query, difference
from qobf.lab.paper.proof.toys import BOTH_KINDS, NO_TAP, compiled, one_bit

_SHORT = "a label has one random bit"
_NO_HAS = "the oracles have no Has check"
_LAST = Query(1, 0)


def _norm(hybrids: Hybrids, factors: Sequence[Operator], rng: Random) -> float:
    return norm(factors, random_vector(hybrids.space.shape, rng))


def _escape(projector: Operator, oracle: Hybrid, query: Query, state: Tensor) -> float:
    """Project `state`, apply one query, and return the norm of what falls outside `projector`."""
    after = oracle(query, projector(state))
    return length(after - projector(after))


def _one_label(bits: int, short: bool) -> Hybrids:
    """Return the hybrids of a program with one label. If `short`, only one bit of it is random."""
    return Hybrids(compiled(NO_TAP)[0], [(0, 0)], label_bits=bits, random_bits=short or None)


def _two_messages(layout: str, security: int = 0) -> Iterator[tuple[Hybrids, list[Query]]]:
    """For each message of a one-bit toy program, yield its hybrids and the queries to test.

    The queries are that message's whole run, and the other message's first. A `security` above 0
    adds the token, at that λ.
    """
    for i in (0, 1):
        hybrids = Hybrids(one_bit(layout), [(0, i), (1, i), (0, 1 - i)], security=security)
        yield hybrids, [Query(0, i), Query(1, i), Query(2, i), Query(0, 1 - i)]


def _has_check(
    oracles: dict[str, Sequence[str]], security: int, broken: bool, rng: Random
) -> float:
    """Return how much the Has check changes a query, on states that have used just one message.

    The result adds how much of such a state the query moves outside them. `oracles` maps the names
    of methods of `Hybrids` to the layouts in which to try them.
    """
    gaps, query = [], Query(0, 1)
    for name, layouts in oracles.items():
        for layout in layouts:
            hybrids = Hybrids(one_bit(layout), [(0, 0), (0, 1)], security=security)
            unchecked = hybrids.with_token(getattr(hybrids, name))
            checked, holds = hybrids.with_has(unchecked), hybrids.one_message
            start = random_vector(hybrids.space.shape, rng)
            change = difference(unchecked, checked, query)
            gap = norm([change, partial(holds, nonce=not broken)], start)
            gaps.append(gap + _escape(holds, checked, query, start))
    return max(gaps)


def _guessed_label(layout: str, bits: int, broken: bool, rng: Random) -> float:
    """F₃ and world 2 differ only where a label is guessed. This query shows the most labels."""
    slots = [(1, 1)] if layout == "packed" else [(0, 1), (1, 1)]
    hybrids = Hybrids(one_bit(layout), slots, label_bits=bits, random_bits=broken or None)
    f3, world2 = map(hybrids.with_has, (hybrids.f2, hybrids.world2))
    good = partial(hybrids.one_message, good=True)
    return _norm(hybrids, [difference(f3, world2, Query(2, 1)), good], rng)


@claim(
    step="bound-2-good",
    quantity="the part of a good state that a query of world 2 moves outside the good states",
    control="world 2 has no Has check",
    parameter="layout",
    sizes=BOTH_KINDS,
)
def _stays_good(layout: str, broken: bool, rng: Random) -> float:
    """The good states are those of `Hybrids.one_message`."""
    gaps = []
    for hybrids, queries in _two_messages(layout, security=1):
        oracle = hybrids.with_token(hybrids.world2 if broken else hybrids.with_has(hybrids.world2))
        good = partial(hybrids.one_message, good=True)
        state = good(random_vector(hybrids.space.shape, rng))
        gaps += [_escape(good, oracle, query, state / length(state)) for query in queries]
    return max(gaps)


def _relabelled(
    hybrids: Hybrids, pair: Sequence[Hybrid], queries: Sequence[Query], broken: bool, rng: Random
) -> float:
    """Return how far the unitary W, `Hybrids.relabel`, is from turning one oracle into another.

    It is the largest error, on a random state, in W·pair[0]·W = pair[1] over the `queries`, in W² =
    I, and in W fixing an untouched database. Both oracles get the Has check unless `broken`.
    """
    before, after = pair if broken else map(hybrids.with_has, pair)
    state, w = random_vector(hybrids.space.shape, rng), hybrids.relabel
    empty, turned = hybrids.untouched(hybrids.entries, state), w(state)
    gaps = [w(before(query, turned)) - after(query, state) for query in queries]
    return max(map(length, [*gaps, w(turned) - state, w(empty) - empty]))


@claim(
    step="bound-3",
    quantity="W·(world 2)·W against world 3, W² against I, and W on the empty database",
    control=_NO_HAS,
    parameter="layout",
    sizes=BOTH_KINDS,
)
def _world_2_to_3(layout: str, broken: bool, rng: Random) -> float:
    """World 2 issues the labels of the true outcomes, and world 3 those of 0."""
    cases = _two_messages(layout)
    return max(_relabelled(h, (h.world2, h.f6), queries, broken, rng) for h, queries in cases)


@claim(
    step="4-to-5",
    quantity="W·F₄·W against F₅, W² against I, and W against I on the empty database",
    control=_NO_HAS,
    parameter="j",
    sizes=(0, 1, 2),
)
def _four_to_five(j: int, broken: bool, rng: Random) -> float:
    """F₄ issues the label of the true outcome, and F₅ that of 0."""
    hybrids = Hybrids(one_bit(), [(0, 0), (1, 0), (0, 1), (1, 1)])
    return _relabelled(hybrids, (hybrids.f4, hybrids.f5), [Query(j, 0), Query(j, 1)], broken, rng)


@claim(
    step="ro-unpredictable",
    quantity="‖EqualH·(I − Has)‖",
    control=_SHORT,
    parameter="κ",
    sizes=(1, 2, 4, 6),
    predicted=lambda bits: 2 ** (-bits / 2),
)
def _unpredictable(bits: int, broken: bool, rng: Random) -> float:
    hybrids = _one_label(bits, broken)
    guessed, fresh = hybrids.labels_are(_LAST, (0,)), partial(hybrids.untouched, [Entry(0, 0, 0)])
    # Neither factor acts on any register but this one entry.
    return norm([guessed.__mul__, fresh], random_vector(guessed.shape, rng))


def _wrong_label(bits: int, broken: bool, rng: Random) -> float:
    """Return the amplitude with which F₄ touches the label of an outcome that V does not have."""
    # That happens by a guess, or if another message reads the tap in the other basis.
    other = Hybrids(one_bit(), [(1, 0), (0, 1)], label_bits=bits)

    def leak(hybrids: Hybrids, query: Query) -> float:
        oracle = hybrids.f4 if broken else hybrids.with_has(hybrids.f4)
        clean = partial(hybrids.no_wrong_label, 0)
        return _norm(hybrids, [lambda s: s - clean(s), partial(oracle, query), clean], rng)

    return max(leak(_one_label(bits, False), _LAST), leak(other, Query(0, 1)))


def _three_to_four(bits: int, broken: bool, rng: Random) -> float:
    """F₃ takes earlier outcomes from the labels, and F₄ from the program's state."""
    hybrids = _one_label(bits, broken)
    f3, f4 = map(hybrids.with_has, (hybrids.f2, hybrids.f4))
    return _norm(hybrids, [difference(f3, f4, _LAST), partial(hybrids.no_wrong_label, 0)], rng)


def _five_to_six(bits: int, broken: bool, rng: Random) -> float:
    """F₅ accepts either outcome's label, F₆ only 0's. Add how much F₆ touches the label of 1."""
    hybrids = _one_label(bits, broken)
    unused = partial(hybrids.untouched, [Entry(0, 1, 0)])
    start = random_vector(hybrids.space.shape, rng)
    gap = norm([difference(hybrids.f5, hybrids.f6, _LAST), unused], start)
    return gap + sum(_escape(unused, hybrids.f6, Query(j, 0), start) for j in (0, 1))


def _guessing(
    step: str,
    quantity: str,
    measure: Callable[[int, bool, Random], float],
    control: str = _SHORT,
    labels: int = 1,
) -> Claim:
    """Make the claim that two oracles differ only where one of `labels` labels is guessed.

    Two unitaries differ by at most 2, and a guess of one label has the amplitude 2^(−κ/2).
    """
    return Claim(
        step=step,
        quantity=quantity,
        control=control,
        measure=measure,
        parameter="κ",
        sizes=(1, 2, 3),
        predicted=lambda bits: 2 * math.sqrt(labels / 2**bits),
        relation="≤",
    )


def _signing(step: str, names: str, oracles: dict[str, Sequence[str]]) -> Claim:
    """Make the claim that the Has check matters only where the token signs a second message."""
    return Claim(
        step=step,
        quantity=f"the norm of {names}, while all touched labels have one message and its nonce",
        control="labels are not tied to the signature",
        measure=partial(_has_check, oracles),
        parameter="λ",
        sizes=(1, 2, 3),
        predicted=lambda security: 2 * 2**-security,
        relation="≤",
    )


CLAIMS = (
    _signing("bound-2-token", "F₂ − F₃", {"f2": BOTH_KINDS}),
    _guessing(
        "bound-2-labels",
        "the norm of F₃ − world 2 on good states, for a query that shows two of the paper's labels",
        partial(_guessed_label, "compact"),
        labels=2,
    ),
    _guessing(
        "bound-2-tags",
        "the norm of F₃ − world 2 on good states, for a sealed label",
        partial(_guessed_label, "packed"),
        "a tag has one random bit",
    ),
    _stays_good,
    _world_2_to_3,
    _unpredictable,
    _guessing("no-wrong-label", "‖Π·F₄·(I − Π)‖", _wrong_label, "F₄ has no Has check"),
    _guessing("3-to-4", "‖(F₃ − F₄)·(I − Π)‖", _three_to_four),
    _four_to_five,
    _signing(
        "bound-5", "F₅ or F₆ with the Has check less without", {"f5": ["compact"], "f6": BOTH_KINDS}
    ),
    _guessing(
        "5-to-6-label", "‖F₅ − F₆‖ without Has, while the label of 1 is unused", _five_to_six
    ),
)
