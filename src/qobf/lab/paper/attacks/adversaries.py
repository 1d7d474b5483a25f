"""Adversaries that try to make the oracle accept something that it should not, and their rates.

In every layout the last block holds the encrypted halves of the output's EPR pairs. The last query
reads it, so an X error there reaches the output. `NAME_rate` is the chance that the adversary NAME
wins its game, and docs/security.md says what each rate rests on.
"""

from dataclasses import replace

from qobf.lab.common.experiment import Experiment, Setting
from qobf.lab.paper.games.view import View
from qobf.schemes.paper.keys import label_kind
from qobf.support.errors import InputError

T_GATE = "qreg q[1]; t q[0];"


def honest_run(view: View) -> tuple[int, tuple[int, ...], list[bytes]]:
    """Evaluate the program on |0…0⟩, and return the message, the signature and the answers."""
    message = view.teleport(view.new_qubits(view.public.qubits))
    signature = view.sign(message)
    return message, signature, accepted_run(view, message, signature)


def accepted_run(view: View, message: int, signature: tuple[int, ...]) -> list[bytes]:
    answers = view.run(message, signature)
    if answers is None:
        raise InputError("The oracle rejected an honest run.")
    return answers


def run_on_words(
    view: View, measured: list[int], message: int, signature: tuple[int, ...]
) -> bytes | None:
    """Run the program classically on `measured`, the bits that measuring each block gave.

    A public CNOT XORs two of these words, and a Hadamard replaces one by a random guess. Return the
    oracle's last answer, or None if it rejects a query.
    """
    words, labels = list(measured), list[bytes]()
    for query, step in enumerate(view.public.steps):
        for control, target in step.cnots:
            words[target] ^= words[control]
        for block in step.hadamards:
            # Any basis state reads as a uniform word in the Hadamard basis.
            words[block] = view.rng.getrandbits(view.length_of(block))
        if (label := view.call(query, words, message, signature, labels)) is None:
            return None
        labels.append(label)
    return labels[-1]


def flipped(label: bytes | None, bit: int) -> bytes:
    """Return a label with one bit flipped, where bit 0 is the lowest of the first byte."""
    assert label is not None, "the oracle rejected an honest query"
    return (int.from_bytes(label, "little") ^ (1 << bit)).to_bytes(len(label), "little")


def tamper(view: View) -> None:
    view.pauli(view.public.blocks - 1, x=1)


def tamper_z(view: View) -> None:
    view.pauli(view.public.blocks - 1, z=1)


def tamper_hadamard(view: View) -> None:
    """Advance to the program's first Hadamard on a block, then apply X to one of its qubits."""
    steps = view.public.steps
    query = next((j for j, step in enumerate(steps) if step.hadamards), None)
    if query is None:
        raise InputError("This attack needs a program with a Hadamard on a block.")
    view.seek(query + 1)
    block = steps[query].hadamards[0]
    # In that basis the first qubit of a packed block is a check, which always shows the error.
    qubit = view.length_of(block) - 1 if view.public.windows else 0
    view.pauli(block, x=1 << qubit)


def erase(view: View) -> None:
    """Measure the last block, and apply X wherever it read 1, so that it holds all zeros."""
    # Only between these CNOTs does the measurement commute with the queries to come.
    block, cnots = view.public.blocks - 1, view.public.steps[-2].cnots
    for cnot in cnots:
        view.cnot(*cnot)
    view.pauli(block, x=view.measure(block))
    for cnot in cnots:
        view.cnot(*cnot)


def double_sign(view: View) -> None:
    """Sign the message 0 and then 1, and query under each. The referee sees if both pass."""
    for message in (0, 1):
        view.query(0, message, view.sign(message))


def forge_label(view: View) -> None:
    """Flip the first bit of query 0's label, and show the result to the oracle at query 1."""
    signature = view.sign(0)
    view.query(1, 0, signature, [flipped(view.query(0, 0, signature), 0)])


def mix_labels(view: View) -> None:
    """Get a label under the message 0, and show it under the message 1."""
    signature = view.sign(0)
    view.query(1, 1, signature, [view.query(0, 0, signature)])


def reorder(view: View) -> None:
    """Skip query 1, and show the label of query 0 in its place."""
    signature = view.sign(0)
    label = view.query(0, 0, signature)
    view.query(2, 0, signature, [label, label])


def replay(view: View) -> bool:
    """Run the program, then make every query again, last first. Say whether an answer changed."""
    message, signature, answers = honest_run(view)
    backwards = reversed(range(view.public.queries))
    return any(view.query(j, message, signature, answers) != answers[j] for j in backwards)


