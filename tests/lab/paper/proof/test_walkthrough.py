"""`qobf proof`: every step holds, every control fails, and a fault in the scheme shows."""

import json
from copy import copy
from dataclasses import replace

import pytest
from helpers import command, command_json

import qobf
from qobf.crypto import CosetCode, Prf
from qobf.crypto.authentication import BlockKey, Pads
from qobf.crypto.labels import PAD_DOMAIN, TAG_DOMAIN, OutcomeLabels, SealedLabels
from qobf.lab import check_proof
from qobf.lab.common.claim import Claim
from qobf.lab.paper.proof.hybrids import Hybrids
from qobf.lab.walkthrough import CLAIMS
from qobf.schemes.paper.layouts.compact import Taps
from qobf.schemes.paper.oracle import Oracle, OracleBody


@pytest.mark.slow
def test_every_row_holds_and_every_control_fails(capsys):
    rows = command_json(capsys, "proof", "--seed=1")["rows"]
    assert [row["step"] for row in rows if not (row["holds"] and row["control_fails"])] == []
    hops = {"real-to-1", "1-to-2", "3-to-4", "4-to-5", "5-to-6-label", "6-to-7", "7-to-sim"}
    short = {f"bound-{step}" for step in (1, "2-token", "2-labels", "2-tags", "2-good", 3, 4, 5)}
    assert hops | short | {"oracle"} < {row["step"] for row in rows}
    for row in rows:
        assert row["measured"] <= row["predicted"] + 1e-9
        # A control fails by a wide margin, and not by rounding.
        assert max(point["control"] - point["predicted"] for point in row["points"]) > 0.1


@pytest.mark.parametrize(
    ("step", "owner", "name", "fault"),
    [
        ("6-to-7", Taps, "_live", lambda self, tap, memory: 0),
        ("4-to-5", Hybrids, "one_label_each", lambda self, q: self.labels_are(q, (0,) * q.j)),
        ("ver-to-ver-prime", CosetCode, "decode", lambda self, word, basis: None if word else 0),
        ("real-to-1", Oracle, "__call__", lambda *_: None),
    ],
)
def test_a_fault_fails_its_step_and_the_command(capsys, monkeypatch, step, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    status, out, _ = command(capsys, "proof", step, "--seed=1")
    assert (status, " NO\n" in out) == (1, True)


def unchecked_token(real):
    return lambda self, question: question.message


def any_label(real):
    return lambda self, query, label: real(self, query, label) or 0


def unchecked_blocks(real):
    return lambda self, block, word: real(self, block, word) or 0


def only_the_blocks_read(real):
    return lambda self, reads: reads


def unsigned_label(real):
    return lambda self, message, signature: real(self, message, ())


def outcome_in_a_bit(real):
    def labeller(self, message, signature):
        label = real(self, message, signature)
        return lambda j, r: (int.from_bytes(label(j, r)) & ~(1 << 77) | r << 77).to_bytes(32)

    return labeller


def no_tag(real):
    return lambda self, query, body: b""


def unchecked_tag(real):
    return lambda self, query, label: (
        label and real(self, query, label[:1] + self.tag(query, label[:1]))
    )


def no_nonce(real):
    return lambda self, prf, message, signature, bits: real(self, prf, message, (), bits)


def no_nonce_in(domain):
    def fault(real):
        def hashed(self, own, *rest):
            bare = copy(self)
            # The context is the key, one byte of message, and the nonce.
            bare._context = self._context[:33]
            return real(bare if own == domain else self, own, *rest)

        return hashed

    return fault


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "owner", "name", "fault"),
    [
        ("bound-1", OracleBody, "verify", unchecked_token),
        ("oracle", OutcomeLabels, "open", any_label),
        ("bound-1", Pads, "decode", unchecked_blocks),
        ("bound-1", BlockKey, "checked", only_the_blocks_read),
        ("1-to-2", Prf, "labeller", unsigned_label),
        ("1-to-2", Prf, "labeller", outcome_in_a_bit),
        ("1-to-2", SealedLabels, "tag", no_tag),
        ("oracle", SealedLabels, "open", unchecked_tag),
        ("1-to-2", SealedLabels, "__init__", no_nonce),
        ("1-to-2", SealedLabels, "_hash", no_nonce_in(PAD_DOMAIN)),
        ("1-to-2", SealedLabels, "_hash", no_nonce_in(TAG_DOMAIN)),
    ],
)
def test_a_break_in_the_real_oracle_fails_a_named_row(
    capsys, monkeypatch, step, owner, name, fault
):
    # The row's smallest sizes are enough, and an unbroken oracle passes them.
    sizes = {"bound-1": (1, 2), "oracle": ("compact", "packed")}.get(step, CLAIMS[step].sizes)
    monkeypatch.setitem(CLAIMS, step, replace(CLAIMS[step], sizes=sizes))
    monkeypatch.setattr(owner, name, fault(getattr(owner, name)))
    status, out, _ = command(capsys, "proof", step, "--seed=1", "--json")
    (row,) = json.loads(out)["rows"]
    assert (status, row["step"], row["holds"], "error" in row) == (1, step, False, False)
    assert max(point["measured"] - point["predicted"] for point in row["points"]) > 0.4


def test_an_oracle_that_raises_fails_its_rows_and_does_not_crash_the_command(capsys, monkeypatch):
    monkeypatch.setattr(OracleBody, "read", lambda *_: 1 // 0)
    status, out, _ = command(capsys, "proof", "oracle", "switch-key", "--json")
    broken, sound = json.loads(out, parse_constant=pytest.fail)["rows"]
    assert (status, broken["holds"], broken["measured"], sound["holds"]) == (1, False, None, True)
    assert broken["error"].startswith("ZeroDivisionError at layout = layered")
    status, out, _ = command(capsys, "proof", "7-to-sim")
    assert (status, "ZeroDivisionError" in out) == (1, True)


def test_every_released_name_is_still_a_step():
    released = """switch-key ver-to-ver-prime dec-to-ver real-to-1 1-to-2 2-to-3 condition-b
        ro-unpredictable no-wrong-label 3-to-4 4-to-5 5-to-6-token 5-to-6-label condition-c 6-to-7
        reuse-program-once 7-to-sim"""
    assert [name for name in released.split() if CLAIMS[name].step != name] == []
    assert CLAIMS["2-to-3"].measure is CLAIMS["bound-2-token"].measure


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
    rows = check_proof(["real-to-1", "switch-key"], seed=1)
    monkeypatch.setattr(qobf.lab, "check_proof", lambda *_, **__: rows)
    status, out, _ = command(capsys, "proof")
    lines = [line.split() for line in out.splitlines()]
    assert (status, lines[1][:4], lines[2][0]) == (
        0,
        ["real-to-1*", "yes", "fails", "0.29"],
        "switch-key",
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["8-to-9"], "Choose from oracle"),
        (["--layout=direct"], "goes with --circuit"),
        (["4-to-5", "--circuit=c.qasm"], "name no step"),
    ],
)
def test_bad_usage_gets_one_message(capsys, arguments, cause):
    status, _, err = command(capsys, "proof", *arguments)
    assert (status, err.count("\n"), cause in err) == (2, 1, True)
