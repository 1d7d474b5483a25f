"""The paper's slip between hybrids 4 and 5, and the operators that show it."""

from functools import partial
from random import Random

import numpy as np
import pytest

from qobf.lab.proof.algebra import length, norm, random_vector, trace_distance
from qobf.lab.proof.hybrids import Hybrids, Query, entries, swap
from qobf.lab.proof.toys import one_bit

HYBRIDS = Hybrids(one_bit(), entries(range(2), [0, 1]), labels=2)
STATE = random_vector(HYBRIDS.space.shape, Random(1))
QUERIES = [Query(j, message) for j in range(3) for message in (0, 1)]
W = partial(swap, HYBRIDS)


def test_wpw_is_not_p_though_they_agree_where_the_has_check_passes():
    p = HYBRIDS.one_label_each(Query(1, 0))
    alone = partial(HYBRIDS.database.lacks, HYBRIDS.database.others(0))

    def difference(state):
        return W(p * W(state)) - p * state

    assert norm([difference], STATE) == pytest.approx(1)
    assert length(difference(alone(STATE))) < 1e-12


@pytest.mark.parametrize("query", QUERIES)
def test_w_f4_w_is_f5(query):
    assert length(W(HYBRIDS.f4(query, W(STATE))) - HYBRIDS.f5(query, STATE)) < 1e-12


def test_f4_itself_is_not_f5():
    assert length(HYBRIDS.f4(Query(0, 1), STATE) - HYBRIDS.f5(Query(0, 1), STATE)) > 0.1


@pytest.mark.parametrize("name", ["f2", "f3", "f4", "f5", "f6"])
def test_each_oracle_is_unitary_and_its_own_inverse(name):
    for query in QUERIES:
        oracle = partial(getattr(HYBRIDS, name), query)
        assert length(oracle(STATE)) == pytest.approx(1)
        assert length(oracle(oracle(STATE)) - STATE) < 1e-12


def test_norms_and_distances_agree_with_dense_algebra():
    a, b = (random_vector((12, 12), Random(seed)) for seed in (1, 2))
    a, b = a @ a.T, b @ b.T
    measured = norm([a.__matmul__, b.__matmul__], random_vector([12], Random(3)))
    assert measured == pytest.approx(np.linalg.norm(a @ b, 2), rel=1e-4)
    assert trace_distance(a[:, :2], b[:, :3]) == pytest.approx(
        np.linalg.norm(a[:, :2] @ a[:2] - b[:, :3] @ b[:3], "nuc") / 2
    )
