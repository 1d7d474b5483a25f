"""The rows on the paper's authentication scheme, which lead from the real oracle to hybrid 1.

They work on one block, whose word is the first axis of a state.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from random import Random
from typing import Self

import numpy as np

from qobf.crypto import AuthenticationKey, CosetCode
from qobf.crypto.code import pauli_gates
from qobf.gates import CLIFFORDS
from qobf.lab.common.claim import claim
from qobf.lab.paper.proof.algebra import Tensor, evolve, length, random_vector, trace_distance
from qobf.lab.paper.proof.hybrids import REJECTED, Query, RealLabels, first_hybrid
from qobf.lab.paper.proof.toys import ONE_TAP, PrivateRegister, compiled
from qobf.schemes.paper.evaluator import bell_gates
from qobf.schemes.paper.keys import Keys, Parameters
from qobf.schemes.paper.oracle import Oracle, body_of
from qobf.support import gf2

# Decoding a word gives 0, 1, or this for ⊥.
_NO_BIT = 2
_PAULIS = tuple(product((0, 1), repeat=2))
_SOUNDNESS = "the code's soundness, an imported theorem; only Pauli errors are tried"


@dataclass(frozen=True, repr=False)
class ExtendedKey:
    """The part of a block's key that the proof may show the adversary, the paper's k⁺.

    For each basis, Z then X, it is a random coset that contains all the valid words and more.
    `spans` holds bases of the two subspaces, R and R̂, and `pads` their shifts, x⁺ and z⁺.
    """

    spans: list[list[int]]
    pads: list[int]

    @classmethod
    def generate(cls, key: AuthenticationKey, rng: Random, dimension: int | None = None) -> Self:
        """Draw random cosets of `dimension`, by default 3λ/2 + 1, around `key`'s valid words.

        This is the rest of the paper's KeyGen′.
        """
        code, spans, pads = key.code, [], []
        for basis, pad in enumerate((key.x_pads[0], key.z_pads[0])):
            rows = gf2.echelon([*code.spans[basis], code.deltas[basis]])
            while len(rows) < (dimension or 3 * code.security // 2 + 1):
                rows = gf2.echelon([*rows, rng.getrandbits(code.length)])
            spans.append(rows)
            pads.append(pad ^ gf2.random_element(rows, rng))
        return cls(spans, pads)

    def verify(self, word: int, basis: int) -> bool:
        """Say whether a word read in Z (`basis` 0) or X (1) lies in the wider coset (Ver′)."""
        return not gf2.remainder(word ^ self.pads[basis], self.spans[basis])

    def open_errors(self, basis: int) -> list[int]:
        """Return the errors, as bit masks, whose effect this partial key does not reveal.

        For `basis` 0 (Z) they are the words in R that are not orthogonal to R̂, and for 1 (X) the
        other way round.
        """
        words = gf2.sums(self.spans[basis])
        return [w for w in words if any(gf2.dot(w, row) for row in self.spans[1 - basis])]


def encoder(key: AuthenticationKey, basis: int = 0) -> Tensor:
    """Return the matrix that encrypts one qubit under `key`, then Hadamards if `basis` is 1."""
    code = key.code
    start = np.zeros((2**code.length, 2))
    start[0, 0] = start[1 << code.encoder[0], 1] = 1
    turn = key.evaluation_gates(code.security, hadamards=[0] * basis)
    return evolve([*key.encoding_gates(0), *turn], start)


def decodings(key: AuthenticationKey, basis: int) -> Tensor:
    """Return each word's decoding in Z (`basis` 0) or X (1), indexed by word: 0, 1, or 2 for ⊥."""
    pad = (key.z_pads if basis else key.x_pads)[0]
    bits = (key.code.decode(word ^ pad, basis) for word in range(2**key.code.length))
    return np.array([_NO_BIT if bit is None else bit for bit in bits])


def f_dec(answers: Tensor, state: Tensor) -> Tensor:
    """Decode a block in superposition (the paper's fDec), and return the new state.

    The block's word is the first axis of `state`. The result has a new first axis, which holds
    `answers[word]`: 0, 1, or 2 for a rejection, as `decodings` gives them.
    """
    return np.stack([(state.T * (answers == y)).T for y in (0, 1, _NO_BIT)])


