"""The experiments in the packed layout, and the five attacks on its sealed labels."""

import pytest
from scipy.stats import binomtest

from qobf import InputError
from qobf.lab import sweep


def measure(name, trials, security, **options):
    options = {"layout": "packed", "seed": 1, "workers": 1} | options
    results = sweep(name, security=security, trials=trials, **options)
    assert results.layout == "packed"
    return results.rows[0]


def fits(row, rate):
    return binomtest(row.wins, row.trials, rate).pvalue > 0.002


# At λ = 1 a wrong word passes its one check half the time, and 3 of its 4 values are wrong.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "without", "trials", "rate"),
    [
        ("tamper", (), 120, 3 / 8),
        ("tamper", "check", 60, 3 / 4),
        ("erase", (), 120, 3 / 8),
        ("erase", "pad", 60, 3 / 4),
        ("two-copies", (), 300, 1 / 8),
        ("ideal-tamper", (), 150, 11 / 16),
        ("hybrid-words", (), 150, 11 / 16),
        ("grover-word", (), 30, 27 / 32),
    ],
)
def test_an_attack_wins_at_its_rate_and_not_at_half_of_it(name, without, trials, rate):
    row = measure(name, trials, 1, without=without)
    assert row.predicted == pytest.approx(rate)
    assert (fits(row, rate), fits(row, rate / 2)) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "safeguard", "security", "trials", "careless", "careful"),
    [
        ("slip-wires", "padding", 32, 30, 1, 1 / 2),
        ("slip-tag", "tag", 32, 30, 1, 1 / 2),
        ("slip-fresh-pad", "fresh-pad", 32, 150, 3 / 4, 1 / 2),
        ("slip-tag-nonce", "tag-nonce", 2, 200, 3 / 16, 0),
        ("slip-pad-nonce", "pad-nonce", 2, 60, 3 / 4, 1 / 2),
    ],
)
def test_an_attack_wins_only_without_its_safeguard(
    name, safeguard, security, trials, careless, careful
):
    row = measure(name, trials, security, without=safeguard)
    assert row.predicted == careless
    assert (fits(row, careless), fits(row, careful)) == (True, False)
    assert fits(measure(name, trials // 2, security), careful)


@pytest.mark.parametrize("name", ["keep", "copy-pad", "learn-pad"])
def test_a_pirate_wins_only_against_the_learnable_function(name):
    assert measure(f"pirate-{name}", 4, 16).wins == 4 * (name == "learn-pad")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("slip-basis", {}, "part of the compact layout that packed does not have"),
        ("slip-tag", {"layout": "compact"}, "part of the packed layout that compact does not"),
        ("tamper", {"without": "basis"}, "packed layout has no safeguard 'basis'"),
        ("tamper", {"without": "tag", "layout": "direct"}, "direct layout has no safeguard 'tag'"),
        ("tamper", {"regime": "proof"}, "needs no proof regime"),
    ],
)
def test_what_does_not_fit_a_layout_is_refused_with_the_reason(name, options, message):
    with pytest.raises(InputError, match=message):
        measure(name, 1, 1, **options)
