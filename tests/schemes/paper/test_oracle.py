from functools import reduce
from hashlib import shake_256
from operator import xor
from random import Random

import pytest
from helpers import CLIFFORD_T, random_circuit
from hypothesis import given, settings
from hypothesis import strategies as st

import qobf
from qobf.api.program import instance_of
from qobf.schemes.paper.oracle import Question, body_of

OPTIONS = {name: {"layout": name} for name in ("layered", "direct", "universal")}
OPTIONS["compact"] = {"layout": "compact", "pad_to": 5}
OPTIONS["compact, a code for each block"] = OPTIONS["compact"] | {"regime": "proof"}
OPTIONS["packed"] = {"layout": "packed", "pad_to": (5, 400, 3)}


class Classical:
    """Makes valid queries on basis states, with the keys in hand."""

    def __init__(self, layout, security, seed):
        circuit = random_circuit(1 if layout == "universal" else 2, 4, CLIFFORD_T, seed)
        if layout == "universal":
            del circuit.data[1:]
        program, self.oracle = qobf.obfuscate(circuit, security, seed=seed, **OPTIONS[layout])
        self.rng, self.public, self.key = (
            Random(seed),
            program.public,
            instance_of(program).state.key,
        )
        self.code = instance_of(program).state.code
        self.message = self.rng.getrandbits(2 * self.public.qubits)
        self.signature = body_of(self.oracle).keys.token.sign(self.message, rng=self.rng)

    def words(self, query):
        x, z, bases = list(self.key.x_pads), list(self.key.z_pads), [0] * self.public.blocks
        for step in self.public.steps[: query + 1]:
            for control, target in step.cnots:
                x[target] ^= x[control]
                z[control] ^= z[target]
            for block in step.hadamards:
                bases[block] ^= 1
        return [
            self.code(b).sample(self.rng.getrandbits(self.code(b).width), basis, rng=self.rng)
            ^ (x, z)[basis][b]
            for b, basis in enumerate(bases)
        ]

    def ask(self, query, words, labels):
        return self.oracle(query, words, self.message, self.signature, labels)

    def labels(self, count):
        labels = []
        for query in range(count):
            labels.append(self.ask(query, self.words(query), labels))
        return labels


@pytest.mark.parametrize(
    "layout", [pytest.param(n, marks=[pytest.mark.slow] * (n == "universal")) for n in OPTIONS]
)
@settings(max_examples=15)
@given(security=st.sampled_from([1, 2, 16]), seed=st.integers(0, 10**6))
def test_the_two_forms_agree_on_valid_and_corrupted_queries(layout, security, seed):
    run = Classical(layout, security, seed)
    rng, total, blocks = run.rng, run.public.queries, run.public.blocks
    if rng.random() < 0.1:
        run.signature = (run.signature[0] ^ 1, *run.signature[1:])
    cursor = run.oracle.cursor(run.message, run.signature)
    words, labels, query, accepted = [-1] * blocks, [None] * total, 0, 0
    for _ in range(min(4 * total, 150)):
        fresh = run.words(query)
        fault = rng.randrange(14)
        if fault == 0:
            fresh[rng.randrange(blocks)] ^= rng.getrandbits(run.code(0).length + 1)
        elif fault == 1:
            fresh = words
        asked = rng.randrange(-2, total + 2) if fault == 2 else query
        changes = [(b, word) for b, word in enumerate(fresh) if word != words[b]]
        words = list(fresh)
        answer = cursor.ask(asked, changes)
        assert answer == run.ask(asked, words, labels)
        accepted += answer is not None

        block = rng.randrange(blocks)
        words[block] ^= rng.choice([*(run.code(block).lift(1, basis) for basis in (0, 1)), 1])
        if fault == 3:
            index = rng.randrange(query + 1)
            labels[index] = rng.choice([None, b"", rng.randbytes(32), labels[0]])
            cursor.present(index, labels[index])
        assert cursor.vary(block, words[block]) == run.ask(asked, words, labels)

        if answer is not None and asked == query:
            labels[query] = answer
            cursor.present(query, answer)
            query += 1
        if fault == 3:
            query = min(query, index)
        if fault == 4 or query == total:
            # Go back, and perhaps down the other branch, with the later labels left standing.
            query = rng.randrange(query + 1) % total
    assert accepted or not body_of(run.oracle).keys.token.verify(run.message, run.signature)


@pytest.fixture(params=["stateless", "incremental"])
def ask(request):
    """Asks query 5 of an honest run at λ = 128, with any part replaced."""
    run = Classical("layered", 128, 1)
    honest = {"query": 5, "words": run.words(5), "message": run.message}
    honest |= {"signature": run.signature, "labels": run.labels(5)}

    def ask(**faults):
        parts = {name: faults.get(name, lambda v: v)(value) for name, value in honest.items()}
        if request.param == "stateless":
            return run.oracle(**parts)
        cursor = run.oracle.cursor(parts["message"], parts["signature"])
        for index, label in enumerate(parts["labels"]):
            cursor.present(index, label)
        return cursor.ask(parts["query"], enumerate(parts["words"]))

    assert len(ask()) == 32
    return ask


