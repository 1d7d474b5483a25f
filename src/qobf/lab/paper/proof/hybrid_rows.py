"""The rows that compare two hybrids as operators, from the purified oracle F₂ to F₆.

The paper goes by F₃, F₄ and F₅, and the short proof by its worlds 2 and 3. A projector or an
oracle is named as in `Hybrids`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random

from qobf.lab.paper.proof.algebra import Operator, Tensor, length, norm, random_vector
from qobf.lab.paper.proof.claim import Claim
from qobf.lab.paper.proof.hybrids import Entry, Hybrid, Hybrids, Query, difference
from qobf.lab.paper.proof.toys import BOTH_KINDS, NO_TAP, compiled, one_bit

_SHORT = "a label has one random bit"
_NO_HAS = "the oracles have no Has check"
_LAST = Query(1, 0)


def _norm(hybrids: Hybrids, factors: Sequence[Operator], rng: Random) -> float:
    """Return the operator norm of the product of `factors`, which act on states of `hybrids`."""
    return norm(factors, random_vector(hybrids.space.shape, rng))


def _escape(projector: Operator, oracle: Hybrid, query: Query, state: Tensor) -> float:
    """Project `state`, apply one query, and return the norm of what falls outside `projector`."""
    after = oracle(query, projector(state))
    return length(after - projector(after))


def _one_label(bits: int, short: bool) -> Hybrids:
    """Return the hybrids of a toy program with two queries, and so one label, of `bits` bits.

    If `short`, the scheme is broken: only one bit of the label is random.
    """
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

    That check rejects if another message's label has been touched. The result adds how much of such
    a state the query moves outside them. `oracles` maps the names of methods of `Hybrids` to the
    layouts in which to try them. If `broken`, labels are not tied to the signature.
    """
    gaps, query = [], Query(0, 1)
    for name, layouts in oracles.items():
        for layout in layouts:
            hybrids = Hybrids(one_bit(layout), [(0, 0), (0, 1)], security=security)
            unchecked = hybrids.with_token(getattr(hybrids, name))
            checked, holds = hybrids.with_has(unchecked), hybrids.one_message
            start = random_vector(hybrids.space.shape, rng)
            gap = norm(
                [difference(unchecked, checked, query), partial(holds, nonce=not broken)], start
            )
            gaps.append(gap + _escape(holds, checked, query, start))
    return max(gaps)


def _guessed_label(layout: str, bits: int, broken: bool, rng: Random) -> float:
    """Return the norm between the hybrid oracles F₃ and world 2, on labels of `bits` bits.

    They should differ only where a label is guessed. The norm is for the query that shows most
    labels, on the good states of `Hybrids.one_message`. If `broken`, a label has only one random
    bit.
    """
    slots = [(1, 1)] if layout == "packed" else [(0, 1), (1, 1)]
    hybrids = Hybrids(one_bit(layout), slots, label_bits=bits, random_bits=broken or None)
    f3, world2 = map(hybrids.with_has, (hybrids.f2, hybrids.world2))
    good = partial(hybrids.one_message, good=True)
    return _norm(hybrids, [difference(f3, world2, Query(2, 1)), good], rng)


def _stays_good(layout: str, broken: bool, rng: Random) -> float:
    """Return the most that a query of the hybrid oracle world 2 moves out of the good states.

    Those are defined by `Hybrids.one_message`, and the result should be 0. If `broken`, the oracle
    lacks the Has check, which rejects once another message's label has been touched.
    """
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


def _world_2_to_3(layout: str, broken: bool, rng: Random) -> float:
    """Return how far relabelling is from turning the hybrid oracle world 2 into world 3.

    World 2 issues the labels of the true outcomes, and world 3 those of 0. The result should be 0.
    If `broken`, the oracles lack the check that `Hybrids.with_has` adds.
    """
    cases = _two_messages(layout)
    return max(_relabelled(h, (h.world2, h.f6), queries, broken, rng) for h, queries in cases)


def _four_to_five(j: int, broken: bool, rng: Random) -> float:
    """Return how far relabelling is from turning the hybrid oracle F₄ into F₅, on query j.

    F₄ issues the label of the true outcome, and F₅ that of 0. The result should be 0. If `broken`,
    the oracles lack the check that `Hybrids.with_has` adds.
    """
    hybrids = Hybrids(one_bit(), [(0, 0), (1, 0), (0, 1), (1, 1)])
    return _relabelled(hybrids, (hybrids.f4, hybrids.f5), [Query(j, 0), Query(j, 1)], broken, rng)