def f_ver(answers: Tensor, basis: int | None, state: Tensor) -> Tensor:
    """Check a block in superposition, but take its bit from a plain qubit V (the paper's fVer).

    The first two axes of `state` are the block's word and V. The result has a new first axis, which
    holds 2 where `answers[word]` is 2, a rejection. Elsewhere it holds V's bit, read in Z for
    `basis` 0 or in X for 1, or always 0 for None.
    """
    turn = CLIFFORDS["h"] if basis else np.eye(2)
    one = np.zeros((2, 2)) if basis is None else np.outer(turn[1], turn[1])
    rejected = (state.T * (answers == _NO_BIT)).T
    ones = np.moveaxis(np.tensordot(one, state - rejected, (1, 1)), 0, 1)
    return np.stack([state - rejected - ones, ones, rejected])


def shifted(state: Tensor, error: int) -> Tensor:
    """Apply X to each qubit in the mask `error`, on the block that is the state's first axis."""
    return state.take(np.arange(len(state)) ^ error, axis=0)


def by_effect(key: AuthenticationKey, basis: int, errors: Iterable[int]) -> dict[int, float]:
    """Group `errors` that act alike on a block, and map one error of each group to its share.

    Errors are bit masks, and a group is a coset of the code's subspace for `basis`, 0 for Z or 1
    for X. Errors of one coset differ by a global phase. The linear maps that fix what the adversary
    knows take any of the errors to any other, so the mean over them for one key is the mean over
    keys for one error.
    """
    rows = gf2.echelon(key.code.spans[basis])
    counts = Counter(gf2.remainder(error, rows) for error in errors)
    return {error: count / counts.total() for error, count in counts.items()}


@claim(
    step="switch-key",
    quantity="Enc and Ver of k_P, against Enc·P and Ver of k",
    control="the key update leaves out Z",
    parameter="λ",
    sizes=(1, 2, 3),
)
def _switch_key(security: int, broken: bool, rng: Random) -> float:
    """Return the distance for the worst Pauli, or at least 1 if the new key rejects other words."""
    key, worst = AuthenticationKey.generate(security, blocks=1, rng=rng), 0.0
    for x, z in _PAULIS:
        switched = key.with_pauli(x=x, z=0 if broken else z)
        left, right = encoder(switched), encoder(key) @ evolve(pauli_gates(x, z), np.eye(2))
        worst = max(worst, min(length(left - right), length(left + right)))
        for basis in (0, 1):
            one, other = (decodings(k, basis) == _NO_BIT for k in (key, switched))
            worst = max(worst, float(np.any(one != other)))
    return worst


