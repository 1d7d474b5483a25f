"""`qobf proof`: every step holds, every control fails, and a fault in the scheme shows."""

import pytest
from helpers import command, command_json

import qobf
from qobf.crypto import CosetCode
from qobf.lab import check_proof
from qobf.lab.proof.claim import Claim
from qobf.lab.proof.hybrids import Hybrids
from qobf.plm.layouts.compact import Taps
from qobf.scheme.oracle import Oracle


def test_every_row_holds_and_every_control_fails(capsys):
    rows = command_json(capsys, "proof", "--seed=1")["rows"]
    assert [row["step"] for row in rows if not (row["holds"] and row["control_fails"])] == []
    hops = {"real-to-1", "1-to-2", "2-to-3", "3-to-4", "4-to-5", "6-to-7", "7-to-sim"}
    assert hops | {"5-to-6-token", "5-to-6-label"} < {row["step"] for row in rows}
    for row in rows:
        assert row["measured"] <= row["predicted"] + 1e-9
        # A control fails by a wide margin, and not by rounding.
        assert max(point["control"] - point["predicted"] for point in row["points"]) > 0.1


@pytest.mark.parametrize(
    ("step", "owner", "name", "fault"),
    [
        ("6-to-7", Taps, "_live", lambda self, tap, memory: 0),
        ("4-to-5", Hybrids, "one_label_each", lambda self, q: self.labels_of(q, (0,) * q.j)),
        ("ver-to-ver-prime", CosetCode, "decode", lambda self, word, basis: None if word else 0),
        ("real-to-1", Oracle, "__call__", lambda *_: None),
    ],
)
def test_a_fault_fails_its_step_and_the_command(capsys, monkeypatch, step, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    status, out, _ = command(capsys, "proof", step, "--seed=1")
    assert (status, " NO\n" in out) == (1, True)


def test_an_approximation_that_does_not_fall_does_not_hold():
    claim = Claim(
        step="",
        quantity="",
        control="",
        measure=lambda size, broken, rng: 0.1 / size if broken else 0.1,
        parameter="λ",
        sizes=(1, 2),
        predicted=lambda size: 1 / size,
        relation="≤",
    )
    row = claim.check(None)
    assert (row.holds, row.control_fails) == (False, False)


def test_the_table_marks_a_step_that_rests_on_an_assumption(capsys, monkeypatch):
    rows = check_proof(["2-to-3", "switch-key"], seed=1)
    monkeypatch.setattr(qobf.lab, "check_proof", lambda *_, **__: rows)
    status, out, _ = command(capsys, "proof")
    lines = [line.split() for line in out.splitlines()]
    assert (status, lines[1][:4], lines[2][0]) == (
        0,
        ["2-to-3*", "yes", "fails", "0.71"],
        "switch-key",
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["8-to-9"], "Choose from switch-key"),
        (["--layout=direct"], "goes with --circuit"),
        (["4-to-5", "--circuit=c.qasm"], "name no step"),
    ],
)
def test_bad_usage_gets_one_message(capsys, arguments, cause):
    status, _, err = command(capsys, "proof", *arguments)
    assert (status, err.count("\n"), cause in err) == (2, 1, True)