def _unpredictable(bits: int, broken: bool, rng: Random) -> float:
    """Return the amplitude with which a guess equals an untouched label of `bits` bits.

    If `broken`, the label has only one random bit.
    """
    hybrids = _one_label(bits, broken)
    guessed, fresh = hybrids.labels_are(_LAST, (0,)), partial(hybrids.untouched, [Entry(0, 0, 0)])
    # Neither factor acts on any register but this one entry.
    return norm([guessed.__mul__, fresh], random_vector(guessed.shape, rng))


def _wrong_label(bits: int, broken: bool, rng: Random) -> float:
    """Return the amplitude with which one query of the hybrid oracle F₄ touches a wrong label.

    A wrong label is that of an outcome that the program's state does not have. Labels have `bits`
    bits. If `broken`, F₄ lacks the check that `Hybrids.with_has` adds.
    """
    # That happens by a guess, or if another message reads the tap in the other basis.
    other = Hybrids(one_bit(), [(1, 0), (0, 1)], label_bits=bits)

    def leak(hybrids: Hybrids, query: Query) -> float:
        oracle = hybrids.f4 if broken else hybrids.with_has(hybrids.f4)
        clean = partial(hybrids.no_wrong_label, 0)
        return _norm(hybrids, [lambda s: s - clean(s), partial(oracle, query), clean], rng)

    return max(leak(_one_label(bits, False), _LAST), leak(other, Query(0, 1)))


def _three_to_four(bits: int, broken: bool, rng: Random) -> float:
    """Return the norm between the hybrid oracles F₃ and F₄, while no wrong label is touched.

    F₃ takes earlier outcomes from the labels, and F₄ from the program's state. Labels have `bits`
    bits, of which only one is random if `broken`.
    """
    hybrids = _one_label(bits, broken)
    f3, f4 = map(hybrids.with_has, (hybrids.f2, hybrids.f4))
    return _norm(hybrids, [difference(f3, f4, _LAST), partial(hybrids.no_wrong_label, 0)], rng)


def _five_to_six(bits: int, broken: bool, rng: Random) -> float:
    """Return the norm between the hybrid oracles F₅ and F₆, while the label of 1 is untouched.

    F₅ accepts the label of either outcome, and F₆ only that of 0. The result adds how much F₆
    touches the label of 1. Labels have `bits` bits, of which only one is random if `broken`.
    """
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

    `measure` is tried on labels of κ = 1, 2 and 3 bits. The other arguments are fields of `Claim`
    too. Two unitaries differ by at most 2, and a guess of one label has the amplitude 2^(−κ/2).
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
    """Make the claim that the Has check matters only where the token signs a second message.

    That check rejects if another message's label has been touched. `step` names the claim, and
    `names` the operators in its text. `oracles` maps the names of methods of `Hybrids` to the
    layouts in which to try them.
    """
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
    Claim(
        step="bound-2-good",
        quantity="the part of a good state that a query of world 2 moves outside the good states",
        control="world 2 has no Has check",
        measure=_stays_good,
        parameter="layout",
        sizes=BOTH_KINDS,
    ),
    Claim(
        step="bound-3",
        quantity="W·(world 2)·W against world 3, W² against I, and W on the empty database",
        control=_NO_HAS,
        measure=_world_2_to_3,
        parameter="layout",
        sizes=BOTH_KINDS,
    ),
    Claim(
        step="ro-unpredictable",
        quantity="‖EqualH·(I − Has)‖",
        control=_SHORT,
        measure=_unpredictable,
        parameter="κ",
        sizes=(1, 2, 4, 6),
        predicted=lambda bits: 2 ** (-bits / 2),
    ),
    _guessing("no-wrong-label", "‖Π·F₄·(I − Π)‖", _wrong_label, "F₄ has no Has check"),
    _guessing("3-to-4", "‖(F₃ − F₄)·(I − Π)‖", _three_to_four),
    Claim(
        step="4-to-5",
        quantity="W·F₄·W against F₅, W² against I, and W against I on the empty database",
        control=_NO_HAS,
        measure=_four_to_five,
        parameter="j",
        sizes=(0, 1, 2),
    ),
    _signing(
        "bound-5", "F₅ or F₆ with the Has check less without", {"f5": ["compact"], "f6": BOTH_KINDS}
    ),
    _guessing(
        "5-to-6-label", "‖F₅ − F₆‖ without Has, while the label of 1 is unused", _five_to_six
    ),
)
