"""Name the small unitary that a finished gadget leaves, so that Stim and frames can take it."""

import cmath
import math

import numpy as np
import stim

from qobf.engines.job import Operation, Unitary
from qobf.gates import Array, Gate
from qobf.gates.cliffords import exact_amplitudes, from_stim

TOLERANCE = 2e-13


def recognise(matrix: Array) -> list[Operation]:
    """The unitary up to a global phase: as Paulis and a phase, as Cliffords, or as it is."""
    width = len(matrix).bit_length() - 1
    if width == 1:
        for flip in (0, 1):
            if abs(matrix[1 - flip, 0]) < TOLERANCE:
                angle = cmath.phase(matrix[1 - flip, 1] / matrix[flip, 0])
                return [*_phase(angle), *[Gate("x", (0,))] * flip]
    if width <= 3 and (gates := _clifford(matrix, width)) is not None:
        return list(gates)
    return [Unitary(tuple(range(width)), matrix)]


def _phase(angle: float) -> list[Gate]:
    halves = round(angle / math.pi)
    rest = angle - halves * math.pi
    gates = [Gate("z", (0,))] * (halves % 2)
    if abs(abs(rest) - math.pi / 2) < TOLERANCE:
        return [*gates, Gate("s" if rest > 0 else "sdg", (0,))]
    return gates if abs(rest) < TOLERANCE else [*gates, Gate("p", (0,), rest)]


def _clifford(matrix: Array, width: int) -> list[Gate] | None:
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except ValueError:
        return None
    # Stim works in single precision and accepts near misses, so compare with its exact form.
    exact = exact_amplitudes(tableau.to_unitary_matrix(endian="little")) * math.sqrt(2**width)
    phase = np.vdot(exact, matrix) / 2**width
    return (
        from_stim(tableau.to_circuit())
        if np.abs(matrix - phase * exact).max() < TOLERANCE
        else None
    )
