"""Grover search for a second valid signature or word, with the oracle called in superposition."""

import math
from collections.abc import Callable

from qobf.devices.interface import Answer
from qobf.lab.games.experiment import Setting
from qobf.lab.games.view import Arguments, View

ROUNDS = 1


def signature(view: View) -> None:
    words, signed, _ = _first_query(view)
    _search(view, 2 * view.security, lambda word: (0, words, 1, (word, *signed[1:]), ()), None)


def word(view: View) -> None:
    """Look for a word of the block that query 0 reads which gets the other label."""
    words, signed, label = _first_query(view)
    (block,) = view.public.steps[0].reads

    def arguments(word: int) -> Arguments:
        return 0, [*words[:block], word, *words[block + 1 :]], 0, signed, ()

    _search(view, view.block_length, arguments, label)


def signature_rate(setting: Setting) -> float:
    return _amplified(1.0 if "token" in setting.without else 0.5**setting.security)


def word_rate(setting: Setting) -> float:
    return _amplified(0.5 if "check" in setting.without else 0.5 ** (setting.code_security + 1))


def _amplified(share: float) -> float:
    return math.sin((2 * ROUNDS + 1) * math.asin(math.sqrt(share))) ** 2


def _first_query(view: View) -> tuple[list[int], tuple[int, ...], Answer]:
    words, signed = [view.measure(block) for block in range(view.public.blocks)], view.sign(0)
    return words, signed, view.call(0, words, 0, signed)


def _search(view: View, bits: int, arguments: Callable[[int], Arguments], known: Answer) -> None:
    qubits = view.new_qubits(bits)

    def turn() -> None:
        for qubit in qubits:
            view.apply("h", qubit)

    turn()
    for _ in range(ROUNDS):
        view.mark(qubits, lambda answer: answer not in (None, known), arguments)
        turn()
        view.mark(qubits, lambda value: value == 0)
        turn()
    view.call(*arguments(sum(view.measure(qubit) << i for i, qubit in enumerate(qubits))))
