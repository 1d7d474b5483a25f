"""The paper's slip between hybrids 4 and 5, and the operators that show it."""

from functools import partial
from random import Random

import numpy as np
import pytest

from qobf.lab.paper.proof.algebra import length, norm, random_vector, trace_distance
from qobf.lab.paper.proof.hybrids import Hybrids, Query
from qobf.lab.paper.proof.toys import one_bit

SLOTS = [(0, 0), (1, 0), (0, 1), (1, 1)]
HYBRIDS = Hybrids(one_bit(), SLOTS)
STATE = random_vector(HYBRIDS.space.shape, Random(1))
QUERIES = [Query(j, i, labels) for j in range(3) for i in (0, 1) for labels in ((0, 0), (1, 0))]
W, F4, F5 = HYBRIDS.relabel, HYBRIDS.with_has(HYBRIDS.f4), HYBRIDS.with_has(HYBRIDS.f5)


def test_wpw_is_not_p_though_they_agree_where_the_has_check_passes():
    p = HYBRIDS.one_label_each(Query(1, 0))
    alone = partial(HYBRIDS.untouched, [entry for entry in HYBRIDS.entries if entry.message])

    def difference(state):
        return W(p * W(state)) - p * state

    assert norm([difference], STATE) == pytest.approx(1)
    assert length(difference(alone(STATE))) < 1e-12


@pytest.mark.parametrize("query", QUERIES)
def test_w_f4_w_is_f5(query):
    assert length(W(F4(query, W(STATE))) - F5(query, STATE)) < 1e-12


def test_f4_itself_is_not_f5():
    assert length(F4(Query(0, 1), STATE) - F5(Query(0, 1), STATE)) > 0.1


@pytest.mark.parametrize(
    ("layout", "name"),
    [("compact", name) for name in ("f2", "f4", "f5", "world2", "f6")]
    + [("packed", name) for name in ("f2", "world2", "f6")],
)
def test_each_oracle_is_unitary_and_its_own_inverse(layout, name):
    hybrids = Hybrids(one_bit(layout), SLOTS[:3])
    state, bare = random_vector(hybrids.space.shape, Random(1)), getattr(hybrids, name)
    for oracle in (bare, hybrids.with_has(bare)):
        for query in (query for query in QUERIES if query.message == 0):
            assert length(oracle(query, state)) == pytest.approx(1)
            assert length(oracle(query, oracle(query, state)) - state) < 1e-12


@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_good_is_a_projector_that_keeps_the_first_state_and_more_but_not_all(layout):
    hybrids = Hybrids(one_bit(layout), SLOTS[:3], security=1)
    good = partial(hybrids.one_message, good=True)
    a, b = (random_vector(hybrids.space.shape, Random(seed)) for seed in (1, 2))
    first = hybrids.untouched(hybrids.entries, a)
    assert length(good(good(a)) - good(a)) + length(good(first) - first) < 1e-12
    assert np.vdot(a, good(b)) == pytest.approx(np.vdot(good(a), b))
    assert 1.2 * length(first) < length(good(a)) < 0.9 * length(hybrids.one_message(a))


def test_norms_and_distances_agree_with_dense_algebra():
    a, b = (random_vector((12, 12), Random(seed)) for seed in (1, 2))
    a, b = a @ a.T, b @ b.T
    measured = norm([a.__matmul__, b.__matmul__], random_vector([12], Random(3)))
    assert measured == pytest.approx(np.linalg.norm(a @ b, 2), rel=1e-4)
    assert trace_distance(a[:, :2], b[:, :3]) == pytest.approx(
        np.linalg.norm(a[:, :2] @ a[:2] - b[:, :3] @ b[:3], "nuc") / 2
    )
