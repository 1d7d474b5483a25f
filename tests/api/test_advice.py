"""Advice on the precision can be followed, and a run that cannot fit is refused at the start."""

import re
from math import pi

import pytest
from helpers import ANY_ANGLE, circuit_of, command, command_json, random_circuit
from qiskit import qasm2

import qobf
from qobf.schemes.names import LAYOUTS


def printed(t, s):
    layer = [gate for q in (0, 1) for gate in (("rz", t, q), ("rx", s, q))]
    return circuit_of(2, *[*layer, ("cx", 0, 1)] * 4)


def advised(text):
    return float(re.search(r"--precision (\S+)", text)[1])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_angles_of_seven_digits_get_the_precision_that_saves_their_cost(capsys, tmp_path, layout):
    qasm2.dump(circuit := printed(0.7853982, 1.570796), path := tmp_path / "c.qasm")
    precision = advised(command(capsys, "estimate", path, "--layout", layout)[2])
    # Eight angles are 3.7e-8 off and eight 3.3e-7, and each costs half of that.
    assert precision == 1.5e-6
    exact = qobf.estimate(printed(pi / 4, pi / 2), layout=layout)
    assert qobf.estimate(circuit, layout=layout, precision=precision).t_count == exact.t_count
    assert not command(capsys, "estimate", path, "--layout", layout, "--precision", precision)[2]


def test_the_advice_is_among_a_programs_notes_unless_its_angles_are_arbitrary():
    note, _ = qobf.obfuscate(printed(0.7853982, 1.570796), 2, "compact")[0].report.notes
    assert "8 T and rotation states" in note
    (note,) = qobf.obfuscate(random_circuit(2, 30, ANY_ANGLE, 1), 2, "compact")[0].report.notes
    assert "--precision" not in note


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(3))
def test_the_precision_that_a_refusal_names_is_accepted(layout, seed):
    circuit = random_circuit(2, 6, ("rz", "ry", "cx"), seed)
    with pytest.raises(qobf.InputError, match="--precision") as refusal:
        qobf.estimate(circuit, layout=layout, precision=1e-17)
    precision = advised(str(refusal.value))
    assert qobf.estimate(circuit, layout=layout, precision=precision).error_bound <= precision


@pytest.mark.parametrize("engine", ["stim", "sparse", "mps"])
def test_more_outcomes_than_fit_in_memory_are_refused(monkeypatch, engine):
    monkeypatch.setattr("qobf.api.result._PILOT_SHOTS", 2**13)
    for module in ("support.limits", "api.result"):
        monkeypatch.setattr(f"qobf.{module}.available_memory", lambda: 2**30)
    program = qobf.obfuscate("qreg q[40]; x q[0];", 2, "compact", seed=1)
    with pytest.raises(qobf.LimitError, match="fewer shots"):
        qobf.evaluate(*program, "+" * 40, engine=engine).counts(10**9)


def test_many_shots_of_few_outcomes_are_counted_but_not_held_one_by_one(monkeypatch):
    for module in ("support.limits", "api.result"):
        monkeypatch.setattr(f"qobf.{module}.available_memory", lambda: 2**30)
    box = qobf.Reusable(*qobf.obfuscate("qreg q[40]; x q[0];", 2, "compact"), engine="sparse")
    assert box.apply().counts(10**9) == {"0" * 39 + "1": 10**9}
    host = circuit_of(40, ("append", box.gate, range(40)), ("measure_all",))
    with pytest.raises(qobf.LimitError, match="1,000,000,000 shots"):
        qobf.Sampler(box).run([host], shots=10**9).result()


def test_single_precision_is_no_mismatch(capsys, tmp_path):
    qasm2.dump(random_circuit(12, 200, ANY_ANGLE, 1), path := tmp_path / "c.qasm")
    options = "--layout compact --security 2 --input random --seed 1 --aer-option precision=single"
    assert command_json(capsys, "run", path, *options.split())["fidelity"] == pytest.approx(1)
