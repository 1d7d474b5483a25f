"""Adversaries that tell worlds apart. Each returns 0 for the real obfuscation of its circuit.

The definition lets an adversary know the circuit. What it must not learn is which world it is in.
"""

from collections.abc import Callable
from random import Random

from qobf.gates import Gate, invert
from qobf.lab.common.experiment import Experiment, Formula, Setting
from qobf.lab.paper.attacks import adversaries
from qobf.lab.paper.attacks.adversaries import T_GATE, honest_run, never
from qobf.lab.paper.games.view import View
from qobf.schemes.paper.evaluator import bell_gates
from qobf.support import gf2

# Over this many keys, a random bit of a label matches a given bit of the memo once in 2^31.
_OWN_KEYS = 32


def output(view: View) -> bool:
    """Guess the real world (False) if an honest run applies the circuit, and else ideal (True)."""
    return _output_is_right(view) is not True


def tamper(view: View) -> bool:
    """Guess the real world (False) if an X error on a block changes the output, else ideal (True).

    An ideal world's blocks are dummies, which cannot affect the output.
    """
    adversaries.tamper(view)
    return _output_is_right(view) is not False


def words(view: View) -> bool:
    """Guess the real world (False) if zeroing the last block gets a new, accepted last answer."""
    message, signature, answers = honest_run(view)
    last = view.public.blocks - 1
    view.pauli(last, x=view.measure(last))
    return view.query(len(answers) - 1, message, signature, answers) in (None, answers[-1])


def labels(view: View) -> bool:
    """Read the labels as if they hid nothing, and return False if they fit a run of the circuit.

    False is a guess of the real world, or of the first of two circuits. What a label should hide is
    its query's memo: the outcomes that the oracle must remember.
    """
    message, _, (*earlier, correction) = honest_run(view)
    memos = list(map(_memo_reader(view), earlier))
    # Anyone who knows the circuit can compile it: that needs no key.
    reader = view._facts.candidates[0].plm.secret.reader(message)
    for query, memo in enumerate(memos):
        reader.record(query, memo)
    if windows := view.public.windows:
        # A sealed memo must follow from the one before it and from its own outcomes.
        return any(
            reader.read(query, {window.block: (memo >> window.place) << window.offset}) != memo
            for query, (memo, window) in enumerate(zip(memos, windows, strict=False))
        )
    # The last outcome has no label.
    possible = [reader.measure(len(earlier), lambda wires, r=r: r) for r in (0, 1)]  # type: ignore[misc]
    return int.from_bytes(correction, "little") not in possible


def _memo_reader(view: View) -> Callable[[bytes], int]:
    """Return a function that guesses a label's memo, from whichever of its bits give that away.

    The adversary makes labels for known memos under keys of its own, and compares every bit of
    them with every bit of the memo. Where none follows a memo's bit k, it reads the label's bit k.
    """
    rng, bits = Random(0), view.public.shape.memo_bits
    memos = [rng.getrandbits(bits) for _ in range(_OWN_KEYS)]
    made = [view._facts.own_label(rng, memo) for memo in memos]
    numbers = [int.from_bytes(label, "little") for label in made]
    columns = gf2.transpose(numbers, 8 * max(map(len, made)))
    places = {
        column ^ flip * (2**_OWN_KEYS - 1): (place, flip)
        for place, column in enumerate(columns)
        for flip in (0, 1)
    }
    telling = [places.get(column, (k, 0)) for k, column in enumerate(gf2.transpose(memos, bits))]
    return lambda label: gf2.pack(
        (int.from_bytes(label, "little") >> place & 1) ^ flip for place, flip in telling
    )


def _output_is_right(view: View) -> bool | None:
    """Say whether a run on halves of EPR pairs applies the circuit, or return None on ⊥."""
    inputs, references = view.new_qubits(view.public.qubits), view.new_qubits(view.public.qubits)
    _apply(view, invert(bell_gates(inputs, references)))
    message = view.teleport(inputs)
    answers = view.run(message, view.sign(message))
    if answers is None:
        return None
    outputs = view.receive(answers[-1])
    gates = view._facts.candidates[0].source.circuit.gates
    _apply(view, [*(gate.on(outputs) for gate in invert(gates)), *bell_gates(outputs, references)])
    return not any(view.measure(qubit) for qubit in (*outputs, *references))


def _apply(view: View, gates: list[Gate]) -> None:
    for name, qubits, angle in gates:
        view.apply(name, *qubits, angle=angle)


def _labels_rate(setting: Setting) -> float | None:
    """Labels that are made to leak give a rate that depends on the circuits."""
    return None if setting.without & {"labels", "fresh-pad"} else 0.5


def _coin_or(event: Callable[[Setting], float]) -> Formula:
    """Return (1 + p)/2: the rate of guessing "real" just on seeing an `event` of chance p."""
    return lambda setting: (1 + event(setting)) / 2


_WORLDS: dict[str, str] = {"ideal": "Sim", "hybrid": "the first hybrid"}
_GUESSES = [
    (output, _coin_or(never), "the output of an honest run"),
    (adversaries.replay, _coin_or(never), "repeating the queries"),
    (labels, _labels_rate, "reading labels as outcomes"),
    (tamper, _coin_or(adversaries.tamper_rate), "the effect of an X error"),
    (words, _coin_or(adversaries.erase_rate), "the effect of erasing a word"),
]
_PAIRS = [
    ("xz-vs-y", "X then Z from Y", "x q[0]; z q[0];", "y q[0];"),
    ("tt-vs-s", "T, H, H, T from S", "t q[0]; h q[0]; h q[0]; t q[0];", "s q[0];"),
]

EXPERIMENTS = {
    f"{game}-{guess.__name__}": (
        f"Tell real from {world} by {means}",
        Experiment(guess, game=game, circuit=T_GATE, predicted=rate),
    )
    for game, world in _WORLDS.items()
    for guess, rate, means in _GUESSES
} | {
    name: (
        f"Tell {text} by reading labels as outcomes",
        Experiment(
            labels,
            game="circuits",
            circuit=f"qreg q[1]; {first}",
            other=f"qreg q[1]; {second}",
            predicted=_labels_rate,
        ),
    )
    for name, text, first, second in _PAIRS
}
