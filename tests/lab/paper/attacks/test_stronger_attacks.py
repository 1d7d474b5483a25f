"""Careless layouts, rewinding, Grover search and piracy, and experiments on a user's circuits."""

import math

import pytest
from helpers import circuit_of
from qiskit.quantum_info import Operator
from scipy.stats import binomtest

from qobf import InputError, StorageError
from qobf.lab import Experiment, sweep
from qobf.lab.paper.attacks import careless, pirates


def measure(name, trials, security=16, **options):
    (row,) = sweep(name, security=security, trials=trials, seed=1, workers=1, **options).rows
    return row


def assert_fits(row, rate):
    assert row.predicted == pytest.approx(rate, abs=1e-4)
    assert binomtest(row.wins, row.trials, rate).pvalue > 0.002


@pytest.mark.parametrize("turned", [False, True])
def test_the_attacks_on_careless_layouts_tell_apart_circuits_that_are_the_identity(turned):
    assert Operator(careless.identity(turned=turned)).equiv(Operator(circuit_of(4)))


@pytest.mark.parametrize("safeguard", ["padding", "constant", "basis", "outcome", "certainty"])
def test_an_attack_wins_with_its_safeguard_off_and_guesses_with_it_on(safeguard):
    name = "rewind" if safeguard == "certainty" else f"slip-{safeguard}"
    assert measure(name, 14, without=safeguard).wins == 14
    assert_fits(measure(name, 40), 1 / 2)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["compact", "packed"])
def test_rewinding_makes_the_rare_error_of_a_nearly_certain_function_certain(layout):
    assert measure("amplify", 3, without="certainty", layout=layout).wins == 3
    assert_fits(measure("amplify", 40, layout=layout), 1 / 2)


@pytest.mark.parametrize(("name", "share"), [("grover-signature", 1 / 8), ("grover-word", 1 / 16)])
def test_one_round_of_grover_search_wins_at_the_amplified_rate(name, share):
    row = measure(name, 30, security=3)
    assert_fits(row, math.sin(3 * math.asin(math.sqrt(share))) ** 2)
    # Two classical tries would do far worse.
    assert row.interval[0] > 2 * share


def test_grovers_search_for_a_signature_loses_far_more_often_than_with_no_token():
    # The search calls the stateless oracle, whose check of the token `double-sign` does not meet.
    row = measure("grover-signature", 30, security=4)
    assert_fits(row, math.sin(3 * math.asin(1 / 4)) ** 2)
    assert row.interval[1] < 0.9


@pytest.mark.parametrize("layout", ["layered", "compact"])
def test_the_papers_label_is_rejected_under_a_fresh_signature_of_its_message(layout):
    experiment = Experiment(careless.old_label, game="forgery")
    assert measure(experiment, 60, security=1, layout=layout).wins == 0
    assert measure(experiment, 60, security=1, layout=layout, without="labels").wins > 5


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("keep", 2**-6),
        ("copy", 2**-12),
        ("blocks", 2**-12),
        ("token", 2**-12),
        ("copy-pad", (2**-5 - 2**-12) ** 2),
    ],
)
def test_no_pirate_beats_the_trivial_rate(name, rate):
    results = sweep(f"pirate-{name}", security=16, trials=12, seed=1, workers=1)
    assert (results.trivial, results.layout) == (2**-6, "compact")
    assert_fits(results.rows[0], rate)
    assert "trivial" in str(results)


@pytest.mark.parametrize(("name", "without"), [("learn-pad", ()), ("copy-pad", "token")])
def test_a_pirate_wins_against_a_learnable_function_or_without_the_token(name, without):
    assert_fits(measure(f"pirate-{name}", 12, without=without), 1)


def piracy(pirate):
    bits = range(pirates.BITS)
    return Experiment(pirate, game="piracy", circuit=pirates.cipher, inputs=bits, outputs=bits)


def test_the_party_with_the_whole_program_is_right_and_the_other_is_not():
    tables = []

    def pirate(view):
        known, (first, second) = view.use(5), pirates.keep(view)
        tables.append((first(5) == known, second(5) == known))
        return abs, abs

    measure(piracy(pirate), 4)
    assert tables == [(True, False)] * 4


def test_two_parties_cannot_both_use_the_pirates_own_view():
    def pirate(view):
        return [lambda challenge: view.use(challenge)] * 2

    with pytest.raises(InputError, match="whole of a classical program"):
        measure(piracy(pirate), 1)


CIRCUIT = circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1))


@pytest.mark.parametrize("layout", ["compact", "direct"])
def test_an_experiment_takes_a_users_circuit(layout):
    assert_fits(measure("tamper", 100, security=1, circuit=CIRCUIT, layout=layout), 2 / 7)
    assert_fits(measure("ideal-output", 20, circuit=CIRCUIT, layout=layout), 1 / 2)


def test_in_the_proof_regime_an_error_meets_the_longer_code():
    row = measure("tamper", 300, security=1, layout="compact", regime="proof")
    assert_fits(row, 4 / 31)
    assert row.interval[1] < 2 / 7
    assert_fits(measure("ideal-tamper", 20, layout="compact", regime="proof"), 1 / 2)


def test_a_users_pair_must_be_one_unitary():
    other = circuit_of(2, ("h", 0), ("cx", 0, 1), ("t", 0))
    assert_fits(measure("tt-vs-s", 20, circuit=CIRCUIT, other=other), 1 / 2)
    with pytest.raises(InputError, match="different unitaries"):
        measure("tt-vs-s", 1, circuit=CIRCUIT, other=circuit_of(2))
    with pytest.raises(InputError, match="both --circuit and --other"):
        measure("tt-vs-s", 1, circuit=CIRCUIT)


@pytest.mark.parametrize("change", [{"regime": "proof"}, {"circuit": circuit_of(2)}])
def test_a_checkpoint_knows_its_circuit_and_regime(tmp_path, change):
    options = {"csv": tmp_path / "rows.csv", "circuit": CIRCUIT}
    assert measure("tamper", 2, **options) == measure("tamper", 2, **options)
    with pytest.raises(StorageError, match="cannot resume"):
        measure("tamper", 2, **options | change)
