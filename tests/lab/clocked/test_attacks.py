"""Attacks on the clocked scheme win at the predicted rates, and always without their safeguard."""

import sys
from dataclasses import replace
from itertools import combinations

import pytest
from corpus import ROOT
from helpers import command, command_json
from scipy.stats import binomtest

import qobf
from qobf.lab import ClockedBody, Experiment, OracleBody, sweep
from qobf.lab.clocked.attacks import EXPERIMENTS

BUILT_IN = {name: experiment for name, (_, experiment) in EXPERIMENTS.items()}
STOPPED_BY = {
    "tamper": "code",
    "split": "code",
    "skip": "clock",
    "repeat": "clock",
    "dirty-ancilla": "lock",
    "dirty-lap": "closing",
    "controlled-lap": "counter",
}
COPY = "qreg q[2]; cx q[0], q[1];"
SHORT = ("--security", "1,2", "--trials", 4, "--seed", 1, "--workers", 1)


def row_of(experiment, security=2, trials=12, **more):
    more = {"scheme": "clocked", "seed": 1, "workers": 1} | more
    return sweep(experiment, security=security, trials=trials, **more).rows[0]


def assert_as_predicted(row):
    assert binomtest(row.wins, row.trials, row.predicted).pvalue > 1e-3


@pytest.mark.parametrize("trials", [30, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", BUILT_IN)
def test_an_attack_wins_at_its_predicted_rate(name, trials):
    for security in (1, 2):
        assert_as_predicted(row_of(name, security, trials))


@pytest.mark.parametrize(("name", "safeguard"), STOPPED_BY.items())
def test_an_attack_always_wins_without_its_safeguard(name, safeguard):
    row = row_of(name, 2 if name == "controlled-lap" else 16, without=safeguard)
    assert (row.wins, row.predicted) == (12, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_predictions_hold_without_any_two_safeguards(name):
    of_rings = ["closing", "counter"] * (BUILT_IN[name].fresh_qubits is not None)
    for pair in combinations(["code", "clock", "lock", *of_rings], 2):
        assert_as_predicted(row_of(name, 2, 24, without=pair))


@pytest.mark.parametrize("name", ["tamper", "split"])
def test_predictions_hold_on_another_circuit(name):
    assert_as_predicted(row_of(name, 1, 100, circuit="qreg q[2]; h q[0]; z q[1];"))


@pytest.mark.parametrize(("without", "ran"), [((), False), ("lock", True)])
def test_on_amplitudes_the_lock_stops_an_encoder_on_a_fresh_qubit_that_is_not_zero(without, ran):
    seen = []

    def encode_dirt(view):
        steps, (data,), word = range(view.public.steps), view.new_qubits(1), view.new_qubits(2)
        view.apply("x", word[1])
        if view.walk(steps[::-1], [data], word, backwards=True):
            view.apply("x", data)
            view.walk(steps[:-1], [data], word)
            seen.append([view.measure(qubit) for qubit in word])

    ring = Experiment(
        encode_dirt, game="out-of-turn", circuit=COPY, fresh_qubits=[1], device="amplitude"
    )
    assert row_of(ring, trials=4, without=without).wins == 0
    # A CNOT takes |1, 1⟩ to |1, 0⟩, which is no word of the code.
    assert seen == [[1, 0]] * 4 * ran


@pytest.mark.parametrize(("without", "readings"), [((), {0, 1}), ("counter", {1})])
def test_on_amplitudes_a_lap_under_a_control_shows_the_phase_only_with_no_counter(
    without, readings
):
    lap, seen = BUILT_IN["controlled-lap"], []
    minus = replace(lap, circuit=lap.other, other=None, game="out-of-turn")
    minus = replace(minus, adversary=lambda view: seen.append(lap.adversary(view)))
    assert (lap.device, row_of(minus, without=without).wins) == ("amplitude", 0)
    assert set(seen) == readings


@pytest.mark.parametrize("device", ["amplitude", "stabilizer"])
def test_measuring_the_bit_wins_if_the_spare_qubits_do_not_hide_it(device):
    class Bare(ClockedBody):
        def bit(self, step, reading, before, after):
            sign = after >> self.moves.shape.wires
            return sign if step == 1 else super().bit(step, reading, before, after)

    assert row_of(replace(BUILT_IN["measure-bit"], variant=Bare, device=device)).wins == 12


@pytest.mark.parametrize("device", ["amplitude", "stabilizer"])
def test_a_bit_measured_twice_agrees_with_itself_and_with_the_measured_word(device):
    seen = set()

    def measure(view):
        port, bits = view.new_qubits(1), view.new_qubits(2)
        for bit in bits:
            view.query(0, port, into=bit)
        seen.add((*map(view.measure, bits), view.call(0, view.measure_block()).bit))

    assert row_of(Experiment(measure, game="two-bases", device=device)).wins == 0
    assert seen == {(0, 0, 0), (1, 1, 1)}


@pytest.mark.parametrize("fresh", [None, [1]])
def test_an_honest_holder_wins_no_game(fresh):
    def there_and_back(view):
        steps = range(view.public.steps)
        ports = view.new_qubits(view.public.qubits), view.new_qubits(2)
        assert view.walk(steps, *ports)
        assert view.walk(steps[::-1], *ports, backwards=True)

    for game, adversary in (("out-of-turn", there_and_back), ("flip", lambda view: None)):
        assert row_of(Experiment(adversary, game=game, circuit=COPY, fresh_qubits=fresh)).wins == 0


def test_a_holder_can_leave_an_input_inside_which_spoils_the_next_output():
    outputs = []

    def spoil(view):
        (dirt,), (zero,), given, output = (view.new_qubits(1) for _ in range(4))
        view.apply("x", dirt)
        assert view.query(0, [dirt])
        assert view.query(0, [zero])
        assert view.walk(range(view.public.steps), given, output)
        outputs.append(view.measure(*output))

    row_of(Experiment(spoil, game="out-of-turn", circuit="qreg q[1]; z q[0];"), 16, 3)
    assert outputs == [1, 1, 1]
    with pytest.raises(qobf.InputError, match="ports are closed"):
        row_of(Experiment(spoil, game="flip"))


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_example_variant_falls_to_an_attack_that_the_real_oracle_stops(monkeypatch, workers):
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setattr(sys, "path", [*sys.path])
    options = {"security": [8, 9], "trials": 5, "workers": workers}
    for name, wins in (("attack", 5), ("control", 0)):
        results = sweep(f"my_clocked_variant:{name}", **options)
        assert (results.scheme, [row.wins for row in results.rows]) == ("clocked", [wins] * 2)


@pytest.mark.slow
def test_workers_play_the_clocked_tamper_and_give_the_same_rows():
    options = {"scheme": "clocked", "security": [1, 2], "trials": 60, "seed": 1}
    assert sweep("tamper", workers=2, **options) == sweep("tamper", workers=1, **options)


def test_the_command_lists_and_runs_the_clocked_experiments(capsys):
    listed = command_json(capsys, "attack", "--list", "--scheme", "clocked")["experiments"]
    assert list(listed) == list(BUILT_IN)
    assert listed.keys() < command_json(capsys, "attack", "--list")["experiments"].keys()
    facts = command_json(capsys, "attack", "tamper", "--scheme", "clocked", *SHORT)
    assert (facts["scheme"], facts.keys() & {"layout", "regime"}) == ("clocked", set())
    assert command_json(capsys, "attack", "tamper", *SHORT)["scheme"] == "paper"
    out = command(capsys, "attack", "skip", "--without", "clock", *SHORT)[1]
    assert out.startswith("skip without clock (clocked, seed 1)")
    rows = command_json(capsys, "attack", "controlled-lap", *SHORT[2:])["rows"]
    assert [row["security"] for row in rows] == [1, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tamper --scheme clocked --layout layered", "has no layouts"),
        ("skip --regime practical", "has no regimes"),
        ("erase --scheme clocked", "attacks the paper scheme"),
        ("skip --scheme paper", "attacks the clocked scheme"),
        ("skip --without token", "The paper scheme has one"),
        ("tamper --without lock", "The clocked scheme has one"),
        ("skip --without counter", "Only a ring"),
        ("dirty-lap --circuit a.qasm", "its own ring"),
        ("controlled-lap --security 32", "The amplitude device takes"),
        ("skip --security 5000", "--limit security"),
    ],
)
def test_what_does_not_fit_the_scheme_is_refused_with_the_reason(capsys, line, message):
    status, out, err = command(capsys, "attack", *line.split())
    assert (status, out, message in err) == (2, "", True)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"game": "forgery"}, "no game 'forgery'"),
        ({"variant": OracleBody}, "subclass of qobf.lab.ClockedBody"),
        ({"device": "codespace"}, "only legal states"),
        ({"layout": "packed"}, "paper's scheme alone"),
        ({"adversary": lambda view: view.query(2, control=view.new_qubits(1)[0])}, "plain qubits"),
        ({"adversary": lambda view: view.query(9, control=view.new_qubits(1)[0])}, "not Clifford"),
    ],
)
def test_an_experiment_that_does_not_fit_the_scheme_is_refused(fields, message):
    with pytest.raises(qobf.InputError, match=message):
        row_of(Experiment(**{"adversary": print, "game": "out-of-turn"} | fields))


@pytest.mark.parametrize(("first", "second"), [("paper", "clocked"), ("clocked", "paper")])
def test_a_checkpoint_resumes_in_its_own_scheme_alone(tmp_path, first, second):
    path = tmp_path / "rows.csv"
    row_of("tamper", 1, 10, scheme=first, csv=path)
    saved = path.read_bytes()
    with pytest.raises(qobf.StorageError, match="clocked"):
        row_of("tamper", 1, 20, scheme=second, csv=path)
    assert path.read_bytes() == saved
    assert row_of("tamper", 1, 20, scheme=first, csv=path) == row_of("tamper", 1, 20, scheme=first)
