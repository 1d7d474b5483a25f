"""The oracle's answers need a signature, are tied to it, and show nothing of the outcome."""

from random import Random

import numpy as np
import pytest

import qobf
from qobf.api.program import instance_of
from qobf.schemes.paper.oracle import body_of

pytestmark = pytest.mark.parametrize("layout", ["layered", "compact", "packed"])


@pytest.fixture(params=["stateless", "incremental"])
def asker(request, layout):
    """Makes a program of one T gate, whose first queries it then asks with the keys in hand."""

    def asker(seed):
        program, oracle = qobf.obfuscate("qreg q[1]; t q[0];", 32, layout, seed=seed)
        rng = Random(seed)

        def ask(query, signature, labels=(), value=0):
            # The message 2 makes query 0 read its first block.
            pads, read = (
                instance_of(program).state.pads_at(query),
                program.public.steps[query].reads[0],
            )
            blocks = range(program.public.blocks)
            words = [pads.sample(block, value * (block == read), rng) for block in blocks]
            if request.param == "stateless":
                return oracle(query, words, 2, signature, labels)
            cursor = oracle.cursor(2, signature)
            for index, label in enumerate(labels):
                cursor.present(index, label)
            return cursor.ask(query, enumerate(words))

        return ask, lambda: body_of(oracle).keys.token.sign(2, rng=rng)

    return asker


def test_each_word_of_the_signature_is_checked(asker):
    ask, sign = asker(1)
    first, second = sign()
    assert ask(0, (first, second)) is not None
    assert (ask(0, (first ^ 1, second)), ask(0, (first, second ^ 1))) == (None, None)


def test_a_label_is_rejected_under_another_signature_of_its_message(asker):
    ask, sign = asker(1)
    own, other = sign(), sign()
    label = ask(0, own)
    assert ask(1, own, [label]) is not None
    for mixed in ((other[0], own[1]), (own[0], other[1])):
        assert ask(0, mixed) not in (None, label)
        assert ask(1, mixed, [label]) is None


def test_no_bit_of_a_label_follows_the_outcome(asker, layout):
    ask, sign = asker(1)
    pairs = [[ask(0, s, value=value) for value in (0, 1)] for s in (sign() for _ in range(100))]
    assert all(zero != one for zero, one in pairs)
    bits = np.unpackbits(np.array([[list(a), list(b)] for a, b in pairs], np.uint8), axis=2)
    # The top five bits of a sealed body's one byte are unused.
    shares = bits[:, :, 5 * (layout == "packed") :].mean(axis=0)
    assert 0.25 < shares.min() <= shares.max() < 0.75
