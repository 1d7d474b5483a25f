"""The fast device applies the moves itself, and yet a fault in the real oracle stops it."""

import pytest
from helpers import circuit_of

import qobf
from qobf.schemes.clocked.moves import Move, Moves
from qobf.schemes.clocked.oracle import ClockedBody, Reading
from qobf.support import gf2

CIRCUIT = circuit_of(3, ("z", 0), ("h", 0), ("cx", 0, 2), ("t", 2), ("cx", 0, 2), ("h", 0))
REAL_DECODE, REAL_AFTER = ClockedBody.decode, ClockedBody.after


def one_wrong_live_qubit(body, step, word):
    if (reading := REAL_DECODE(body, step, word)) is None:
        return None
    exchanged = (reading.live ^ reading.spare) & 2
    return Reading(reading.live ^ exchanged, reading.spare ^ exchanged)


def unchecked_code(body, step, word):
    code, pad = body.key.codes[0], (body.key.x_pads, body.key.z_pads)[step % 2][0]
    return REAL_DECODE(body, step, code.sample(code.read(word ^ pad, step % 2), step % 2) ^ pad)


def no_sign(body, step, live):
    return [value % (1 << body.moves.shape.wires) for value in REAL_AFTER(body, step, live)]


def always(body, *arguments):
    return True


@pytest.mark.parametrize("fresh", [None, [1]])
@pytest.mark.parametrize(
    ("method", "fault", "found"),
    [
        ("pairs", lambda body, step, spare: 0, "wrong answer"),
        ("decode", one_wrong_live_qubit, "wrong answer"),
        ("after", no_sign, "wrong answer"),
        ("port", lambda body, step, reading: gf2.pack([]), "wrong answer"),
        ("lock_opens", always, "a wire that should be 0"),
        ("clock_agrees", always, "the wrong time"),
        ("decode", unchecked_code, "an error in the code"),
        ("is_step", always, "no such step"),
    ],
)
def test_a_fault_in_the_oracle_is_found(monkeypatch, method, fault, found, fresh):
    options = {"scheme": "clocked", "aux_qubits": [2], "fresh_qubits": fresh, "seed": 1}
    assert qobf.evaluate(*qobf.obfuscate(CIRCUIT, **options)).counts(1)
    monkeypatch.setattr(ClockedBody, method, fault)
    with pytest.raises(qobf.DeviceError, match=found):
        qobf.evaluate(*qobf.obfuscate(CIRCUIT, **options))


def test_a_ring_with_no_closing_check_is_found(monkeypatch):
    monkeypatch.setattr(ClockedBody, "ring_closes", always)
    with pytest.raises(qobf.DeviceError, match="a wire that should be 0"):
        qobf.evaluate(*qobf.obfuscate(CIRCUIT, fresh_qubits="all", seed=1))


def test_no_move_is_made_unless_the_oracle_accepts():
    program, _ = qobf.obfuscate(CIRCUIT, scheme="clocked", seed=1)
    with pytest.raises(qobf.RejectedError, match="step 0"):
        qobf.evaluate(program, lambda step, word: None)


def test_an_error_that_changes_the_logical_state_is_left_to_the_literal_devices():
    program, oracle = qobf.obfuscate(CIRCUIT, 4, scheme="clocked", seed=1)
    program.device.pauli(0, x=oracle._body.key.codes[0].lift(1, 0))
    with pytest.raises(qobf.DeviceError, match="amplitude device follows"):
        qobf.evaluate(program, oracle)


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (Move, "pairs", []),
        (Moves, "roles", lambda moves, step: (2**moves.shape.wires - 1) * (step % 2)),
    ],
)
def test_a_fault_in_what_the_oracle_makes_of_its_moves_is_found(monkeypatch, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises(qobf.DeviceError, match="does not do what"):
        qobf.evaluate(*qobf.obfuscate(CIRCUIT, scheme="clocked", aux_qubits=[2], seed=1))
