"""The built-in distinguishers. Each returns 0 for the real obfuscation of a circuit that it knows.

The definition lets an adversary know the program. What it must not learn is which world it is in.
"""

from qobf.gates import Gate, invert
from qobf.lab.attacks import adversaries
from qobf.lab.games.view import View
from qobf.scheme.evaluator import bell_gates


def output(view: View) -> bool:
    """Real if an honest run applies the circuit's unitary."""
    return _output_is_right(view) is not True


def tamper(view: View) -> bool:
    """Real if an X error gets through to the output, which dummy blocks cannot affect."""
    adversaries.tamper(view)
    return _output_is_right(view) is not False


def replay(view: View) -> bool:
    """Real if the answers repeat, which an oracle with a state of its own might get wrong."""
    return adversaries.replay(view)


def words(view: View) -> bool:
    """Real if the last answer follows the last block's word when that is set to zero."""
    message, signature, answers = _honest_run(view)
    last = view.public.blocks - 1
    view.pauli(last, x=view.measure(last))
    return view.query(len(answers) - 1, message, signature, answers) in (None, answers[-1])


def labels(view: View) -> bool:
    """Real if the labels, read as outcomes, lead the circuit's frames to the last answer."""
    message, _, (*earlier, correction) = _honest_run(view)
    # Anyone who knows the circuit can compile it: that needs no key.
    reader = view._extras.entrants[0].plm.secret.reader(message)
    for query, label in enumerate(earlier):
        reader.record(query, label[0] & 1)
    # The last outcome has no label.
    possible = [reader.measure(len(earlier), lambda wires, r=r: r) for r in (0, 1)]  # type: ignore[misc]
    return int.from_bytes(correction, "little") not in possible


def _honest_run(view: View) -> tuple[int, tuple[int, ...], list[bytes]]:
    message = view.teleport(view.new_qubits(view.public.qubits))
    signature = view.sign(message)
    answers = view.run(message, signature)
    assert answers is not None
    return message, signature, answers


def _output_is_right(view: View) -> bool | None:
    """Run on halves of EPR pairs, undo the circuit, and test the pairs. None if rejected."""
    inputs, references = view.new_qubits(view.public.qubits), view.new_qubits(view.public.qubits)
    _apply(view, invert(bell_gates(inputs, references)))
    message = view.teleport(inputs)
    answers = view.run(message, view.sign(message))
    if answers is None:
        return None
    outputs = view.receive(answers[-1])
    _apply(
        view, [gate.on(outputs) for gate in invert(view._extras.entrants[0].source.circuit.gates)]
    )
    _apply(view, bell_gates(outputs, references))
    return not any(view.measure(qubit) for qubit in (*outputs, *references))


def _apply(view: View, gates: list[Gate]) -> None:
    for name, qubits, angle in gates:
        view.apply(name, *qubits, angle=angle)
