from random import Random

import pytest
from helpers import CLIFFORD_T, random_circuit
from hypothesis import given, settings
from hypothesis import strategies as st

import qobf
from qobf.scheme.oracle import body_of

OPTIONS = {name: {"layout": name} for name in ("layered", "direct", "universal")}
OPTIONS["compact"] = {"layout": "compact", "pad_to": 5}
OPTIONS["compact, a code for each block"] = OPTIONS["compact"] | {"regime": "proof"}


class Classical:
    """Makes valid queries on basis states, with the keys in hand."""

    def __init__(self, layout, security, seed):
        circuit = random_circuit(1 if layout == "universal" else 2, 4, CLIFFORD_T, seed)
        if layout == "universal":
            del circuit.data[1:]
        program, self.oracle = qobf.obfuscate(circuit, security, seed=seed, **OPTIONS[layout])
        self.rng, self.public, self.key = Random(seed), program.public, program._state.key
        self.code = program._state.code
        self.message = self.rng.getrandbits(2 * self.public.qubits)
        self.signature = body_of(self.oracle).keys.token.sign(self.message, rng=self.rng)

    def words(self, query):
        x, z, bases = list(self.key.x_pads), list(self.key.z_pads), [0] * self.public.blocks
        for step in self.public.steps[: query + 1]:
            for control, target in step.cnots:
                x[target] ^= x[control]
                z[control] ^= z[target]
            for block in step.hadamards:
                bases[block] = 1
        return [
            self.code(b).sample(self.rng.getrandbits(1), basis, rng=self.rng) ^ (x, z)[basis][b]
            for b, basis in enumerate(bases)
        ]

    def ask(self, query, words, labels):
        return self.oracle(query, words, self.message, self.signature, labels)

    def labels(self, count):
        labels = []
        for query in range(count):
            labels.append(self.ask(query, self.words(query), labels))
        return labels


@pytest.mark.parametrize("layout", OPTIONS)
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
        words[block] ^= rng.choice([*run.code(block).deltas, 1])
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
