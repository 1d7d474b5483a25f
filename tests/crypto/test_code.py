from collections import Counter
from itertools import product
from random import Random

import numpy as np
import pytest
from helpers import assert_same_state, circuit_of, evolved
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

import qobf
from qobf.api.program import instance_of
from qobf.crypto import CosetCode
from qobf.crypto.code import ReducedCode, WideCode, readers
from qobf.support import gf2


def test_reduced_codes_are_uniform():
    rng = Random(1)
    codes = [ReducedCode.generate(2, rng=rng) for _ in range(16_000)]
    counts = Counter((code.rows, code.delta) for code in codes)
    # GF(2)^5 has 155 planes, and each has 7 other cosets.
    assert len(counts) == 155 * 7
    assert chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.parametrize("seed", range(6))
def test_a_reduced_code_reads_every_word_as_the_code_of_its_matrix_does(seed):
    rng = Random(seed)
    code = ReducedCode.generate(3, rng=rng)
    rows = [*code.rows, code.delta]
    taken = sum(row & -row for row in rows)
    full = CosetCode(rows + [1 << i for i in range(7) if not taken >> i & 1])
    for basis in (0, 1):
        assert all(code.decode(w, basis) == full.decode(w, basis) for w in range(-1, 130))
        assert gf2.echelon(code.spans[basis]) == gf2.echelon(full.spans[basis])
        assert full.decode(code.deltas[basis], basis) == 1
        words = {code.sample(1, basis, rng=rng) for _ in range(100)}
        assert words == {word for word in range(128) if full.decode(word, basis) == 1}


def test_in_the_proof_regime_a_blocks_length_does_not_grow_with_the_circuit():
    circuit = circuit_of(2, ("h", 0), ("t", 0), ("cx", 0, 1))
    for taps in (1, 50):
        program, oracle = qobf.obfuscate(
            circuit, 128, "compact", regime="proof", pad_to=taps, seed=1
        )
        codes = {(code.rows, code.delta) for code in instance_of(program).state.key.codes}
        assert (program.parameters.block_length, len(codes)) == (769, 4 + taps)
        assert_same_state(qobf.evaluate(program, oracle, "+1").state, evolved("+1", circuit))


def test_a_block_with_a_code_of_its_own_is_checked_when_it_may_be_read():
    program, oracle = qobf.obfuscate(circuit_of(1), 64, "compact", regime="proof", pad_to=2, seed=1)
    program.device.pauli(2, z=1)
    # The second query of the second tap is constant, and is the first in which a Z error shows.
    with pytest.raises(qobf.RejectedError, match="query 3"):
        qobf.evaluate(program, oracle)


@pytest.mark.parametrize("basis", [0, 1])
def test_a_wide_codes_encoder_makes_just_the_words_that_it_accepts(basis):
    code = WideCode.generate(2, 3, Random(basis))
    entry, gates = code.encoder
    for value in range(8):
        turns = [("h", q) for q in range(code.length)] * basis
        logical = [("x", entry + q) for q in gf2.support(value)] + turns[entry : entry + 3]
        circuit = circuit_of(code.length, *logical, *[(name, *q) for name, q, _ in gates], *turns)
        (words,) = np.nonzero(Statevector(circuit).probabilities() > 1e-9)
        assert words.tolist() == [w for w in range(2**7) if code.decode(w, basis) == value]
        assert {code.lift(value, basis), code.sample(value, basis, rng=Random(0))} <= set(words)
        assert {gf2.products(readers(code, basis), w) for w in words.tolist()} == {value}


@pytest.mark.parametrize("basis", [0, 1])
def test_over_all_wide_codes_no_fixed_error_passes_more_often_than_two_to_the_minus_lambda(basis):
    narrow, square = (list(product(range(size), repeat=2)) for size in (2, 4))
    codes = [WideCode(1, *matrices) for matrices in product(narrow, narrow, square)]
    passes = [
        sum(code.decode(error, basis) is not None for code in codes) for error in range(1, 32)
    ]
    assert max(passes) == len(codes) // 4