@claim(
    step="ver-to-ver-prime",
    quantity="the share of rejected words on which Ver′ differs from Ver",
    control="R is half of the whole space",
    parameter="λ",
    sizes=(2, 4, 6),
    predicted=lambda c: (2 ** (c // 2) - 1) / (2**c - 1),
)
def _ver_to_ver_prime(security: int, broken: bool, rng: Random) -> float:
    """Ver′ is the looser check, `ExtendedKey.verify`."""
    key, shares = AuthenticationKey.generate(security, blocks=1, rng=rng), []
    extended = ExtendedKey.generate(key, rng, 2 * security if broken else None)
    for basis in (0, 1):
        passes = decodings(key, basis) != _NO_BIT
        wider = [extended.verify(word, basis) for word in range(len(passes))]
        shares.append(np.sum(passes != wider) / np.sum(~passes))
    return float(max(shares))


@claim(
    step="dec-to-ver",
    quantity="the trace distance of fDec from fVer, after an error chosen with k⁺ in hand",
    control="Dec makes no check",
    parameter="λ",
    sizes=(2, 4, 6),
    predicted=lambda c: 2 ** (c // 2) / (2 ** (c + 1) - 1),
    assumes=_SOUNDNESS,
)
def _dec_to_ver(security: int, broken: bool, rng: Random) -> float:
    """Return the mean distance over the errors of `ExtendedKey.open_errors`."""
    key = AuthenticationKey.generate(security, blocks=1, rng=rng)
    extended, plain = ExtendedKey.generate(key, rng), random_vector((2, 2), rng)
    read, means = _unchecked_decodings if broken else decodings, []
    for basis in (0, 1):
        answers = {(x, z): read(key.with_pauli(x=x, z=z), basis) for x, z in _PAULIS}
        # The axes are Enc(epr_R), V, epr_L, and what V is entangled with.
        start = np.einsum("cl,vw->cvlw", encoder(key, basis), plain) / np.sqrt(2)
        mean = 0.0
        for error, share in by_effect(key, basis, extended.open_errors(basis)).items():
            state = shifted(start, error)
            sent, verified = (
                _to_bell_basis(state),
                _to_bell_basis(f_ver(answers[0, 0], basis, state)),
            )
            for x, z in _PAULIS:
                real, ideal = f_dec(answers[x, z], sent[..., z, x, :]), verified[..., z, x, :]
                mean += share * trace_distance(real.reshape(-1, 1), ideal.reshape(-1, 1))
        means.append(mean)
    return max(means)


def _to_bell_basis(state: Tensor) -> Tensor:
    """Act on the two qubit axes before a state's last axis."""
    rotation = evolve(bell_gates([1], [0]), np.eye(4))
    return np.reshape(rotation @ state.reshape(-1, 4, state.shape[-1]), state.shape)


def _unchecked_decodings(key: AuthenticationKey, basis: int) -> Tensor:
    pad, reader = (key.z_pads if basis else key.x_pads)[0], key.code.deltas[1 - basis]
    return np.array([gf2.dot(word ^ pad, reader) for word in range(2**key.code.length)])


@claim(
    step="real-to-1",
    quantity="the trace distance of F from F₁ on a tap, after an error and one query",
    control="the block has no logical pad",
    parameter="λ",
    sizes=(1, 2, 3),
    predicted=lambda c: 2**c / (2 ** (2 * c + 1) - 1),
    relation="≤",
    assumes=_SOUNDNESS,
)
def _real_to_1(security: int, broken: bool, rng: Random) -> float:
    """F₁ checks a block of zeros, and reads a plain copy of the state.

    Only the tap's block is replaced in that way, and the adversary holds all other wires.
    """
    program, _ = compiled(ONE_TAP)
    register, public = PrivateRegister(program), program.public
    (tap,) = public.steps[0].reads
    keys = Keys.generate(Parameters(security, "proof", security, 256, True), public, rng)
    own = keys.authentication
    code = own.codes[tap]
    assert isinstance(code, CosetCode)
    key = AuthenticationKey(code, [own.x_pads[tap]], [own.z_pads[tap]])
    pads = [key.with_pauli(x=x, z=z) for x, z in (_PAULIS[:1] if broken else _PAULIS)]
    plain = np.moveaxis(register.preparation().reshape(-1, 2, 2**tap, 4), 1, 0).reshape(2, -1) / 2

    signatures = {message: keys.token.sign(message, rng=rng) for message in (0, 2)}

    def tabulate(pad: AuthenticationKey, query: int, message: int) -> tuple[Tensor, bool]:
        """Ask the real F about every word of the block, and say whether F₁ reads the tap.

        Each answer is given as the tap's value for which F₁ gives it, or else as ⊥.
        """
        blocks, signature = public.blocks, signatures[message]
        padded = replace(own, x_pads=[*pad.x_pads] * blocks, z_pads=[*pad.z_pads] * blocks)
        oracle = Oracle(public, program.secret, replace(keys, authentication=padded))
        table = RealLabels(body_of(oracle), signature)
        asked = Query(query, message, [table.label(0, 0, message)])
        labels = [table.issued(0, 0, message)]
        meanings = [
            first_hybrid(public, program.secret, table, asked, [v] * blocks) for v in (0, 1)
        ]
        answers = (
            oracle(query, [w] * blocks, message, signature, labels) for w in range(2**code.length)
        )
        numbers = [[*meanings, REJECTED].index(table.number(query, answer)) for answer in answers]
        return np.array(numbers), meanings[0] != meanings[1]

    means = []
    # The tap's first query is in the basis 0 and its second in 1. The message says which reads it.
    for query, message in product((0, 1), (0, 2)):
        decoded, (reads, *_) = zip(*(tabulate(pad, query, message) for pad in pads), strict=True)
        basis = query if reads else None
        encoders = [encoder(pad, query) for pad in pads]
        checked, mean = decodings(key, query), 0.0
        for error, share in by_effect(key, query, range(1, 2**key.code.length)).items():
            real, ideal = [], []
            for isometry, table in zip(encoders, decoded, strict=True):
                block = shifted(isometry, error)
                real.append(f_dec(table, block @ plain).ravel())
                zeros = f_ver(checked, basis, np.multiply.outer(block[:, 0], plain))
                ideal += [zeros[:, :, v].ravel() for v in (0, 1)]
            mean += share * trace_distance(np.transpose(real), np.transpose(ideal)) / len(pads)
        means.append(mean)
    return max(means)


CLAIMS = (_switch_key, _ver_to_ver_prime, _dec_to_ver, _real_to_1)
