import hashlib
import itertools
from collections import Counter
from fractions import Fraction
from random import Random, SystemRandom

import numpy as np
import pytest
import stim
from helpers import assert_same_state, circuit_of
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

from qobf import InputError
from qobf.crypto import AuthenticationKey, CosetCode, Prf, TokenKey
from qobf.gates import Gate
from qobf.gates.cliffords import to_stim
from qobf.support import gf2


def as_array(rows, width):
    return np.array([[row >> i & 1 for i in range(width)] for row in rows])


def span(rows):
    words = {0}
    for row in rows:
        words |= {word ^ row for word in words}
    return words


def test_inverse_transpose_and_parities_agree_with_numpy():
    rng = Random(1)
    rows = gf2.random_invertible(67, rng)
    matrix = as_array(rows, 67)
    assert (matrix @ as_array(gf2.inverse(rows), 67) % 2 == np.eye(67)).all()
    assert (as_array(gf2.transpose(rows, 67), 67) == matrix.T).all()
    word = rng.getrandbits(67)
    assert gf2.Parities(rows, 67)(word) == gf2.pack(matrix @ as_array([word], 67)[0] % 2)


def test_a_vector_that_is_wider_than_the_matrix_is_not_cut_short():
    assert gf2.combine([5, 6], 0b11) == 3
    with pytest.raises(IndexError):
        gf2.combine([5, 6], 0b100)


class Replayed(SystemRandom):
    """Takes the path of the operating system's randomness, from a seed."""

    def __init__(self, seed):
        source = Random(seed)
        self.getrandbits, self.randbytes = source.getrandbits, source.randbytes


def test_subspaces_drawn_with_no_seed_are_uniform():
    rng = Replayed(1)
    subspaces = Counter(tuple(gf2.random_subspace(2, 5, rng)) for _ in range(8000))
    assert len(subspaces) == 155
    assert chisquare(list(subspaces.values())).pvalue > 0.01


def test_with_no_seed_even_the_rarest_pivots_come_at_their_rate():
    # Of the 2^11 − 1 hyperplanes of GF(2)^11, 2^j have no pivot in column j.
    rng, draws = Replayed(1), 20_470
    bases = (gf2.random_subspace(10, 11, rng) for _ in range(draws))
    gaps = Counter(2**11 - 1 - sum(row & -row for row in rows) for rows in bases)
    assert chisquare([gaps[2**j] for j in range(11)], [10 * 2**j for j in range(11)]).pvalue > 0.01


def test_random_subspaces_and_matrices_are_uniform():
    rng = Random(2)
    subspaces = Counter(frozenset(span(gf2.random_subspace(2, 4, rng))) for _ in range(14_000))
    matrices = Counter(tuple(gf2.random_invertible(3, rng)) for _ in range(20_000))
    assert (len(subspaces), len(matrices)) == (35, 168)
    assert min(chisquare(list(c.values())).pvalue for c in (subspaces, matrices)) > 0.01


@pytest.mark.parametrize("basis", [0, 1])
def test_over_all_keys_an_error_passes_at_the_predicted_rate(basis):
    matrices = itertools.product(range(8), repeat=3)
    codes = [CosetCode(matrix) for matrix in matrices if gf2.inverse(matrix)]
    for error in range(1, 8):
        bits = Counter(code.decode(error, basis) for code in codes)
        assert Fraction(bits[0] + bits[1], len(codes)) == Fraction(2**2 - 1, 2**3 - 1)
        assert Fraction(bits[1], len(codes)) == Fraction(2, 2**3 - 1)


def test_a_singular_matrix_is_no_code():
    with pytest.raises(InputError, match="invertible"):
        CosetCode([1, 2, 3])


def encoded(key, before):
    entry = key.code.encoder[0]
    gates = [(name, *arguments, entry) for name, *arguments in before]
    gates += [(gate.name, *gate.qubits) for gate in key.encoding_gates(0)]
    return Statevector(circuit_of(key.code.length, *gates))


@pytest.mark.parametrize("seed", range(4))
def test_enc_makes_the_padded_coset_state(seed):
    key = AuthenticationKey.generate(2, blocks=1, rng=Random(seed))
    expected = np.zeros(32)
    for bit, amplitude in enumerate((np.cos(0.4), np.sin(0.4))):
        for word in span([*key.code.matrix[:2]]):
            word ^= bit * key.code.matrix[2]
            sign = (-1) ** (word & key.z_pads[0]).bit_count()
            expected[word ^ key.x_pads[0]] = sign * amplitude / 2
    assert_same_state(encoded(key, [("ry", 0.8)]), Statevector(expected))


