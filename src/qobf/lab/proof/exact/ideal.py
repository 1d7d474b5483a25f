"""What the last query should measure: undo the frame, apply the plain circuit, teleport out."""

from collections.abc import Iterator

import numpy as np

from qobf.circuits import Source
from qobf.gates import Gate
from qobf.lab.proof.exact.algebra import Tensor, evolve, vector_of
from qobf.scheme.evaluator import bell_gates, correction_gates


def ideal_gates(source: Source, message: int) -> Iterator[Gate]:
    """TP·Q·P_i†, on the input's private halves, then the output's, then the auxiliary qubits."""
    n, places = source.qubits, _places(source)
    yield from correction_gates((message % 4**n).to_bytes(n, "little"), range(n))
    for i, qubit in enumerate(source.signed):
        if message >> 2 * n + i & 1:
            yield Gate("x", (places[qubit],))
    yield from (gate.on(places) for gate in source.circuit.gates)
    yield from bell_gates(range(n), range(n, 2 * n))


def ideal_effects(source: Source, message: int) -> dict[int, Tensor]:
    """For each answer, its operator on the 2n halves: a projector, if the program is a unitary."""
    n, places = source.qubits, _places(source)
    start = np.kron(vector_of(source.aux)[:, None], np.eye(4**n))
    rows, index = evolve(ideal_gates(source, message), start), np.arange(len(start))
    answers = index % 4**n
    for i, qubit in enumerate(source.read):
        answers |= (index >> places[qubit] & 1) << 2 * n + i
    return {int(y): rows[answers == y].conj().T @ rows[answers == y] for y in np.unique(answers)}


def _places(source: Source) -> list[int]:
    n = source.qubits
    return [*range(n), *range(2 * n, 2 * n + source.aux.qubits)]
