"""Distinguishers that use a slip of a careless compact layout, or a random output.

Each knows both circuits, and returns 0 for the first. With the safeguard on it can only guess.
"""

from itertools import combinations

from qiskit import QuantumCircuit

from qobf.lab.games.view import View
from qobf.plm.plan import LayoutOptions, make_plan
from qobf.support.errors import InputError

COIN = "qreg q[2]; h q[1];"
COIN_XOR_X = "qreg q[2]; h q[1]; cx q[0], q[1];"


def identity(*, turned: bool = False) -> QuantumCircuit:
    """A T or T† on each of the 15 parities of four qubits. They cancel, and no two merge."""
    circuit = QuantumCircuit(4)
    for size in range(1, 5):
        for target, *controls in combinations(range(4), size):
            for control in controls:
                circuit.cx(control, target)
            (circuit.t if size % 2 else circuit.tdg)(target)
            for control in controls:
                circuit.cx(control, target)
    turn = QuantumCircuit(4)
    turn.h(range(4))
    return turn.compose(circuit).compose(turn) if turned else circuit


def size(view: View) -> bool:
    """The first circuit if the shape has the size that it needs."""
    source, options = (
        view._extras.entrants[0].source,
        LayoutOptions(layout=view.public.shape.layout),
    )
    return (
        view.public.shape.size != make_plan(source.circuit.gates, source.qubits, options).shape.size
    )


def bad_word(view: View) -> bool:
    """Spoil the first tap. Only a query that reads it would notice."""
    message, first_reads = _telling_message(view)
    view.pauli(view.public.steps[0].reads[0], x=1)
    return (view.query(0, message, view.sign(message)) is None) != first_reads


def announced_basis(view: View) -> bool:
    message, first_reads = _telling_message(view)
    answer = view.query(0, message, view.sign(message))
    assert answer is not None
    return bool(answer[-1] & 1) != first_reads


def clear_outcomes(view: View) -> bool:
    """The first circuit, which has the more real taps, if any outcome in X is 1."""
    answers = view.run(0, view.sign(0))
    assert answers is not None
    pairs = zip(view.public.steps, answers[:-1], strict=False)
    return not any(answer[-1] & 1 for step, answer in pairs if step.hadamards)


def rewind(view: View) -> bool:
    """A coin stays as it fell when the program is rewound, so two runs show whether x was added."""
    return view.use(0) != view.use(1)


def _telling_message(view: View) -> tuple[int, bool]:
    """A message for which one circuit alone reads its first tap in Z, and if the first does."""
    if not view.public.shape.size:
        raise InputError("This attack needs a circuit with a phase that is not Clifford.")
    for message in (1 << i for i in range(view.public.shape.token_bits)):
        readers = [entrant.plm.secret.reader(message) for entrant in view._extras.entrants]
        first, other = (bool(reader.measure(0, lambda wires: 1)) for reader in readers)
        if first != other:
            break
    return message, first
