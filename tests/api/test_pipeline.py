"""Estimating, exporting and obfuscating ask one plan."""

import re

import pytest

import qobf
from qobf.api.checks import examination

CIRCUIT = "qreg q[1]; h q[0];"


def test_a_code_that_the_limits_cut_short_has_one_length_everywhere():
    options = {"security": 8, "regime": "proof", "limits": qobf.Limits(security=20)}
    with pytest.warns(qobf.QobfWarning, match="This program gets 12"):
        program, _ = qobf.obfuscate(CIRCUIT, **options)
    with pytest.warns(qobf.QobfWarning, match="This program gets 12"):
        cost = qobf.estimate(CIRCUIT, **options)
    with pytest.warns(qobf.QobfWarning, match="This program gets 12"):
        text = qobf.export(CIRCUIT, public=True, **options)
    exported = int(re.search(r"4 blocks of (\d+)", text)[1])
    # The code's parameter is λ plus the four blocks, and a block is twice that and one.
    assert program.parameters.block_length == cost.block_length == exported == 25
    assert cost.regime == "shortened"


@pytest.mark.usefixtures("without_proofs")
def test_a_circuit_is_checked_once_however_often_it_is_planned(monkeypatch):
    calls, real = [], examination.closeness_of
    monkeypatch.setattr(examination, "closeness_of", lambda *a: calls.append(a) or real(*a))
    text = "qreg q[2]; creg c[1]; h q[1]; measure q[1] -> c[0]; if (c == 1) x q[1]; t q[0];"
    qobf.obfuscate(text, aux_qubits=[1], target_bits=10, layout="compact")
    assert len(calls) == 1
