"""Grover's search for a second valid signature or word, with the oracle called in superposition."""

import math
from collections.abc import Callable
from functools import partial

from qobf.lab.common.experiment import Experiment, Setting
from qobf.lab.paper.attacks.adversaries import accepted_run, double_sign_rate, wrong_word_rate
from qobf.lab.paper.games.view import View
from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.oracle import Question
from qobf.support import gf2

ROUNDS = 1
QUERIES = 2 * ROUNDS + 2
"""The queries of a search: an honest one, two in each round, and one to show what was found."""


def signature(view: View) -> None:
    """Sign the message 0, then use Grover's search to forge a signature of the message 1.

    The two signatures need differ in just one word, which is what it searches for.
    """
    honest, _ = _honest_question(view, 0)

    def question(word: int) -> Question:
        return honest._replace(message=1, signature=(word, *honest.signature[1:]))

    _search(view, 2 * view.security, question, None)


def word(view: View) -> None:
    """Use Grover's search to find a valid word of a block that changes a query's answer."""
    # In rounds, only the last query reads every logical qubit of its block.
    honest, answer = _honest_question(view, view.public.queries - 1 if view.public.windows else 0)
    (block,) = view.public.steps[honest.query].reads

    def question(word: int) -> Question:
        return honest._replace(words=[*honest.words[:block], word, *honest.words[block + 1 :]])

    _search(view, view.length_of(block), question, answer)


def amplified(share: float, rounds: int = ROUNDS) -> float:
    """Return the chance that Grover's search succeeds, if this `share` of all values is marked."""
    return math.sin((2 * rounds + 1) * math.asin(math.sqrt(share))) ** 2


def _honest_question(view: View, query: int) -> tuple[Question, Answer]:
    """Measure every block, and ask the first or last query on the results under the message 0."""
    labels = accepted_run(view, 0, view.sign(0)) if query else []
    words = [view.measure(block) for block in range(view.public.blocks)]
    question = Question(query, words, 0, view.sign(0), labels)
    return question, view.call(*question)


def _search(view: View, bits: int, question: Callable[[int], Question], known: Answer) -> None:
    """Run Grover's search for a word of `bits` bits that gets a new answer from the oracle.

    `question(word)` gives the oracle's arguments. An answer is new if it is neither a rejection nor
    `known`. The word that is found is then asked classically, for the referee to see.
    """
    qubits = view.new_qubits(bits)

    def turn() -> None:
        for qubit in qubits:
            view.apply("h", qubit)

    turn()
    for _ in range(ROUNDS):
        view.mark(qubits, lambda answer: answer not in (None, known), question)
        turn()
        view.mark(qubits, lambda value: value == 0)
        turn()
    view.call(*question(gf2.pack(map(view.measure, qubits))))


def _signature_rate(setting: Setting) -> float:
    return amplified(double_sign_rate(setting))


def _word_rate(setting: Setting) -> float:
    return amplified(wrong_word_rate(setting))


_experiment = partial(Experiment, layout=("compact", "packed"), device="amplitude")

EXPERIMENTS = {
    "grover-signature": (
        "Search in superposition for the signature of a second message",
        _experiment(signature, game="two-messages", predicted=_signature_rate),
    ),
    "grover-word": (
        "Search in superposition for a valid word of the other bit",
        _experiment(word, game="two-answers", predicted=_word_rate),
    ),
}
