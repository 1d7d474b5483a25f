"""Seeded runs whose results a release recorded in tests/released/8004ae1/runs.json."""

import hashlib
import json
from dataclasses import asdict

import qobf
from qobf.lab import Experiment, OracleBody, Question


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def transcript_digest(result):
    seen = result.transcript
    return digest(repr((seen.message, seen.signature, [bytes(answer) for answer in seen.answers])))


def gates_digest(exported):
    """Comments may be reworded, so only the statements of an export count."""
    lines = [line.split("//")[0].split("#")[0].strip() for line in exported.splitlines()]
    return digest("\n".join(filter(None, lines)))


def counts_of(estimate):
    """An estimate's whole numbers. Its words and its bounds may be corrected."""
    fields = json.loads(json.dumps(asdict(estimate), default=str))
    return {name: value for name, value in fields.items() if type(value) is int}


def steps_of_a_variant(layout):
    """What each of `OracleBody`'s five steps gives a subclass, over one evaluation."""
    seen = []

    class Watched(OracleBody):
        def __call__(self, query, words, message, signature, labels):
            question = Question(query, words, message, signature, labels)
            values, given = self.decode(question), self.verify(question)
            memos = self.open(question)
            if None not in (values, given, memos):
                memo = self.read(question, given, memos, values)
                label = self.issue(question, memo)
                seen.append((sorted(values.items()), given, sorted(memos.items()), memo, label))
                seen.append(self.keys.token.states[0].accepts(message & 1, signature[0]))
            return super().__call__(query, words, message, signature, labels)

    def honest(view):
        signature, labels = view.sign(0b00), []
        for query in range(view.public.queries):
            labels.append(view.query(query, 0b00, signature, labels))

    circuit = "qreg q[1]; h q[0]; t q[0];"
    experiment = Experiment(honest, game="two-messages", circuit=circuit, variant=Watched)
    qobf.lab.sweep(experiment, security=2, trials=1, layout=layout, seed=3)
    assert seen
    return digest(repr(seen))
