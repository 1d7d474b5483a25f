"""The reversible permutation against hashlib."""

import hashlib
from random import Random

import pytest
from on_bits import apply, count_toffolis, fetch

from qobf.hardware.reversible import undo
from qobf.schemes.paper.oracle_circuit import keccak

STATE, GARBAGE = range(1600), range(1600, 1600 + keccak.GARBAGE)


@pytest.mark.parametrize("length", [0, 135, 136, 300])
def test_a_sponge_on_the_circuit_is_shake_256(length):
    data = Random(length).randbytes(length)
    padded = bytearray(data + b"\x1f" + bytes(-(length + 1) % 136))
    padded[-1] |= 0x80
    (call, result), state = keccak.permute(STATE, GARBAGE), 0
    for start in range(0, len(padded), 136):
        state ^= int.from_bytes(padded[start : start + 136], "little")
        bits = [state >> i & 1 for i in range(GARBAGE.stop)]
        apply([call], bits)
        (state,) = fetch(bits, result, 1)
    assert state.to_bytes(200, "little")[:136] == hashlib.shake_256(data).digest(136)


def test_a_permutation_has_one_toffoli_for_each_and_and_its_inverse_clears_the_garbage():
    call, _ = keccak.permute(STATE, GARBAGE)
    assert count_toffolis([call], {}) == (38_400, 120)
    rng = Random(1)
    before = [rng.getrandbits(8) for _ in STATE] + [0] * len(GARBAGE)
    apply([call, *undo([call])], bits := list(before), ones=255)
    assert bits == before