def test_a_flipped_code_qubit_is_rejected_even_in_a_block_that_is_not_read(ask):
    assert ask(words=lambda words: [*words[:-1], words[-1] ^ 1 << 200]) is None


def test_a_wrong_signature_is_rejected(ask):
    assert ask(signature=lambda words: (words[0] ^ 4, *words[1:])) is None


def test_a_signature_of_another_message_is_rejected(ask):
    assert ask(message=lambda message: message ^ 1) is None


def test_a_wrong_label_is_rejected(ask):
    assert ask(labels=lambda labels: [bytes(32), *labels[1:]]) is None
    assert ask(labels=lambda labels: [labels[1], labels[0], *labels[2:]]) is None


def test_a_skipped_query_is_rejected(ask):
    assert ask(labels=lambda labels: labels[:-1]) is None


@pytest.mark.parametrize("layout", ["compact", "compact, a code for each block"])
def test_a_constant_query_checks_and_answers_as_any_other_does(layout):
    run = Classical(layout, 32, 1)
    labels, label = (
        run.labels(10),
        body_of(run.oracle).keys.prf.labeller(run.message, run.signature),
    )
    constant = 0
    for query, step in enumerate(run.public.steps[:10]):
        words, (block,) = run.words(query), step.reads
        answers = {run.ask(query, words, labels)}
        words[block] ^= run.code(block).deltas[bool(step.hadamards)]
        answers.add(run.ask(query, words, labels))
        assert answers in ({label(query, 0)}, {label(query, 0), label(query, 1)})
        constant += len(answers) == 1
        assert run.oracle(query, words, run.message ^ 1, run.signature, labels) is None
        assert query == 0 or run.ask(query, words, [bytes(32), *labels[1:]]) is None
        words[block] ^= 1
        assert run.ask(query, words, labels) is None
    assert constant > 5


@pytest.fixture
def sealed():
    """A packed run at λ = 128, with its first three labels and valid words for query 3."""
    run = Classical("packed", 128, 2)
    return run, run.words(3), run.labels(3)


def test_a_sealed_label_is_its_memo_under_shake_and_then_a_tag(sealed):
    run, _, labels = sealed
    body = body_of(run.oracle)
    nonce = reduce(xor, run.signature).to_bytes(32, "little")
    context = body.keys.prf.key + bytes([run.message]) + nonce + (2).to_bytes(8, "little")
    assert labels[2][51:] == shake_256(b"qobf tag 1" + context + labels[2][:51]).digest(32)
    pad = shake_256(b"qobf pad 1" + context).digest(51)
    memo = int.from_bytes(bytes(map(xor, pad, labels[2])), "little") % 2**406
    assert body.open(Question(3, (), run.message, run.signature, labels)) == {2: memo}


def test_a_query_needs_only_the_sealed_label_before_it(sealed):
    run, words, labels = sealed
    assert run.ask(3, words, [None, b"", labels[2]]) == run.ask(3, words, labels) is not None


def test_any_change_to_a_sealed_label_is_rejected(sealed):
    run, words, (*earlier, label) = sealed
    number = int.from_bytes(label)
    changed = [(number ^ 1 << i).to_bytes(len(label)) for i in range(8 * len(label))]
    for other in (*changed, label[:-1], label + b"\0", b"", None, label.hex(), *earlier):
        assert run.ask(3, words, [*earlier, other]) is None


def test_a_sealed_label_is_bound_to_its_message_and_its_signature(sealed):
    run, words, labels = sealed
    token = body_of(run.oracle).keys.token
    for message in (run.message, run.message ^ 1):
        signature = token.sign(message, rng=run.rng)
        assert run.oracle(0, run.words(0), message, signature, []) is not None
        assert run.oracle(3, words, message, signature, labels) is None


def test_each_word_of_a_signature_is_checked_though_the_nonce_is_unchanged(sealed):
    run, words, labels = sealed
    first, second, *rest = run.signature
    assert run.oracle(3, words, run.message, (first ^ 1, second ^ 1, *rest), labels) is None


def test_an_argument_out_of_range_gets_the_same_rejection(sealed):
    run, words, labels = sealed
    block = run.public.steps[3].reads[0]
    for word in (-1, words[block] | 1 << run.code(block).length):
        assert run.ask(3, [*words[:block], word, *words[block + 1 :]], labels) is None
    for message in (-1, run.message | 16):
        assert run.oracle(3, words, message, run.signature, labels) is None
    assert run.ask(3, words[:-1], labels) is run.ask(-1, words, labels) is None
    assert run.ask(11, words, labels) is run.ask(3, words, labels[:2]) is None
