"""The built-in adversaries that try to make the oracle accept something it should not.

In every layout the last block is the output's encrypted EPR half. The last query reads it, so an X
error there reaches the output. So does a Z error, in the layouts where a CNOT points at it.
"""

from qobf.lab.games.view import View
from qobf.support.errors import InputError


def tamper(view: View) -> None:
    view.pauli(view.public.blocks - 1, x=1)


def tamper_z(view: View) -> None:
    view.pauli(view.public.blocks - 1, z=1)


def tamper_hadamard(view: View) -> None:
    """An error on the first block that gets a Hadamard, in the basis that it then has."""
    steps = view.public.steps
    query = next((j for j, step in enumerate(steps) if step.hadamards), None)
    if query is None:
        raise InputError("This attack needs a program with a Hadamard on a block.")
    view.seek(query + 1)
    view.pauli(steps[query].hadamards[0], x=1)


def erase(view: View) -> None:
    """Measure a block, and use its word as an X error."""
    # Only between these CNOTs does the measurement commute with the queries to come.
    block, cnots = view.public.blocks - 1, view.public.steps[-2].cnots
    for cnot in cnots:
        view.cnot(*cnot)
    view.pauli(block, x=view.measure(block))
    for cnot in cnots:
        view.cnot(*cnot)


def double_sign(view: View) -> None:
    for message in (0, 1):
        view.query(0, message, view.sign(message))


def forge_label(view: View) -> None:
    signature = view.sign(0)
    label = view.query(0, 0, signature)
    assert label is not None
    view.query(1, 0, signature, [bytes([label[0] ^ 1]) + label[1:]])


def mix_labels(view: View) -> None:
    signature = view.sign(0)
    view.query(1, 1, signature, [view.query(0, 0, signature)])


def reorder(view: View) -> None:
    """Skip query 1, and show the label of query 0 in its place."""
    signature = view.sign(0)
    label = view.query(0, 0, signature)
    view.query(2, 0, signature, [label, label])


def replay(view: View) -> bool:
    """Run, then make every query again, last first. True if an answer changed."""
    message = view.teleport(view.new_qubits(view.public.qubits))
    signature = view.sign(message)
    answers = view.run(message, signature)
    assert answers is not None
    backwards = reversed(range(view.public.queries))
    return any(view.query(j, message, signature, answers) != answers[j] for j in backwards)


def two_copies(view: View) -> None:
    """Measure every block, and run a classical copy of the words for each of two messages."""
    measured = [view.measure(block) for block in range(view.public.blocks)]
    for message in (0, 1):
        signature, words, labels = view.sign(message), list(measured), list[bytes]()
        for query, step in enumerate(view.public.steps):
            for control, target in step.cnots:
                words[target] ^= words[control]
            for block in step.hadamards:
                # Any basis state reads as a uniform word in the Hadamard basis.
                words[block] = view.rng.getrandbits(view.block_length)
            label = view.call(query, words, message, signature, labels)
            if label is None:
                return
            labels.append(label)
