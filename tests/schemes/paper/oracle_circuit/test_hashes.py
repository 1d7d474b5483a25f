"""Labels from the circuit against the PRF's, wherever the input happens to end."""

from fractions import Fraction
from random import Random

import pytest
from on_bits import apply, fetch, store

from qobf.crypto import Prf
from qobf.crypto.labels import bytes_for
from qobf.hardware.reversible import Workspace, split
from qobf.schemes.paper.oracle_circuit.outcome_labels import Shake
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes


def dropping(count, widths, rng):
    """Numbers of these widths that have `count` leading zero bytes between them."""
    places = [i for i, width in enumerate(widths) for _ in range(bytes_for(width))]
    dropped = rng.sample(places, count)
    kept = [min(width, 8 * (bytes_for(width) - dropped.count(i))) for i, width in enumerate(widths)]
    return [bits and rng.getrandbits(bits) | 1 << (bits - 1) for bits in kept]


@pytest.mark.parametrize(
    ("sizes", "shared_blocks", "ends", "permutations"),
    [
        (Sizes(2, 2, 2, 256), 0, 1, 1),
        (Sizes(6, 6, 2, 256), 0, 2, 2),
        (Sizes(4, 4, 52, 1200), 0, 2, 3),
        (Sizes(10, 10, 258, 264), 3, 1, 1),
        (Sizes(6, 6, 200, 2304), 1, 2, 4),
    ],
)
def test_labels_equal_the_prfs_for_every_count_of_dropped_bytes(
    sizes, shared_blocks, ends, permutations
):
    assert (sizes.shared_blocks, len(sizes.last_blocks)) == (shared_blocks, ends)
    assert sizes.permutations == permutations
    rng, work = Random(1), Workspace()
    prf = Prf.generate(sizes.word_bits // 2, label_bits=sizes.label_bits, rng=rng)
    widths = [sizes.message_bits, *[sizes.word_bits] * sizes.message_bits]
    message, signature = work.take(widths[0]), work.take(sum(widths[1:]))
    label, (outcome,) = work.take(sizes.label_bits), work.take(1)
    shake, query = Shake(prf.key, work, sizes, Arguments((), message, signature, ())), 0x12345
    calls = [shake.prepare, *shake.add_number(2 * query), *shake.add_outcome(outcome)]
    calls += shake.digest(label)

    cases = [dropping(count, widths, rng) for count in range(sum(map(bytes_for, widths)) + 1)]
    outcomes, bits = [rng.getrandbits(1) for _ in cases], [0] * work.stop
    store(bits, [outcome], outcomes)
    for i, qubits in enumerate([message, *split(signature, sizes.word_bits)]):
        store(bits, qubits, [case[i] for case in cases])
    apply(calls, bits, 2 ** len(cases) - 1)

    followed = sizes.slack + 1
    assert fetch(bits, shake.conditions, len(cases)) == [d < followed for d in range(len(cases))]
    made = [n.to_bytes(prf.label_bytes, "little") for n in fetch(bits, label, followed)]
    assert (
        made
        == [prf.labeller(c[0], c[1:])(query, outcomes[d]) for d, c in enumerate(cases)][:followed]
    )


@pytest.mark.parametrize(("words", "word_bits"), [(2, 256), (20, 256), (64, 256), (40, 34), (8, 2)])
def test_uniform_words_pass_the_slack_with_probability_below_2_to_the_minus_128(words, word_bits):
    size = bytes_for(word_bits)
    room = Sizes(words, words, word_bits, 256).slack - bytes_for(words)
    at_least = [min(2**word_bits, 256 ** (size - z)) for z in range(size + 1)] + [0]
    ways = [1] + [0] * room
    for _ in range(words):
        ways = [
            sum(ways[d - z] * (at_least[z] - at_least[z + 1]) for z in range(min(d, size) + 1))
            for d in range(room + 1)
        ]
    assert 1 - Fraction(sum(ways), 2 ** (words * word_bits)) < Fraction(1, 2**128)
