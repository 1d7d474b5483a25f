"""An experiment against a user's change to one of the oracle's steps."""

import sys

import pytest
from corpus import ROOT

from qobf import InputError
from qobf.lab import Experiment, OracleBody, sweep
from qobf.lab.paper.attacks import careless, distinguishers


def wins(experiment, trials=20, **options):
    return sweep(experiment, security=32, trials=trials, seed=1, **options).rows[0].wins


@pytest.mark.parametrize(("layout", "workers"), [("layered", 2), ("packed", 1)])
def test_the_examples_attack_wins_against_its_variant_alone(monkeypatch, layout, workers):
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr("qobf.lab.sweeps.runner._BATCH_QUERIES", 100)
    assert wins("my_variant:attack", layout=layout, workers=workers) == 20
    assert wins("my_variant:control", layout=layout, workers=1) == 0


def leaking(place):
    class Leaky(OracleBody):
        """Each label has 8 more bytes, and the memo's complement stands at one bit of them."""

        def open(self, question):
            bare = [label and label[:-8] for label in question.labels]
            return super().open(question._replace(labels=bare))

        def issue(self, question, memo):
            more = (~memo & 1) << place
            last = question.query == self.public.queries - 1
            return super().issue(question, memo) + (b"" if last else more.to_bytes(8))

    return Leaky


@pytest.mark.parametrize("place", [0, 37])
def test_the_labels_distinguisher_finds_an_outcome_at_any_bit(place):
    circuit = "qreg q[1]; t q[0]; h q[0];"
    options = {"game": "ideal", "circuit": circuit, "variant": leaking(place)}
    assert wins(Experiment(distinguishers.labels, **options), 80, layout="compact") > 52


@pytest.mark.parametrize("game", ["ideal", "hybrid"])
def test_the_ideal_worlds_share_a_variants_steps(game):
    lengths = set()

    def adversary(view):
        lengths.add(len(view.query(0, 0, view.sign(0))))
        return 0

    assert 0 < wins(Experiment(adversary, game=game, variant=leaking(0))) < 20
    assert lengths == {40}


def test_a_variants_mistake_is_named():
    class Faulty(OracleBody):
        def read(self, *arguments):
            return 1 // 0

    with pytest.raises(InputError, match=r"test_variants.py:\d+: The variant failed.*ZeroDivision"):
        wins(Experiment(lambda view: None, game="flip", variant=Faulty))
    with pytest.raises(InputError, match=r"subclass of qobf\.lab\.OracleBody"):
        Experiment(lambda view: None, game="flip", variant=print)


@pytest.mark.parametrize(
    ("adversary", "device", "message"),
    [
        (careless.partial_labels, "codespace", 'needs an experiment with device="amplitude"'),
        (lambda v: (v.sign(0), v.take_token(0)), "amplitude", "no unmeasured state 0"),
        (lambda v: (v.take_token(1), v.take_token(1)), "amplitude", "no unmeasured state 1"),
        (lambda v: v.kick(0), "codespace", "whole of a classical program"),
    ],
)
def test_the_view_does_not_copy_the_token_or_do_what_its_device_cannot(adversary, device, message):
    experiment = Experiment(adversary, game="forgery", layout="packed", device=device)
    with pytest.raises(InputError, match=message):
        sweep(experiment, security=1, trials=1)
