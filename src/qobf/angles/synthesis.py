"""Rewrite a circuit in Clifford+T, within a budget of error."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from qobf.angles.merging import merge_phases
from qobf.angles.rounding import NOISE, grid_errors, on_grid, too_fine
from qobf.gates import Gate

_SYNTHESISED = {"t": math.pi / 4, "tdg": -math.pi / 4}
# Below this, a double cannot tell the synthesised gate from the one asked for.
_FINEST_SYNTHESIS = 1e-13


def to_clifford_t(
    gates: Iterable[Gate], precision: float, spent: float
) -> tuple[list[Gate], float]:
    """Rewrite a circuit in h, x, cx and p(k·π/4), within `precision`. Return its error too.

    That includes `spent`, the error that the gates already have.
    """
    merged, lost = merge_phases(_without_cz_and_swap(gates))
    errors = grid_errors([gate.angle for gate in merged], 2)
    bound, inexact = spent + lost, sum(error >= NOISE for error in errors)
    if (noise := bound + sum(error for error in errors if error < NOISE)) >= precision:
        raise too_fine(precision, 2 * noise + 10 * _FINEST_SYNTHESIS * inexact)
    share = precision if bound + sum(errors) <= precision else (precision - noise) / inexact
    result: list[Gate] = []
    for gate, error in zip(merged, errors, strict=True):
        if error > share and error >= NOISE:
            if (found := _synthesise(gate.angle, share)) is None:
                # Synthesis can miss its target, so leave it room to aim lower several times.
                finest = noise + 10 * _FINEST_SYNTHESIS * inexact
                raise too_fine(precision, max(2 * precision, finest))
            sequence, error = found
            result += [step.on(gate.qubits) for step in sequence]
        else:
            result.append(gate)
        bound += error
    return [gate for gate in result if gate.name != "p" or on_grid(gate.angle, 2)], bound


def _without_cz_and_swap(gates: Iterable[Gate]) -> Iterable[Gate]:
    for gate in gates:
        a, b = gate.qubits[0], gate.qubits[-1]
        if gate.name == "cz":
            yield from (Gate("h", (b,)), Gate("cx", (a, b)), Gate("h", (b,)))
        elif gate.name == "swap":
            yield from (Gate("cx", (a, b)), Gate("cx", (b, a)), Gate("cx", (a, b)))
        else:
            yield gate


@lru_cache(maxsize=4096)
def _synthesise(angle: float, budget: float) -> tuple[tuple[Gate, ...], float] | None:
    """Return Clifford+T gates on qubit 0 for a phase of `angle` radians, and their error.

    The method is Ross and Selinger's. Return None if no sequence can be shown to have an error
    within `budget`.
    """
    from qiskit.synthesis import gridsynth_rz

    epsilon = min(budget, 0.1)
    while epsilon >= _FINEST_SYNTHESIS:
        names = [step.name for step in gridsynth_rz(angle, epsilon).data if step.name != "id"]
        sequence, _ = merge_phases(
            Gate("p", (0,), _SYNTHESISED[name]) if name in _SYNTHESISED else Gate(name, (0,))
            for name in names
        )
        difference = Gate("p", (0,), -angle).matrix()
        for gate in sequence:
            difference = gate.matrix() @ difference
        first, second = np.linalg.eigvals(difference)
        error = 2 * math.sin(abs(np.angle(first / second)) / 4)
        if error <= budget:
            return tuple(sequence), error
        epsilon /= 2
    return None
