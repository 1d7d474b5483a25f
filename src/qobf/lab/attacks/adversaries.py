"""Adversaries that try to make the oracle accept something that it should not, and their rates.

In every layout the last block holds the encrypted halves of the output's EPR pairs. The last query
reads it, so an X error there reaches the output. docs/security.md says what each rate rests on.
"""

from dataclasses import replace

from qobf.lab.games.experiment import Experiment, Setting
from qobf.lab.games.view import View
from qobf.support.errors import InputError

T_GATE = "qreg q[1]; t q[0];"


def honest_run(view: View) -> tuple[int, tuple[int, ...], list[bytes]]:
    """Evaluate the program on |0…0⟩, and return the message, the signature and the answers."""
    message = view.teleport(view.new_qubits(view.public.qubits))
    signature = view.sign(message)
    return message, signature, accepted_run(view, message, signature)


def accepted_run(view: View, message: int, signature: tuple[int, ...]) -> list[bytes]:
    """Make every query of an intact program, and return the answers, none of which may be ⊥."""
    answers = view.run(message, signature)
    if answers is None:
        raise InputError("The oracle rejected an honest run.")
    return answers


def run_on_words(
    view: View, measured: list[int], message: int, signature: tuple[int, ...]
) -> bytes | None:
    """Make every query on a `measured` word per block. Return the last answer, or None for ⊥."""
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
    return (int.from_bytes(label, "little") ^ 1 << bit).to_bytes(len(label), "little")


def tamper(view: View) -> None:
    """Apply X to the first qubit of the last block."""
    view.pauli(view.public.blocks - 1, x=1)


def tamper_z(view: View) -> None:
    """Apply Z to the first qubit of the last block."""
    view.pauli(view.public.blocks - 1, z=1)


def tamper_hadamard(view: View) -> None:
    """Flip one qubit of the first block that gets a Hadamard, in the basis that it then has."""
    steps = view.public.steps
    query = next((j for j, step in enumerate(steps) if step.hadamards), None)
    if query is None:
        raise InputError("This attack needs a program with a Hadamard on a block.")
    view.seek(query + 1)
    block = steps[query].hadamards[0]
    # In that basis the first qubit of a packed block is a check, which always shows the error.
    view.pauli(block, x=1 << view.length_of(block) - 1 if view.public.windows else 1)


def erase(view: View) -> None:
    """Measure the last block, and set it to the zero word by using what it showed as an X error."""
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
    """Flip the first bit of the first label, and show that at the next query."""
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
    """Predict that an adversary does not win."""
    return 0.0


def always(setting: Setting) -> float:
    """Predict that an adversary wins every trial."""
    return 1.0


def wrong_word_rate(setting: Setting) -> float:
    """Return the chance that a uniform word for the last block passes, and with a wrong value."""
    passes = 1.0 if "check" in setting.without else 0.5**setting.code_security
    return passes * (1 - 0.5 ** len(setting.public.wires_of(setting.public.blocks - 1)))


def tamper_rate(setting: Setting) -> float:
    """Predict `tamper`. Over the paper's key, a fixed error is a uniform non-zero word."""
    if setting.public.windows:
        # This error's checks and logical value are columns of the code's uniform matrices.
        return wrong_word_rate(setting)
    security = setting.code_security
    flipping = 1 << (2 * security if "check" in setting.without else security)
    return flipping / ((2 << 2 * security) - 1)


def tamper_z_rate(setting: Setting) -> float:
    """Predict `tamper_z`, whose error does nothing unless a CNOT carries it to a Hadamard."""
    return tamper_rate(setting) if setting.public.steps[-2].cnots else 0.0


def tamper_hadamard_rate(setting: Setting) -> float | None:
    """Predict `tamper_hadamard` for a block of one tap, which half of all runs read in X.

    Return None if the program is packed, or has a CNOT between blocks.
    """
    public = setting.public
    if public.windows or any(step.cnots for step in public.steps):
        return None
    return tamper_rate(setting) / 2


def erase_rate(setting: Setting) -> float:
    """Predict `erase`. Under a pad the zero word is uniform, and with no pad it always passes."""
    unchecked = replace(setting, without=frozenset({"check"}))
    return wrong_word_rate(unchecked if "pad" in setting.without else setting)


def double_sign_rate(setting: Setting) -> float:
    """Predict `double_sign`. A state that was read in one basis is a uniform word in the other."""
    return 1.0 if "token" in setting.without else 0.5**setting.security


def two_copies_rate(setting: Setting) -> float:
    """Predict `two_copies`: each copy guesses a word at each Hadamard, and one a signature too."""
    guesses = 2 * sum(len(step.hadamards) for step in setting.public.steps)
    checks = 0 if "check" in setting.without else guesses * setting.code_security
    return 0.5**checks * double_sign_rate(setting)


def forge_label_rate(setting: Setting) -> float:
    """Predict `forge_label`, which must hit the one label, or tag, that it has not seen."""
    assert setting.parameters is not None
    return 1.0 if setting.without & {"labels", "tag"} else 0.5**setting.parameters.label_bits


def misplaced_label_rate(setting: Setting) -> float:
    """Predict a label that is shown out of place: it must hit one of two labels, or the one tag."""
    return min(1.0, (1 if setting.public.windows else 2) * forge_label_rate(setting))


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
