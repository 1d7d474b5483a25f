"""Prove that a circuit leaves its auxiliary qubits exactly clean. docs/ancillas.md says how."""

from collections.abc import Iterator, Sequence

from qobf.api.checks.axes import by_axes
from qobf.api.checks.formulas import Certainties, Diagrams, Sums
from qobf.api.checks.pieces import by_pieces
from qobf.api.checks.skeleton import skeleton_of
from qobf.circuits import Source
from qobf.gates import Gate, moved
from qobf.support.limits import paused_collector

# These keep a failed proof linear in the gates.
_STEPS, _STEPS_PER_GATE = 2**17, 4


@paused_collector()
def is_proved_clean(source: Source, gates: Sequence[Gate], error: float = 0.0) -> bool:
    """Try to prove δ = 0 for `gates`, which lower `source`. False proves nothing.

    The proof also holds once the gates' phases are merged, and rounded about their own axes to
    binary fractions of π, with `error` in all.
    """
    held = range(source.qubits, source.qubits + source.aux.qubits)
    # No bound covers a function key, the only program with both bits and qubits as input.
    if source.aux.vector is not None or (source.signed and source.qubits):
        return False
    skeleton = skeleton_of([*moved(source.aux.gates, held), *gates], error)
    return skeleton is not None and any(_attempts(source, skeleton, held))


def _attempts(source: Source, skeleton: Sequence[Gate], held: range) -> Iterator[bool]:
    if source.read:
        start = dict.fromkeys(held, 0) | dict.fromkeys(source.signed, 2)
        yield by_pieces(source, skeleton, start, Certainties())
    else:
        # Pieces stay smaller if fresh qubits are taken as inputs, so that is tried first.
        for zeros in [held, [*source.fresh, *held]] if source.fresh else [held]:
            for formulas in Diagrams(_STEPS + _STEPS_PER_GATE * len(skeleton)), Sums():
                yield by_pieces(source, skeleton, dict.fromkeys(zeros, 0), formulas)
    yield by_axes(source, skeleton, [*source.fresh, *held])
