"""`qobf attack`, and the plot that it draws."""

import json
import sys

import pytest
from helpers import command, command_json

from qobf.lab import Row
from qobf.lab.sweeps.results import figure_of

SHORT = ("--security", "1,2", "--trials", 10, "--seed", 1, "--workers", 1)
OWN = """
from qobf.lab import Experiment

def shout(view):
    raise ValueError("\\x1b[2J")

chatty = Experiment(lambda view: print("hello"), game="forgery")
broken = Experiment(shout, game="forgery")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield tmp_path
    sys.modules.pop("mine", None)


def test_json_rows_have_the_promised_keys(capsys):
    facts = command_json(capsys, "attack", "double-sign", "--without", "token", *SHORT)
    assert (facts["experiment"], facts["without"], facts["seed"]) == ("double-sign", ["token"], 1)
    assert facts["rows"][1] == {
        "security": 2,
        "trials": 10,
        "wins": 10,
        "rate": 1,
        "interval": [pytest.approx(0.025**0.1), 1],
        "predicted": 1,
    }


def test_the_table_has_a_line_for_each_security(capsys):
    status, out, _ = command(capsys, "attack", "replay", *SHORT)
    assert status == 0
    assert out.splitlines()[0] == "replay (layered, seed 1)"
    assert out.splitlines()[3].split() == ["2", "10", "0", "0", "0", "to", "0.3085", "0"]


def test_the_list_names_the_experiments(capsys):
    names = [line.split()[0] for line in command(capsys, "attack", "--list")[1].splitlines()]
    assert {"tamper", "double-sign", "xz-vs-y"} <= set(names)
    assert list(command_json(capsys, "attack", "--list")["experiments"]) == names


def test_what_an_adversary_prints_stays_out_of_the_json(capsys):
    status, out, err = command(capsys, "attack", "mine:chatty", *SHORT, "--json")
    assert (status, err) == (0, "hello\n" * 20)
    assert "predicted" not in json.loads(out)["rows"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name an experiment"),
        (["tampr"], "no experiment 'tampr'"),
        (["=cmd():x", "--csv", "rows.csv"], "no experiment"),
        (["absent:attack"], "No module named 'absent'"),
        (["mine:absent"], "no attribute 'absent'"),
        (["mine:shout"], "is a function, not an experiment"),
        (["mine:broken", *SHORT], "mine.py:5: The adversary failed"),
        (["tamper", "--security", "0"], "above 0"),
        (["tamper", "--security", "5000"], "--limit security"),
        (["tamper", "--trials", "0"], "number of trials"),
        (["tamper", "--workers", "0"], "number of workers"),
        (["tamper", "--scheduler", " "], "scheduler's address"),
        (["tamper", "--csv", "mine.py"], "not a sweep's header"),
        (["tamper", "--csv", "absent/rows.csv"], "no folder"),
        (["tamper", "--plot", "plot.txt"], "must end in"),
        (["tamper", "--plot", "a.png", "--csv", "a.png"], "same file"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, arguments, message):
    status, out, err = command(capsys, "attack", *arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert err.rstrip("\n").isprintable()


@pytest.mark.parametrize(
    ("package", "arguments", "extra"),
    [
        ("matplotlib", ["--plot", "plot.png"], "plot"),
        ("distributed", ["--scheduler", "tcp://127.0.0.1:port"], "cluster"),
    ],
)
def test_a_missing_extra_is_named(capsys, monkeypatch, package, arguments, extra):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, err = command(capsys, "attack", "tamper", *arguments)
    assert status == 2
    assert f"pip install '.[{extra}]'" in err


def test_a_plot_replaces_a_file_only_when_forced(capsys, folder):
    (folder / "plot.png").write_text("mine")
    arguments = "attack", "double-sign", *SHORT, "--plot", "plot.png"
    assert command(capsys, *arguments)[:2] == (2, "")
    assert (folder / "plot.png").read_text() == "mine"
    assert command(capsys, *arguments, "--force")[0] == 0
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_shows_rates_bounds_and_the_curve():
    (axes,) = figure_of([Row(9, 100, 0, 2**-256), Row(1, 100, 40, 0.5)], "title").axes
    drawn = [line.get_xydata().tolist() for line in axes.lines]
    assert [[1, 0.4]] in drawn
    assert [[9, pytest.approx(1 - 0.025**0.01)]] in drawn
    assert [[1, 0.5], [9, 2**-256]] in drawn
    assert axes.get_ylim()[0] > 1e-3
