"""Keccak-f[1600] of FIPS 202, with one Toffoli for each of its 38,400 ANDs.

Bit z of lane (x, y) is bit 64·(x + 5y) + z of the state, as in the sponge's bytes.
"""

from collections.abc import Iterator
from functools import cache

from qobf.hardware.reversible import Call, Qubits, Routine, flip, split, xor

STATE = 1600
ROUNDS = 24
RATE = 136
"""The bytes in a block of SHAKE-256."""
SUFFIX, CLOSING = b"\x1f", b"\x80"
"""SHAKE's domain bits with the first 1 of its padding, and the padding's last 1."""
_LANE = 64
_PLANE = 5 * _LANE
# A round keeps its column parities and one lane of each plane, until it is undone.
GARBAGE = ROUNDS * 2 * _PLANE


def permute(state: Qubits, garbage: Qubits) -> tuple[Call, list[int]]:
    """Return a call of Keccak-f on 1,600 qubits, and the qubit on which it leaves each bit.

    `garbage` must start as zeros, and is cleared only when the call is undone.
    """
    routine, places = _permutation()
    return routine(state, garbage), [state[place] for place in places]


@cache
def _permutation() -> tuple[Routine, list[int]]:
    """Define Keccak-f's 24 rounds. Return the routine, and the qubit on which each bit ends up."""
    one_round, moves = _round()
    state, body = list(range(STATE)), []
    garbage = split(range(STATE, STATE + GARBAGE), GARBAGE // ROUNDS)
    for kept, constant in zip(garbage, _constants(), strict=True):
        body.append(one_round(state, kept))
        state = [state[place] for place in moves]
        body += flip(state, constant)
    return Routine("keccak_f", STATE + GARBAGE, body), state


def _round() -> tuple[Routine, list[int]]:
    """Define one Keccak round without ι. Return the routine, and the qubit where each bit ends."""
    lanes = split(range(STATE + 2 * _PLANE), _LANE)
    parities, copies, body = lanes[25:30], lanes[30:], []
    for i in range(25):
        body += xor(lanes[i], parities[i % 5])
    for i in range(25):
        body += xor(parities[(i - 1) % 5], lanes[i])
        body += xor(_rotated(parities[(i + 1) % 5], 1), lanes[i])

    moved, x, y = lanes[:25], 1, 0
    for t in range(24):
        lane, x, y = lanes[x + 5 * y], y, (2 * x + 3 * y) % 5
        moved[x + 5 * y] = _rotated(lane, (t + 1) * (t + 2) // 2)

    # χ adds ¬b·c to a. Where c is 1 it leaves b as it was, so only c must be an old value. In this
    # order each c is still old, but for the last, which is copied.
    sheets = [[qubit for lane in moved[x::5] for qubit in lane] for x in range(5)]
    first = [qubit for lane in copies for qubit in lane]
    body += xor(sheets[0], first)
    for x in (0, 2, 4, 1, 3):
        a, b, c = sheets[x], sheets[(x + 1) % 5], first if x == 3 else sheets[(x + 2) % 5]
        body += xor(c, a) + [Call("ccx", qubits) for qubits in zip(b, c, a, strict=True)]
    places = [qubit for lane in moved for qubit in lane]
    return Routine("keccak_round", STATE + 2 * _PLANE, body), places


def _rotated(lane: Qubits, by: int) -> list[int]:
    return [lane[(z - by) % _LANE] for z in range(_LANE)]


def _constants() -> Iterator[int]:
    """Yield Keccak-f's 24 round constants, which its step ι adds, as FIPS 202 generates them."""
    register = 1
    for _ in range(ROUNDS):
        constant = 0
        for j in range(7):
            constant |= (register & 1) << (2**j - 1)
            register = (register << 1) ^ (0x171 * (register >> 7))
        yield constant
