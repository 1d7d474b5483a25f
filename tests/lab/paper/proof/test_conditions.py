"""Conditions (b) and (c) on a user's program."""

import math

import pytest
from helpers import circuit_of, command, command_json

import qobf
from qobf.lab import check_layout
from qobf.schemes.paper.layouts.compact import Taps
from qobf.schemes.paper.plm.gadgets import HGadget

TWO_PHASES = circuit_of(2, ("t", 0), ("h", 0), ("cx", 0, 1), ("tdg", 1))
FINE = circuit_of(1, ("y", 0), ("p", 5 * math.pi / 16, 0), ("h", 0))
HELD = circuit_of(2, ("t", 0), ("cx", 1, 0))


@pytest.mark.parametrize(
    ("circuit", "layout", "options"),
    [
        (TWO_PHASES, "compact", {"pad_to": 3}),
        (TWO_PHASES, "layered", {}),
        (TWO_PHASES, "direct", {}),
        (circuit_of(1, ("h", 0)), "universal", {}),
        (FINE, "compact", {}),
        (FINE, "layered", {"stages": 5}),
        (HELD, "compact", {"aux_qubits": [1], "aux_state": "1"}),
        (HELD, "direct", {"aux_qubits": [1], "aux_state": "1"}),
        (
            circuit_of(3, ("ccx", 0, 1, 2)),
            "compact",
            {"inputs": [0, 1], "outputs": [2], "classical": True},
        ),
    ],
)
def test_the_layouts_meet_both_conditions(circuit, layout, options):
    found = check_layout(circuit, layout, **options)
    assert (found.b, found.c, found.layout) == (True, True, layout)
    assert found.gap < 1e-12


def test_rounding_is_allowed_for_and_shows_in_the_gap():
    found = check_layout(circuit_of(1, ("rz", 1, 0)), precision=1e-2)
    assert found.holds
    assert found.gap == pytest.approx(found.error_bound, rel=1e-2)


@pytest.mark.parametrize("layout", ["compact", "layered"])
def test_a_program_that_is_no_unitary_fails_c(layout):
    found = check_layout(HELD, layout, aux_qubits=[1], aux_state="+")
    assert (found.b, found.c, found.gap) == (True, False, pytest.approx(1 / 4))


def test_a_tap_that_one_history_reads_in_both_bases_fails_b(monkeypatch):
    real = Taps.reading

    def reading(self, k, memory):
        # The third tap is now always read in X, and in Z too after two outcomes of 0.
        return ((self.base + 2, 1),) if k == 5 else real(self, k, memory)

    monkeypatch.setattr(Taps, "reading", reading)
    found = check_layout(FINE)
    assert (found.b, found.clashes, found.holds) == (False, ((4, 5),), False)


def test_a_wrong_frame_rule_fails_c_and_the_command(capsys, monkeypatch, tmp_path):
    (path := tmp_path / "h.qasm").write_text("qreg q[1]; h q[0];")
    arguments = "proof", "--circuit", path, "--layout=direct"
    assert command_json(capsys, *arguments)["holds"]
    monkeypatch.setattr(HGadget, "follow", lambda self, k, memory: None)
    status, out, _ = command(capsys, *arguments)
    facts = dict(line.rsplit(maxsplit=1) for line in out.splitlines())
    assert (status, facts["b"], facts["c"]) == (1, "yes", "no")


@pytest.mark.parametrize(
    ("width", "options"), [(4, {}), (1, {"pad_to": 5000}), (40, {"aux_qubits": range(1, 40)})]
)
def test_a_large_program_is_refused(width, options):
    with pytest.raises(qobf.LimitError, match="qubits"):
        check_layout(circuit_of(width), **options)
