"""Measured rates against counts made here, and against formulas that are nearly right."""

from fractions import Fraction
from itertools import product

import pytest
from scipy.stats import binomtest

from qobf.lab import Row, sweep

TRIALS = {1: 200, 2: 300, 3: 500, 4: 1000, 5: 1800, 6: 3200}


def measure(name, security, trials, **options):
    (row,) = sweep(name, security=security, trials=trials, seed=1, workers=1, **options).rows
    return row


def fits(row, rate):
    return binomtest(row.wins, row.trials, float(rate)).pvalue > 0.002


def assert_only_fit(rows, rates):
    """Each row fits its rate, and together they refute half and twice those rates."""
    for row, rate in zip(rows, rates, strict=True):
        assert row.predicted == pytest.approx(float(rate))
        assert fits(row, rate)
    pooled = Row(0, sum(row.trials for row in rows), sum(row.wins for row in rows))
    mean = sum(row.trials * rate for row, rate in zip(rows, rates, strict=True)) / pooled.trials
    assert [fits(pooled, mean * factor) for factor in (0.5, 1, 2)] == [False, True, False]


def flipping_share(security):
    """Of the non-zero words, in the code's coordinates, those with bit 1 and every check 0."""
    words = [word for word in product((0, 1), repeat=2 * security + 1) if any(word)]
    return Fraction(sum(word[0] and not any(word[1 : security + 1]) for word in words), len(words))


@pytest.mark.slow
@pytest.mark.parametrize("levels", [(1,), (2, 3), (4, 5, 6)])
def test_tampering_wins_at_the_share_of_words_that_flip(levels):
    rows = [measure("tamper", level, TRIALS[level]) for level in levels]
    assert_only_fit(rows, [flipping_share(level) for level in levels])


@pytest.mark.slow
@pytest.mark.parametrize("levels", [(1,), (2, 3), (4, 5, 6)])
def test_double_signing_wins_when_a_uniform_word_lands_in_the_coset(levels):
    rows = [measure("double-sign", level, TRIALS[level] // 2) for level in levels]
    assert_only_fit(rows, [Fraction(2**level, 4**level) for level in levels])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "layout", "rate"),
    [
        ("tamper-z", "layered", Fraction(2, 7)),
        ("tamper-z", "direct", Fraction(2, 7)),
        ("erase", "layered", Fraction(1, 4)),
        ("erase", "compact", Fraction(1, 4)),
        ("tamper", "compact", Fraction(2, 7)),
    ],
)
def test_other_errors_win_at_their_rates(name, layout, rate):
    assert_only_fit([measure(name, 1, 160, layout=layout)], [rate])


def test_an_error_after_a_taps_hadamard_counts_only_if_the_tap_is_read_then():
    assert_only_fit([measure("tamper-hadamard", 1, 400, layout="compact")], [Fraction(1, 7)])


@pytest.mark.slow
def test_two_copies_need_four_lucky_words_and_a_lucky_signature():
    assert_only_fit([measure("two-copies", 1, 2500)], [Fraction(1, 2**5)])


@pytest.mark.parametrize("world", ["ideal", "hybrid"])
def test_a_tiny_code_does_not_hide_which_world_it_is(world):
    row = measure(f"{world}-tamper", 1, 250)
    assert row.predicted == pytest.approx(9 / 14)
    assert fits(row, 9 / 14)
    assert not fits(row, 1 / 2)


@pytest.mark.parametrize(("wins", "trials"), [(0, 1), (0, 50), (1, 7), (33, 1000), (9, 9)])
def test_intervals_are_exact_binomial_ones(wins, trials):
    expected = binomtest(wins, trials).proportion_ci(0.95, method="exact")
    assert Row(1, trials, wins).interval == pytest.approx(tuple(expected))