@pytest.mark.parametrize(("x", "z"), [(0, 1), (1, 0), (1, 1)])
def test_a_pauli_key_update_equals_the_pauli_before_enc(x, z):
    key = AuthenticationKey.generate(2, blocks=1, rng=Random(5))
    start = [("u", 0.8, 0.3, 0.1)]
    assert_same_state(
        encoded(key.with_pauli(x=x, z=z), start),
        encoded(key, start + [("z",)] * z + [("x",)] * x),
    )


def test_dec_after_eval_reads_what_the_plain_circuit_gives():
    # |−⟩|0⟩|1⟩ and two CNOTs leave XX = −1 on the first two blocks, and 1 on the third.
    key = AuthenticationKey.generate(16, blocks=3, rng=Random(6))
    length, entry = key.code.length, key.code.encoder[0]
    steps = {"cnots": [(0, 1), (2, 1)], "hadamards": [0, 1]}
    gates = [Gate("x", (entry,)), Gate("h", (entry,)), Gate("x", (2 * length + entry,))]
    gates += [gate for block in range(3) for gate in key.encoding_gates(block)]
    circuit = to_stim(gates + key.evaluation_gates(16, **steps))
    circuit.append("M", range(3 * length))
    seen = set()
    for shot in circuit.compile_sampler(seed=1).sample(40):
        words = [gf2.pack(bits) for bits in shot.reshape(3, length)]
        seen.add(tuple(key.decode(words, **steps)))
        assert not key.verify([words[0] ^ 1, *words[1:]], **steps)
        assert not key.verify(words, cnots=steps["cnots"])
    assert seen == {(0, 1, 1), (1, 0, 1)}


@pytest.mark.parametrize("basis", [0, 1])
def test_a_token_state_gives_exactly_the_words_that_stim_does(basis):
    rng = Random(7)
    (state,) = TokenKey.generate(3, bits=1, rng=rng).states
    circuit = to_stim(state.gates()) + stim.Circuit(("M", "MX")[basis] + " 0 1 2 3 4 5")
    measured = {gf2.pack(shot) for shot in circuit.compile_sampler(seed=1).sample(200)}
    assert measured == {state.measure(basis, lambda: rng.getrandbits(1)) for _ in range(200)}
    assert measured == {word for word in range(-1, 128) if state.accepts(basis, word)}
    assert len(measured) == 8


def test_a_signature_verifies_for_its_own_message_alone():
    key = TokenKey.generate(128, bits=3, rng=Random(8))
    signature = key.sign(5, rng=Random(9))
    assert [m for m in range(-1, 16) if key.verify(m, signature)] == [5]
    assert not key.verify(5, signature[:2])


def test_a_label_is_shake_256_of_the_documented_bytes():
    parts = [b"qobf label 1", b"k" * 32, b"\x03", b"\x02", b"\x01\x00", b""]
    data = b"".join(len(part).to_bytes(8) + part for part in parts) + (2 * 7 + 1).to_bytes(8)
    assert Prf(b"k" * 32, 40).labeller(3, (256, 0))(7, 1) == hashlib.shake_256(data).digest(40)


def test_labels_differ_when_only_the_framing_of_the_input_does():
    prf = Prf.generate(128, rng=Random(10))
    inputs = [(1, (2, 3)), (1, (0x0203,)), (0x0102, (3,)), (1, (2, 3, 0)), (1, (0, 2, 3))]
    assert len({prf.labeller(*arguments)(0, 0) for arguments in inputs}) == len(inputs)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: CosetCode.generate(0),
        lambda: CosetCode.generate(2).decode(0, 2),
        lambda: CosetCode.generate(2).sample(2, 0),
        lambda: AuthenticationKey.generate(2, blocks=-1),
        lambda: TokenKey.generate(0, bits=1),
        lambda: TokenKey.generate(2, bits=1).sign(6),
        lambda: Prf.generate(2).labeller(-1, ()),
        lambda: Prf.generate(2).labeller(0, ())(0, 2),
    ],
)
def test_misuse_of_a_primitive_is_named(misuse):
    with pytest.raises(InputError):
        misuse()