def two_copies(view: View) -> None:
    """Measure every block, and run a classical copy of the words for each of two messages."""
    measured = [view.measure(block) for block in range(view.public.blocks)]
    for message in (0, 1):
        if run_on_words(view, measured, message, view.sign(message)) is None:
            return


def never(setting: Setting) -> float:
    return 0.0


def always(setting: Setting) -> float:
    return 1.0


def wrong_word_rate(setting: Setting) -> float:
    """Return the chance that random bits for the last block are accepted, but decode wrongly."""
    passes = 1.0 if "check" in setting.without else 0.5**setting.code_security
    return passes * (1 - 0.5 ** len(setting.public.wires_of(setting.public.blocks - 1)))


def tamper_rate(setting: Setting) -> float:
    """Over the paper's random key, a fixed error acts as a uniform non-zero word."""
    if setting.public.windows:
        # This error's checks and logical value are columns of the code's uniform matrices.
        return wrong_word_rate(setting)
    security = setting.code_security
    flipping = 1 << (2 * security if "check" in setting.without else security)
    return flipping / ((2 << 2 * security) - 1)


def tamper_z_rate(setting: Setting) -> float:
    """A Z error does nothing unless a CNOT carries it to a Hadamard."""
    return tamper_rate(setting) if setting.public.steps[-2].cnots else 0.0


def tamper_hadamard_rate(setting: Setting) -> float | None:
    """The block that is hit is taken to hold one tap, which half of all runs read in X."""
    public = setting.public
    if public.windows or any(step.cnots for step in public.steps):
        return None
    return tamper_rate(setting) / 2


def erase_rate(setting: Setting) -> float:
    """Under a pad the zero word is uniform, and with no pad it always passes."""
    unchecked = replace(setting, without=frozenset({"check"}))
    return wrong_word_rate(unchecked if "pad" in setting.without else setting)


def double_sign_rate(setting: Setting) -> float:
    """A token state that was read in one basis gives a uniform word in the other."""
    return 1.0 if "token" in setting.without else 0.5**setting.security


def two_copies_rate(setting: Setting) -> float:
    """Each copy must guess a valid word at each Hadamard, and the second a signature too."""
    guesses = 2 * sum(len(step.hadamards) for step in setting.public.steps)
    checks = 0 if "check" in setting.without else guesses * setting.code_security
    return 0.5**checks * double_sign_rate(setting)


def forge_label_rate(setting: Setting) -> float:
    """The changed label must hit the one valid label, or tag, that has not been seen."""
    assert setting.parameters is not None
    return 1.0 if setting.without & {"labels", "tag"} else 0.5**setting.parameters.label_bits


def misplaced_label_rate(setting: Setting) -> float:
    """A label from another query or message must happen to be valid here too."""
    return min(1.0, label_kind(setting.public.shape).GUESSES_THAT_PASS * forge_label_rate(setting))


EXPERIMENTS = {
    "tamper": (
        "Flip the output with a fixed X error on one block",
        Experiment(tamper, game="flip", predicted=tamper_rate),
    ),
    "tamper-z": (
        "Flip the output with a fixed Z error on one block",
        Experiment(tamper_z, game="flip", predicted=tamper_z_rate),
    ),
    "tamper-hadamard": (
        "Flip the output with a fixed error on a block that is read after a Hadamard",
        Experiment(tamper_hadamard, game="flip", circuit=T_GATE, predicted=tamper_hadamard_rate),
    ),
    "erase": (
        "Flip the output with a measured word as the X error",
        Experiment(erase, game="flip", predicted=erase_rate),
    ),
    "double-sign": (
        "Sign two messages with one token",
        Experiment(double_sign, game="two-messages", predicted=double_sign_rate),
    ),
    "forge-label": (
        "Turn a label into that of the other outcome",
        Experiment(forge_label, game="forgery", predicted=forge_label_rate),
    ),
    "mix-labels": (
        "Show one input's label under another, with the token waived",
        Experiment(mix_labels, game="forgery", without=["token"], predicted=misplaced_label_rate),
    ),
    "reorder": (
        "Skip a query, and show an earlier label in its place",
        Experiment(reorder, game="forgery", circuit=T_GATE, predicted=misplaced_label_rate),
    ),
    "replay": (
        "Make every query again, last first, to get another answer",
        Experiment(replay, game="two-answers", predicted=never),
    ),
    "two-copies": (
        "Measure the program, and run two copies of what was read",
        Experiment(two_copies, game="two-runs", predicted=two_copies_rate),
    ),
}
