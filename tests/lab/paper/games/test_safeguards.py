"""At λ = 32 nothing wins, until a safeguard is taken away."""

from dataclasses import replace

import pytest

from qobf import InputError
from qobf.lab import Experiment, sweep
from qobf.lab.paper.attacks.catalogue import BUILT_IN as EVERY

# Those for one layout alone are in test_stronger_attacks.py.
BUILT_IN = {name: e for name, e in EVERY.items() if not (e.layout or e.inputs)}
GUESSING = [name for name, e in BUILT_IN.items() if e.game in ("ideal", "hybrid", "circuits")]


def measure(name, trials, **options):
    (row,) = sweep(name, security=32, trials=trials, seed=1, workers=1, **options).rows
    return row


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in GUESSING])
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_no_adversary_wins_with_every_safeguard_in_place(name, layout):
    row = measure(name, 30, layout=layout)
    assert row.wins == 0
    assert (row.predicted or 0) < 1e-9


@pytest.mark.parametrize(
    ("without", "name", "rate"),
    [
        ("pad", "erase", 0.5),
        ("check", "tamper", 0.5),
        ("check", "tamper-z", 0.5),
        ("token", "double-sign", 1),
        ("labels", "forge-label", 1),
        ("labels", "mix-labels", 1),
        ("labels", "reorder", 1),
        ("check,token", "two-copies", 1),
    ],
)
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_an_adversary_wins_once_a_safeguard_is_removed(without, name, rate, layout):
    row = measure(name, 30, without=without, layout=layout)
    if name == "tamper-z" and layout != "layered":
        assert row.wins == row.predicted == 0
        return
    if layout == "packed" and rate == 0.5:
        # The last block holds two logical qubits, so three of its four values are wrong.
        rate = 0.75
    assert row.predicted == pytest.approx(rate)
    assert 0.2 < row.interval[0] < rate <= row.interval[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("without", "name"),
    [
        ("pad", "ideal-words"),
        ("pad", "hybrid-words"),
        ("check", "ideal-tamper"),
        ("labels", "ideal-labels"),
        ("labels", "tt-vs-s"),
    ],
)
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_a_distinguisher_wins_once_a_safeguard_is_removed(without, name, layout):
    # Merging makes one program of that pair of circuits.
    same = name == "tt-vs-s" and layout != "layered"
    assert (measure(name, 60, without=without, layout=layout).interval[0] > 0.5) != same


@pytest.mark.parametrize("without", ["pad", "check", "token", "labels"])
def test_an_honest_run_is_still_right_without_a_safeguard(without):
    idle = Experiment(lambda view: None, game="flip", circuit="qreg q[1]; t q[0]; h q[0];")
    runs = Experiment(lambda view: runs_made.append(view.run(0, view.sign(0))), game="forgery")
    runs_made = []
    assert measure(idle, 5, without=without).wins == measure(runs, 5, without=without).wins == 0
    assert all(runs_made)


@pytest.mark.slow
@pytest.mark.parametrize("name", GUESSING)
@pytest.mark.parametrize("layout", ["layered", "compact", "packed"])
def test_no_distinguisher_beats_a_coin_in_our_layouts(name, layout):
    low, high = measure(name, 60, layout=layout).interval
    assert low < 0.5 < high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "without"),
    [
        *((f"ideal-{name}", ()) for name in ("output", "replay", "tamper", "words")),
        ("ideal-tamper", "check"),
        ("ideal-words", "pad"),
    ],
)
def test_real_and_ideal_look_different_in_universal_only_without_a_safeguard(name, without):
    # These adversaries toss no coin, so a single guess that differs shows a difference.
    guesses = set()

    def noting(view):
        guesses.add(BUILT_IN[name].adversary(view))
        return 0

    experiment = replace(BUILT_IN[name], adversary=noting)
    real_worlds = measure(experiment, 16, layout="universal", without=without).wins
    assert 0 < real_worlds < 16
    assert len(guesses) == (2 if without else 1)


def test_an_unknown_safeguard_is_refused():
    with pytest.raises(InputError, match="Choose from pad, check, token, labels"):
        measure("tamper", 1, without="pads")
