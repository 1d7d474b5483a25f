"""No attack does better than the security bound allows for the queries that it makes."""

import math
from collections import Counter
from dataclasses import replace

import pytest
from scipy.stats import binomtest

from qobf import InputError, Limits
from qobf.lab import View, sweep
from qobf.lab.common.experiment import GUESSING
from qobf.lab.common.referee import Rules
from qobf.lab.paper.attacks import grover
from qobf.lab.paper.attacks.catalogue import BUILT_IN
from qobf.lab.paper.games.referee import PaperReferee
from qobf.schemes.level import Unitarity
from qobf.schemes.paper.bound import level_of
from qobf.schemes.paper.parameters import choose_parameters

# A pirate may win against an ideal program too, so the bound is not one on its rate.
ATTACKS = [name for name, experiment in BUILT_IN.items() if experiment.game != "piracy"]
LAYOUTS = pytest.mark.parametrize("layout", ["layered", "compact", "packed"])


@pytest.fixture
def queries_of(monkeypatch):
    """Plays a few trials, and returns the most queries that the oracle got in one."""
    made = Counter()
    costs = {
        "query": lambda view, *_: 1,
        "call": lambda view, *_: 1,
        "compute": lambda view, *_: 2,
        "mark": lambda view, qubits, marked, arguments=None: 2 * bool(arguments),
        "use": lambda view, x: 2 * view.public.queries,
        "kick": lambda view, x: 2 * view.public.queries,
    }

    def counted(real, cost):
        def method(view, *arguments):
            made[view] += cost(view, *arguments)
            return real(view, *arguments)

        return method

    for name, cost in costs.items():
        monkeypatch.setattr(View, name, counted(getattr(View, name), cost))

    def queries_of(referee, game, trials=2):
        made.clear()
        for trial in range(trials):
            referee.play(1, 0, trial)
        # In the game `flip`, the referee's honest run counts too.
        return max([1, *made.values()]) + referee.public.queries * (game == "flip")

    return queries_of


def bound(public, security, queries, delta=0.0):
    parameters = choose_parameters(security, "practical", public.shape, public.blocks)
    level = level_of(public.shape, public.queries, parameters)
    level = replace(level, distance=Unitarity(0.0, delta=delta))
    return 2 ** level.terms(queries)["total"]


def attacks_in(layout, queries_of):
    """Yield each attack that runs in a layout, its referee, its queries, and if it guesses."""
    for name in ATTACKS:
        game = BUILT_IN[name].game
        try:
            referee = PaperReferee(
                BUILT_IN[name], Rules(layout, "practical", frozenset(), Limits())
            )
        except InputError:
            continue
        if referee.public.shape.layout == layout:
            yield name, referee, queries_of(referee, game), game in GUESSING


@LAYOUTS
def test_no_predicted_rate_passes_the_bound(layout, queries_of):
    counts, compared = {}, set()
    for name, referee, queries, guesses in attacks_in(layout, queries_of):
        counts[name] = queries
        for security in (*range(12, 41), 64, 128):
            rate, allowed = referee.predict(security), bound(referee.public, security, queries)
            if rate is not None and allowed < 1:
                assert (2 * rate - 1 if guesses else rate) <= allowed, (name, security)
                compared.add(name)
    assert len(counts) >= 22
    assert len(compared) >= 21
    assert counts.get("grover-signature", 4) == grover.QUERIES == 4


@pytest.mark.slow
@LAYOUTS
def test_no_measured_rate_passes_the_bound(layout, queries_of):
    for name, referee, queries, guesses in attacks_in(layout, queries_of):
        if BUILT_IN[name].device == "amplitude":
            continue  # That device cannot reach a λ at which the bound is below 1.
        security = next(s for s in range(1, 99) if bound(referee.public, s, queries) < 1 / 16)
        allowed = bound(referee.public, security, queries)
        most = (1 + allowed) / 2 if guesses else allowed
        wins = sum(referee.play(security, 1, trial) for trial in range(40))
        # Nine wins of 40 fail this, and so do 32 right guesses.
        assert binomtest(wins, 40, most, alternative="greater").pvalue > 1e-3, (name, security)


@pytest.mark.slow
def test_rewinding_would_pass_the_bound_if_that_left_out_the_distance_from_a_unitary(queries_of):
    rules = Rules("packed", "practical", frozenset({"certainty"}), Limits())
    referee = PaperReferee(BUILT_IN["amplify"], rules)
    queries, delta = queries_of(referee, "circuits", 1), 2 * math.sin(math.pi / 32)
    options = {"layout": "packed", "without": "certainty", "seed": 1, "workers": 1}
    (row,) = sweep("amplify", security=64, trials=8, **options).rows
    advantage = 2 * row.interval[0] - 1
    assert queries == 9 * 2 * 3
    assert (
        bound(referee.public, 64, queries) < advantage < bound(referee.public, 64, queries, delta)
    )
