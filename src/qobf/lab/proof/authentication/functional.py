"""Enc, fDec and fVer on one block. A state's first axis is the block's word."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from qobf.crypto import AuthenticationKey
from qobf.gates import CLIFFORDS
from qobf.lab.proof.exact.algebra import Tensor, evolve
from qobf.support import gf2

REJECTED = 2
"""An answer is 0, 1 or this."""


def encoder(key: AuthenticationKey, basis: int = 0) -> Tensor:
    """The isometry Enc, then Eval for the basis."""
    code = key.code
    start = np.zeros((2**code.length, 2))
    start[0, 0] = start[1 << code.encoder[0], 1] = 1
    turn = key.evaluation_gates(code.security, hadamards=[0] * basis)
    return evolve([*key.encoding_gates(0), *turn], start)


def decodings(key: AuthenticationKey, basis: int) -> Tensor:
    """Dec of every word."""
    pad = (key.z_pads if basis else key.x_pads)[0]
    bits = (key.code.decode(word ^ pad, basis) for word in range(2**key.code.length))
    return np.array([REJECTED if bit is None else bit for bit in bits])


def f_dec(answers: Tensor, state: Tensor) -> Tensor:
    """Write each word's answer into a new register, which becomes the first axis."""
    return np.stack([(state.T * (answers == y)).T for y in (0, 1, REJECTED)])


def f_ver(answers: Tensor, basis: int | None, state: Tensor) -> Tensor:
    """The same, but only ⊥ comes from the word. A bit comes from V, the second axis.

    With no basis, the function is the constant 0.
    """
    turn = CLIFFORDS["h"] if basis else np.eye(2)
    one = np.zeros((2, 2)) if basis is None else np.outer(turn[1], turn[1])
    rejected = (state.T * (answers == REJECTED)).T
    ones = np.moveaxis(np.tensordot(one, state - rejected, (1, 1)), 0, 1)
    return np.stack([state - rejected - ones, ones, rejected])


def shifted(state: Tensor, error: int) -> Tensor:
    """X^error on the block."""
    return state.take(np.arange(len(state)) ^ error, axis=0)


def by_effect(key: AuthenticationKey, basis: int, errors: Iterable[int]) -> dict[int, float]:
    """One error of each coset of S, with the coset's share. The others differ by a global phase.

    The linear maps that fix what the adversary knows take any of the errors to any other. So the
    mean over them for one key is the mean over keys for one error.
    """
    rows = gf2.echelon(key.code.spans[basis])
    counts = Counter(gf2.remainder(error, rows) for error in errors)
    return {error: count / counts.total() for error, count in counts.items()}
