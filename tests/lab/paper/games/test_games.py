"""The referee judges from what the oracle answered, and explains an adversary's mistakes."""

import pytest

from qobf import InputError, LimitError, Limits
from qobf.lab import Experiment, sweep

X, Z = "qreg q[1]; x q[0];", "qreg q[1]; z q[0];"


def wins(adversary, game, *, layout="layered", **options):
    experiment = Experiment(adversary, game=game, **options)
    return sweep(experiment, security=32, trials=10, seed=1, layout=layout).rows[0].wins


@pytest.mark.parametrize("game", ["flip", "two-messages", "two-runs", "forgery", "two-answers"])
def test_claiming_a_win_is_not_one(game):
    assert wins(lambda view: True, game) == 0


def test_two_accepted_messages_are_not_yet_two_runs():
    def adversary(view):
        view.query(0, 1, view.sign(1))
        view.run(0, view.sign(0))

    assert wins(adversary, "two-messages", without=["token"]) == 10
    assert wins(adversary, "two-runs", without=["token"]) == 0


def test_a_changed_answer_wins_two_answers():
    def adversary(view):
        signature = view.sign(0)
        for _ in range(20):
            view.query(0, 0, signature)
            view.pauli(0, x=view.rng.getrandbits(65))

    assert wins(adversary, "two-answers", without=["check"]) == 10
    assert wins(adversary, "two-answers") == 0


def test_gates_left_applied_are_undone_before_the_honest_run():
    def adversary(view):
        view.pauli(3, x=view.rng.getrandbits(65))
        view.seek(2)

    assert wins(adversary, "flip", without=["check"]) > 0


def test_different_unitaries_are_told_apart_by_running_them():
    def adversary(view):
        (qubit,) = view.new_qubits(1)
        view.apply("x", qubit)
        message = view.teleport([qubit])
        (output,) = view.receive(view.run(message, view.sign(message))[-1])
        return view.measure(output)

    assert wins(adversary, "circuits", circuit=X, other=Z) == 10


def test_circuits_whose_public_parts_differ_are_refused():
    with pytest.raises(InputError, match="direct layout shows the gates"):
        sweep("tt-vs-s", layout="direct")
    with pytest.raises(InputError, match="same number of qubits"):
        wins(lambda view: 0, "circuits", circuit=X, other="qreg q[2]; x q[0];")


@pytest.mark.parametrize(
    ("adversary", "game", "message"),
    [
        (lambda v: v.apply("x", v.public.output_halves[0]), "flip", "not a plain qubit"),
        (lambda v: v.apply("cx", 4), "forgery", "no gate 'cx' on 1 qubits"),
        (lambda v: v.query(4, 0, v.sign(0)), "forgery", "no query 4"),
        (lambda v: v.seek(5), "forgery", "cannot reach 5"),
        (lambda v: v.teleport([]), "forgery", "takes 1 qubits, not 0"),
        (lambda v: None, "ideal", "must return 0 or 1"),
        (lambda v: 1 / 0, "flip", r"test_games.py:\d+: .* trial 0 at λ = 32: ZeroDivisionError"),
    ],
)
def test_an_adversarys_mistake_is_named(adversary, game, message):
    with pytest.raises(InputError, match=message):
        wins(adversary, game)


@pytest.mark.parametrize(
    "options",
    [
        {"game": "chess"},
        {"game": "circuits"},
        {"game": "flip", "other": X},
        {"game": "flip", "predicted": 0.5},
        {"game": "flip", "predicted": lambda setting: 2},
        {"game": "flip", "without": ["oracle"]},
    ],
)
def test_a_malformed_experiment_is_refused(options):
    with pytest.raises(InputError):
        wins(lambda view: 0, **options)


def test_limits_bound_security_and_size():
    with pytest.raises(LimitError, match="security"):
        sweep("tamper", security=range(1, 10**12), limits=Limits(security=8))
    with pytest.raises(LimitError, match="queries"):
        sweep("tamper", layout="universal", limits=Limits(queries=100))
