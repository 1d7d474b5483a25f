"""The oracle's circuit against the classical F, and against the formulas that count it."""

from dataclasses import replace
from functools import reduce
from operator import lshift, xor
from random import Random
from types import SimpleNamespace

import pytest
from helpers import ANY_ANGLE, CLIFFORD_T, random_circuit
from on_bits import apply, count_toffolis, fetch, store

import qobf
from qobf.api.program import instance_of
from qobf.gates import PureState
from qobf.hardware.reversible import Workspace
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.oracle import Question, body_of, oracle_of
from qobf.schemes.paper.oracle_circuit.outcome_labels import Table
from qobf.schemes.paper.oracle_circuit.query import oracle_circuit
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes
from qobf.schemes.paper.oracle_circuit.vectors import VectorMaker
from qobf.support import gf2

AND = "qreg q[3]; ccx q[0], q[1], q[2];"
CLASSICAL = {"classical": True, "inputs": [0, 1], "outputs": [2]}


class Bench:
    """A program, and the circuit of each of its queries. With `toy`, F too uses a table."""

    def __init__(self, circuit, *, toy=False, seed=1, **options):
        self.program, self.oracle = qobf.obfuscate(circuit, seed=seed, **options)
        self.state, public = instance_of(self.program).state, self.program.public
        self.sizes = sizes = Sizes.of(public.shape, self.program.parameters)
        if toy:
            self.sizes = sizes = replace(sizes, hash_bits=8)
            self._table = Table.generate(sizes, Random(seed))
            keys = replace(body_of(self.oracle).keys, prf=SimpleNamespace(labeller=self._sum))
            self.oracle = oracle_of(replace(body_of(self.oracle), keys=keys))
        self.work = work = Workspace()
        self.arguments = Arguments(
            work.take(self.state.key.offsets[-1]),
            work.take(sizes.message_bits),
            work.take(sizes.message_bits * sizes.word_bits),
            work.take((public.queries - 1) * sizes.label_bits),
        )
        self.answer, (self.rejected,) = work.take(sizes.label_bits), work.take(1)
        table = Random(seed) if toy else None
        circuit = oracle_circuit(
            self.state, body_of(self.oracle), sizes, self.arguments, work, table
        )
        widths = [sizes.label_bits] * (public.queries - 1) + [sizes.answer_bits]
        self.calls = [
            circuit.query(j, self.answer[:w], self.rejected) for j, w in enumerate(widths)
        ]

    def _sum(self, message, signature):
        bits = message | joined(signature, self.sizes.word_bits) << self.sizes.message_bits
        entries = [*self._table.numbers, *self._table.inputs]
        return lambda j, r: bytes(
            [reduce(xor, [entries[i] for i in gf2.support(bits << 64 | 2 * j + r)], 0)]
        )

    def check(self, query, questions):
        """Assert that the circuit adds F's answers and changes nothing else. Return them."""
        sizes, at, bits = self.sizes, self.arguments, [0] * self.work.stop
        offsets, blank = self.state.key.offsets, bytes(sizes.label_bits // 8)
        labels = [b"".join(label or blank for label in q.labels) for q in questions]
        store(bits, at.words, [sum(map(lshift, q.words, offsets)) for q in questions])
        store(bits, at.message, [q.message for q in questions])
        store(bits, at.signature, [joined(q.signature, sizes.word_bits) for q in questions])
        store(bits, at.labels, [int.from_bytes(row, "little") for row in labels])
        store(bits, self.answer, [0b0110] * len(questions))
        answers = [self.oracle(query, q.words, q.message, q.signature, q.labels) for q in questions]
        wanted = list(bits)
        store(wanted, self.answer, [0b0110 ^ int.from_bytes(a or b"", "little") for a in answers])
        store(wanted, [self.rejected], [answer is None for answer in answers])
        apply(self.calls[query], bits, 2 ** len(questions) - 1)
        for register in ([self.rejected], self.answer):
            assert fetch(bits, register, len(answers)) == fetch(wanted, register, len(answers))
        assert not any(map(xor, bits, wanted))
        return answers

    def real_run(self):
        """For each query, the calls that a device made of F."""
        calls, device = [[] for _ in self.calls], self.program.device

        def spy(query, words, message, signature, labels):
            calls[query].append(
                Question(query, list(words), message, signature, list(labels[:query]))
            )
            return self.oracle(query, words, message, signature, labels)

        public = self.program.public
        evaluator.run(public, device, spy, device.load(PureState(public.qubits)))
        return calls

    def tampered(self, question, rng):
        """The call with one bit flipped: in each word, in the message, and in each label."""
        for name in ("words", "signature"):
            for i in range(len(words := getattr(question, name))):
                width = self.state.code(i).length if name == "words" else self.sizes.word_bits
                word = words[i] ^ 1 << rng.randrange(width)
                yield question._replace(**{name: [*words[:i], word, *words[i + 1 :]]})
        yield question._replace(message=question.message ^ 1)
        for i in self.sizes.shown(question.query):
            label = (labels := question.labels)[i]
            number = int.from_bytes(label) ^ 1 << rng.randrange(8 * len(label))
            yield question._replace(
                labels=[*labels[:i], number.to_bytes(len(label)), *labels[i + 1 :]]
            )


def joined(numbers, width):
    return sum(number << i * width for i, number in enumerate(numbers))


@pytest.mark.slow
def test_at_real_key_sizes_the_circuit_is_f_on_a_real_run_and_on_tampered_calls():
    bench, rng = Bench("qreg q[1]; h q[0]; t q[0];", layout="compact", security=128), Random(1)
    for query, calls in enumerate(bench.real_run()):
        short = VectorMaker(bench.state, bench.oracle, bench.sizes, query).valid(0, rng, short=True)
        assert short.signature[0] < 2**248
        honest, tampered = [*calls, short], list(bench.tampered(calls[0], rng))
        answers = bench.check(query, honest + tampered)
        assert [a is None for a in answers] == [False] * len(honest) + [True] * len(tampered)


def test_at_real_key_sizes_the_sealed_circuit_is_f_on_a_real_run_and_on_tampered_calls():
    bench = Bench("qreg q[1]; h q[0]; rz(pi/8) q[0];", layout="packed", security=128)
    for query, calls in enumerate(bench.real_run()):
        tampered = list(bench.tampered(calls[0], Random(query)))
        answers = bench.check(query, calls + tampered)
        # A query does not check the block that it does not read.
        assert [answer is None for answer in answers].count(False) == len(calls) + 1
        assert None not in answers[: len(calls)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("circuit", "options"),
    [
        (random_circuit(3, 12, ANY_ANGLE, 4), {"precision": 0.2}),
        (random_circuit(2, 6, CLIFFORD_T, 3), {"pad_to": (2, 9, 600)}),
        (AND, CLASSICAL),
    ],
)
def test_the_rule_of_rounds_gives_fs_answers_for_any_memo(circuit, options):
    bench, rng = Bench(circuit, layout="packed", security=3, **options), Random(2)
    for query in range(len(bench.calls)):
        maker = VectorMaker(bench.state, bench.oracle, bench.sizes, query)
        valid = [maker.valid(rng.getrandbits(bench.sizes.message_bits), rng) for _ in range(12)]
        assert None not in bench.check(query, [*valid, *bench.tampered(valid[0], rng)])[:12]


def test_a_valid_signature_with_more_zero_bytes_than_the_slack_is_rejected():
    bench = Bench("qreg q[1];", layout="compact", security=128)
    # The least word of each coset has about λ leading zeros.
    signature = []
    for state in bench.state.token:
        by_length, word = {}, state.x
        for row in state.rows:
            while row.bit_length() in by_length:
                row ^= by_length[row.bit_length()]
            by_length[row.bit_length()] = row
        while word.bit_length() in by_length:
            word ^= by_length[word.bit_length()]
        signature.append(word)
    words = bench.state.key.x_pads
    assert bench.oracle(0, words, 0, signature, [])
    bits = [0] * bench.work.stop
    store(bits, bench.arguments.words, [joined(words, 257)])
    store(bits, bench.arguments.signature, [joined(signature, 256)])
    apply(bench.calls[0], bits)
    assert (bits[bench.rejected], fetch(bits, bench.answer, 1)) == (1, [0])


@pytest.mark.parametrize(
    ("circuit", "options"),
    [
        (random_circuit(2, 8, ANY_ANGLE, 1), {"layout": "compact", "precision": 0.2, "pad_to": 12}),
        (random_circuit(3, 14, CLIFFORD_T, 2), {"layout": "compact", "regime": "proof"}),
        ("qreg q[2]; h q[0]; rz(3*pi/8) q[0]; cx q[0], q[1];", {"layout": "layered"}),
        ("qreg q[2]; t q[0]; h q[0]; cx q[0], q[1]; tdg q[1]; y q[0];", {"layout": "direct"}),
        ("qreg q[2]; t q[0]; x q[1];", {"layout": "direct", "aux_qubits": [1], "regime": "proof"}),
        (AND, CLASSICAL),
    ],
)
def test_every_layouts_rules_give_fs_answers(circuit, options):
    bench, rng = Bench(circuit, toy=True, security=2, **options), Random(2)
    for query in range(len(bench.calls)):
        maker = VectorMaker(bench.state, bench.oracle, bench.sizes, query)
        valid = [maker.valid(rng.getrandbits(bench.sizes.message_bits), rng) for _ in range(8)]
        answers = bench.check(query, [*valid, *bench.tampered(valid[0], rng)])
        assert None not in answers[:8]
        assert None in answers[8:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("circuit", "options"),
    [
        ("qreg q[1];", {"layout": "compact", "security": 1}),
        ("qreg q[3]; t q[0];", {"layout": "compact", "security": 3}),
        ("qreg q[2]; t q[0];", {"layout": "compact", "security": 140}),
        ("qreg q[5]; t q[0];", {"layout": "compact", "security": 45, "regime": "proof"}),
        ("qreg q[1]; rz(pi/8) q[0];", {"layout": "layered", "security": 12}),
        ("qreg q[1]; t q[0];", {"layout": "direct", "security": 4, "regime": "proof"}),
        (AND, {**CLASSICAL, "security": 5}),
        ("qreg q[1];", {"layout": "packed", "security": 1}),
        ("qreg q[2]; h q[0];", {"layout": "packed", "security": 30}),
        ("qreg q[1]; t q[0]; h q[0]; rz(pi/8) q[0];", {"layout": "packed", "security": 3}),
        ("qreg q[2]; t q[0];", {"layout": "packed", "security": 2, "pad_to": (3, 400, 400)}),
        ("qreg q[5]; t q[0];", {"layout": "packed", "security": 180}),
        (AND, {**CLASSICAL, "layout": "packed", "security": 5}),
        ("qreg q[1]; x q[0];", {"classical": True, "inputs": [0], "outputs": [0], "security": 1}),
    ],
)
def test_the_formulas_count_the_real_circuit(circuit, options):
    bench, cost, known = Bench(circuit, **options), qobf.estimate(circuit, **options), {}
    counts = [count_toffolis(calls, known) for calls in bench.calls]
    assert tuple(map(sum, zip(*counts, strict=True))) == (cost.oracle_toffolis, cost.oracle_depth)
    own = bench.work.stop - bench.arguments.labels.start - len(bench.answer)
    assert cost.oracle_qubits == own + bench.sizes.answer_bits
