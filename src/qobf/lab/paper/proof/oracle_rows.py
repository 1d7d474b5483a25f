"""The rows at the two ends of the proof, which call the real `Oracle` and the real Sim.

Each oracle is made as a user would make it, and is asked in both its forms. Its answers are
compared with `first_hybrid` or `last_hybrid`, on which all the hybrids between are built.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import product
from random import Random
from typing import Any

from qobf.api.obfuscation import obfuscate
from qobf.api.program import Program, instance_of
from qobf.crypto.labels import SealedLabels, bytes_for
from qobf.lab.common.claim import claim
from qobf.lab.paper.attacks.adversaries import flipped
from qobf.lab.paper.games.safeguards import weaken
from qobf.lab.paper.games.simulator import simulate
from qobf.lab.paper.proof.conditions import ideal_gates
from qobf.lab.paper.proof.hybrids import Query, RealLabels, first_hybrid, last_hybrid
from qobf.lab.paper.proof.toys import BOTH_KINDS, NO_TAP, ONE_TAP, block_values, compiled
from qobf.schemes.paper.devices.interface import Answer, ClassicalOracle
from qobf.schemes.paper.keys import Keys, label_kind
from qobf.schemes.paper.oracle import Oracle, OracleBody, Question, body_of, oracle_of
from qobf.support import gf2

# A λ at which no word passes by luck.
_LARGE = 48
# Two independent bits agree under this many keys once in 2^64.
_PRF_KEYS = 64
_CODE_KEYS = 400


def _obfuscated(circuit: str, security: int, layout: str, rng: Random) -> tuple[Program, Oracle]:
    return obfuscate(circuit, security, layout, seed=rng.getrandbits(64))


def _replacing(oracle: Oracle, **steps: Callable[..., Any]) -> Oracle:
    """Return a broken copy of an oracle, with each method named in `steps` replaced."""
    vars(body := copy(body_of(oracle))).update(steps)
    return oracle_of(body)


def _answers(oracle: ClassicalOracle, question: Question) -> list[Answer]:
    """Ask one question of both forms of an oracle: the stateless one, and the incremental one."""
    cursor = oracle.cursor(question.message, question.signature)
    for index, label in enumerate(question.labels):
        cursor.present(index, label)
    return [oracle(*question), cursor.ask(question.query, enumerate(question.words))]


def _valid_questions(
    program: Program, body: OracleBody, message: int, rng: Random, *, zeros: bool = False
) -> Iterator[tuple[Question, list[int]]]:
    """Yield a question that passes every check, for each query, with its blocks' logical values.

    The values are random. So are the memos behind the labels, unless they are to be `zeros`.
    """
    public, signature = body.public, body.keys.token.sign(message, rng=rng)
    table, bits = RealLabels(body, signature), 0 if zeros else public.shape.memo_bits
    for j in range(public.queries):
        pads = instance_of(program).state.pads_at(j)
        values = block_values(public, rng.getrandbits(public.encoded))
        words = [pads.sample(block, value, rng) for block, value in enumerate(values)]
        labels = [table.issued(k, rng.getrandbits(bits), message) for k in range(j)]
        yield Question(j, words, message, signature, labels), values


def _with_other_labels(
    body: OracleBody, question: Question, rng: Random
) -> Iterator[tuple[Question, Query]]:
    """Yield a question with each label changed in several ways, and its form for the hybrids."""
    j, _, message, signature, labels = question
    table, resigned = RealLabels(body, signature), body.keys.token.sign(message, rng=rng)
    choices = [labels]
    for k in body.labels(question).shown(j):
        own = labels[k] or b""
        bits = 0, rng.randrange(8 * len(own))
        flips = [flipped(own, bit) for bit in bits]
        foreign = [
            table.issued(k, 1, message),
            table.issued(k + 1, 0, message),
            table.issued(k, 0, message ^ 1),
            RealLabels(body, resigned).issued(k, 0, message),
        ]
        for label in (*flips, *foreign, own[:-1], own + b"\0", None):
            choices.append([*labels[:k], label, *labels[k + 1 :]])
    for chosen in choices:
        numbers = [table.number(k, label) for k, label in enumerate(chosen)]
        yield question._replace(labels=chosen), Query(j, message, numbers)


@claim(
    step="oracle",
    quantity="the real oracle's answers that are not F₁'s, on valid words with any labels",
    control="any earlier label is accepted",
    parameter="layout",
    sizes=("layered", "direct", *BOTH_KINDS),
)
def _against_first_hybrid(layout: str, broken: bool, rng: Random) -> float:
    program, oracle = _obfuscated(ONE_TAP, _LARGE, layout, rng)
    body, wrong = body_of(oracle), 0
    if broken:
        shown = label_kind(body.public.shape).shown
        oracle = _replacing(oracle, open=lambda q: body.open(q) or dict.fromkeys(shown(q.query), 0))
    for message in range(4):
        for valid, values in _valid_questions(program, body, message, rng):
            table = RealLabels(body, valid.signature)
            for question, query in _with_other_labels(body, valid, rng):
                expected = first_hybrid(body.public, body.secret, table, query, values)
                answers = _answers(oracle, question)
                wrong += sum(table.number(query.j, answer) != expected for answer in answers)
    return wrong


@claim(
    step="bound-1",
    quantity="the share of errors on one block or signature word that the real oracle accepts",
    control="Dec makes no check",
    parameter="λ",
    sizes=(1, 2, 3),
    predicted=lambda security: 2**-security,
    relation="≤",
)
def _accepted_errors(security: int, broken: bool, rng: Random) -> float:
    """Try each signature word, and each block that may be read, or all if they share a code."""
    shares = []
    cases = (ONE_TAP, "packed"), (ONE_TAP, "compact"), (NO_TAP, "layered")
    for circuit, layout in cases[:1] if broken else cases:
        program, oracle = _obfuscated(circuit, security, layout, rng)
        body, public = body_of(oracle), program.public
        if broken:
            oracle = oracle_of(replace(body, keys=weaken(body.keys, ["check"])))
        for question, _ in _valid_questions(program, body, rng.choice((1, 2)), rng):
            apart, reads = program.parameters.code_per_block, public.steps[question.query].reads
            blocks = reads if apart else range(public.blocks)
            places = [("words", b, 2 * security + len(public.wires_of(b))) for b in blocks]
            places += [("signature", i, 2 * security) for i in range(public.shape.token_bits)]
            for field, place, bits in places:
                words, passed = getattr(question, field), Counter[int]()
                for error in range(1, 1 << bits):
                    changed: Any = [*words[:place], words[place] ^ error, *words[place + 1 :]]
                    answers = _answers(oracle, question._replace(**{field: changed}))
                    passed.update(form for form, answer in enumerate(answers) if answer is not None)
                shares += [count / ((1 << bits) - 1) for count in passed.values()]
    return max(shares, default=0.0)


@claim(
    step="bound-1-keys",
    quantity=f"the share of {_CODE_KEYS} keys under which the likeliest fixed error passes, "
    "against 2^(−λ) and six standard errors",
    control="there is only one key",
    parameter="λ",
    sizes=(1, 2, 3),
    predicted=lambda security: (p := 2**-security) + 6 * math.sqrt(p * (1 - p) / _CODE_KEYS),
    relation="≤",
)
def _likeliest_error(security: int, broken: bool, rng: Random) -> float:
    """The checks are those of a block's word and of a signature's."""
    passes, draws = Counter[tuple[Any, ...]](), 1 if broken else _CODE_KEYS
    for layout, apart in (("compact", False), ("compact", True), ("packed", True)):
        program, _ = _obfuscated(ONE_TAP, security, layout, rng)
        parameters = replace(program.parameters, code_per_block=apart)
        for _ in range(draws):
            keys = Keys.generate(parameters, program.public, rng)
            code, state = keys.authentication.codes[-1], keys.token.states[0]
            for basis, pad in enumerate((state.x, state.z)):
                lifts = [code.lift(1 << qubit, basis) for qubit in range(code.width)]
                words = gf2.sums([*code.spans[basis], *lifts])[1:]
                signs = [e for e in range(1, 4**security) if state.accepts(basis, pad ^ e)]
                passes.update((layout, apart, basis, "block", word) for word in words)
                passes.update((layout, apart, basis, "token", word) for word in signs)
    return max(passes.values()) / draws


@claim(
    step="1-to-2",
    quantity=f"real label bits that are constant or follow another, over {_PRF_KEYS} keys",
    control="labels leave the signature out",
    parameter="layout",
    sizes=BOTH_KINDS,
    assumes="the PRF; only its plainest faults would show here",
)
def _predictable_bits(layout: str, broken: bool, rng: Random) -> float:
    """A random table of labels, which hybrid 2 assumes, has no such bits."""
    program, oracle = _obfuscated(ONE_TAP, _LARGE, layout, rng)
    body = body_of(oracle)
    first, second = body.keys.token.sign(0, rng=rng)
    # Each bit of the message changes alone, and so does each word of the signature.
    contexts: list[tuple[int, Sequence[int]]] = [(i, (first, second)) for i in (0, 1, 2)]
    contexts += [(0, (first ^ 1, second)), (0, (first, second ^ (1 << (2 * _LARGE - 1))))]
    tables = []
    for _ in range(_PRF_KEYS):
        prf = replace(body.keys.prf, key=rng.randbytes(len(body.keys.prf.key)))
        rekeyed, bits = replace(body, keys=replace(body.keys, prf=prf)), ""
        for (message, signature), j in product(contexts, range(body.public.queries - 1)):
            table = RealLabels(rekeyed, (0, 0) if broken else signature)
            labels = [table.issued(j, memo, message) for memo in table.memos(j, message)]
            bits += _entry_bits(program, labels)
        tables.append(int(bits, 2))
    ones = 2**_PRF_KEYS - 1
    columns = [min(column, column ^ ones) for column in gf2.transpose(tables, len(bits))]
    return len(columns) - len({*columns} - {0})


def _entry_bits(program: Program, labels: Sequence[bytes]) -> str:
    """Return, as a string of 0s and 1s, the PRF's outputs behind one query's `labels`.

    `labels[m]` is the label of the memo m. The outputs are the paper's labels themselves, or for
    sealed ones the pad and each body's tag. Bits that are missing read as 0, as do all those of a
    pad that is not the same for every memo.
    """
    tag_bits, memo_bits = program.parameters.label_bits, program.public.shape.memo_bits
    numbers, pad = [int.from_bytes(label, "little") for label in labels], ""
    if label_kind(program.public.shape) is SealedLabels:
        parts = [divmod(number, 256 ** bytes_for(memo_bits))[::-1] for number in numbers]
        pads = {body ^ memo for memo, (body, _) in enumerate(parts)}
        common = pads.pop() % 2**memo_bits if len(pads) == 1 else 0
        pad = f"{common:0{memo_bits}b}"
        numbers = [tag for _, tag in sorted(parts)]
    # Anything past the promised length would be a leak, and spoils the whole entry.
    return pad + "".join(f"{0 if n >> tag_bits else n:0{tag_bits}b}" for n in numbers)


@claim(
    step="7-to-sim",
    quantity="the answers of the lab's Sim that are not F₇'s, on valid words with any labels",
    control="Sim does not undo the input's frame",
    parameter="layout",
    sizes=BOTH_KINDS,
    assumes="the PRF, to put real labels in place of the database",
)
def _against_sim(layout: str, broken: bool, rng: Random) -> float:
    """After the last answer, the plain halves must mirror the state that F₇'s projector leaves."""
    (plm, source), wrong = compiled(ONE_TAP, layout), 0
    public = plm.public
    for message in range(4):
        program, oracle = simulate(public, ONE_TAP, security=_LARGE, seed=rng.getrandbits(64))
        assert isinstance(oracle, Oracle)
        body, answers = body_of(oracle), []
        oracle = _replacing(oracle, verify=lambda question: 0) if broken else oracle
        for valid, _ in _valid_questions(program, body, message, rng, zeros=True):
            table = RealLabels(body, valid.signature)
            for question, query in _with_other_labels(body, valid, rng):
                answers += [(query, table.number(query.j, a)) for a in _answers(oracle, question)]
        # Each gate here is symmetric, so its inverse is its complex conjugate: its mirror image.
        halves = range(public.encoded, public.wires)
        program.device.apply(gate.inverse().on(halves) for gate in ideal_gates(source, message))
        result = gf2.pack(map(program.device.measure, halves))
        wrong += sum(answer != last_hybrid(public, table, q, result) for q, answer in answers)
    return wrong


CLAIMS = (
    _against_first_hybrid,
    _accepted_errors,
    _likeliest_error,
    _predictable_bits,
    _against_sim,
)
