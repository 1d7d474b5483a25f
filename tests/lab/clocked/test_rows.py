"""The clocked rows of `qobf proof` hold, and fail when the real scheme loses a safeguard."""

from dataclasses import replace
from random import Random

import pytest
from helpers import command

from qobf.crypto.code import WideCode
from qobf.lab import ClockedBody, check_proof
from qobf.lab.clocked import rows
from qobf.schemes.clocked import compiler


def passes(*_):
    return True


def uncounted(*arguments, real=compiler.lay_out):
    moves = real(*arguments)
    return replace(moves, counter=range(moves.counter.stop, moves.counter.stop))


@pytest.mark.parametrize("step", ["clocked-code", "clocked-phase"])
def test_a_row_holds_and_its_control_fails(step):
    (row,) = check_proof(step, seed=2)
    assert (row.holds, row.control_fails) == (True, True)


@pytest.mark.parametrize(
    ("step", "owner", "name", "fault"),
    [
        ("clocked-code", WideCode, "decode", WideCode.read),
        ("clocked-phase", compiler, "lay_out", uncounted),
        *[
            pytest.param(step, ClockedBody, name, fault, marks=pytest.mark.slow)
            for step, name, fault in [
                ("clocked-legal", "clock_agrees", passes),
                ("clocked-legal", "lock_opens", passes),
                ("clocked-legal", "ring_closes", passes),
                ("clocked-legal", "pairs", lambda *_: 0),
                ("clocked-line", "clock_agrees", passes),
                ("clocked-line", "lock_opens", passes),
                ("clocked-line", "is_step", passes),
                ("clocked-ring", "ring_closes", passes),
            ]
        ],
    ],
)
def test_a_row_fails_if_the_real_scheme_loses_a_safeguard(
    capsys, monkeypatch, step, owner, name, fault
):
    monkeypatch.setattr(owner, name, fault)
    status, out, _ = command(capsys, "proof", step, "--seed=1")
    assert (status, " NO\n" in out, "Error" in out) == (1, True, False)


def test_the_simulator_is_exact_until_the_counter_can_wrap_and_no_longer():
    def distance(queries):
        moves, world, isometry = rows._set_up("−|1⟩", Random(1), ())
        assert moves.shape.steps << len(moves.counter) == 24
        return rows._distance(moves.shape, world, isometry, queries, Random(1))

    assert distance(11) < 1e-9 < distance(12)
