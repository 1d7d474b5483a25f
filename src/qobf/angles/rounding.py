"""Put phases on a grid of multiples of π/2^stages."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from functools import lru_cache

import numpy as np

from qobf.angles.exact import MOST_STAGES, PI, miss, to_radians, to_ticks
from qobf.gates import SECRET, Gate
from qobf.support.errors import InputError

NOISE = 1e-15
"""An error this small is never worth a gate to mend. It still counts."""
_NOISE_TICKS = to_ticks(2 * NOISE)


def on_grid(angle: float, stages: int) -> int:
    """Return the a in 0 … 2^(stages+1) − 1 for which πa/2^stages is nearest to the angle."""
    return round(angle / math.pi * (1 << stages)) % (2 << stages)


def grid_errors(angles: Sequence[float], stages: int) -> list[float]:
    """Return the error, in operator norm, of rounding each phase to a multiple of π/2^stages."""
    given, step = np.asarray(angles), np.pi / 2**stages
    gaps = np.abs(given - np.round(given / step) * step)
    # As in `to_ticks`, a double's last place is no error of the circuit's.
    exact = gaps <= np.spacing(np.abs(given))
    errors: list[float] = np.where(exact, 0, 2 * np.sin(gaps / 4)).tolist()
    return errors


@lru_cache(maxsize=2**12)
def as_fraction(angle: float) -> tuple[int, int]:
    """Return (a, b) with a odd and `angle` = πa/2^b, for a non-zero angle in radians.

    The angle is first rounded to a multiple of π/2^MOST_STAGES, modulo 2π.
    """
    a = on_grid(angle, MOST_STAGES)
    zeros = (a & -a).bit_length() - 1
    return a >> zeros, MOST_STAGES - zeros


@lru_cache(maxsize=2**14)
def as_gates(ticks: int, qubits: tuple[int, ...]) -> tuple[Sequence[Gate], int]:
    """Return at most one gate for a phase, a Clifford or a `p`, and the ticks that it misses by."""
    if (missed := miss(ticks, PI // 4)) >= _NOISE_TICKS:
        angle, missed = to_radians(ticks)
        return [Gate("p", qubits, angle)], missed
    eighths = (ticks + PI // 8) // (PI // 4) % 8
    if eighths % 2:
        return [Gate("p", qubits, ((eighths + 4) % 8 - 4) * math.pi / 4)], missed
    return [Gate(("s", "z", "sdg")[eighths // 2 - 1], qubits)] if eighths else [], missed


def round_up(error: float) -> float:
    """Return the least precision of two significant digits that is above `error`."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(error * (1 + 1e-9)))


def too_fine(precision: float, finest: float) -> InputError:
    """Make the error for an unreachable `precision`, given the `finest` that can be reached."""
    return InputError(
        f"A precision of {precision:g} is finer than double-precision angles can give on this "
        f"circuit in this layout. Use --precision {round_up(finest):g} or more."
    )


def is_near_coarse_grid(gates: Sequence[Gate], precision: float, slack: float) -> bool:
    """Tell whether many phases look like simple angles that were printed with too few digits.

    Such a phase misses, by no more than `slack`, a grid of half the bits that `precision` takes.
    An exact multiple of a fine grid, as in a Fourier transform, is taken to be meant.
    """
    counts = Counter([angle for name, _, angle in gates if name == "p"])
    angles, weights = list(counts), np.array(list(counts.values()))
    coarse = np.array(grid_errors(angles, max(2, round(-math.log2(precision) / 2))))
    finest = np.array(grid_errors(angles, MOST_STAGES))
    near = (coarse <= slack) & (finest >= NOISE)
    return bool(4 * weights[near].sum() > weights[coarse >= NOISE].sum())


def round_secrets(
    gates: Sequence[Gate], precision: float, spent: float
) -> tuple[list[Gate], float]:
    """Round a circuit's phases, with each `SECRET` one on a grid that does not show its angle.

    Return the gates, all phases now as `p`, and a bound on their error that is within `precision`.
    Each secret phase becomes an odd multiple of the same π/2^b, so all take the same number of
    taps. The grid and the bound depend on the number of secret phases, and not on their angles.
    Other phases are rounded as by `round_each`, which says what `spent` is.
    """
    count = sum(gate.name == SECRET for gate in gates)
    # The noise allows for each secret's last place, which cannot be counted without showing it.
    worst = {
        b: spent + count * (2 * math.sin(math.pi / (4 << b)) + NOISE)
        for b in range(2, MOST_STAGES + 1)
    }
    if worst[MOST_STAGES] > precision:
        raise too_fine(precision, worst[MOST_STAGES])
    stages = min(b for b, error in worst.items() if error <= precision)
    rounded, error = round_each(gates, precision, worst[stages])
    for index, (name, qubits, angle) in enumerate(rounded):
        if name == SECRET:
            odd = math.floor(math.remainder(angle, math.tau) / math.pi * (1 << stages)) | 1
            rounded[index] = Gate("p", qubits, math.pi * odd / (1 << stages))
    return rounded, error


def round_each(gates: Sequence[Gate], precision: float, spent: float) -> tuple[list[Gate], float]:
    """Round each phase as coarsely as the precision allows. Return the gates and their error.

    A finer angle costs more bits. Each phase takes the grid that minimises its bits plus a price
    times its error, and a search finds the lowest price that keeps the total error in budget. That
    total includes `spent`, the error that the gates already have.
    """
    counts = Counter([angle for name, _, angle in gates if name == "p"])
    angles, grids = list(counts), np.arange(1, MOST_STAGES + 1)
    errors = np.array([grid_errors(angles, int(grid)) for grid in grids]).T
    weights, rows = np.array(list(counts.values())), np.arange(len(angles))

    def choose(log_price: float) -> tuple[list[int], float]:
        best = (grids + 2**log_price * errors).argmin(axis=1)
        return grids[best].tolist(), spent + float(errors[rows, best] @ weights)

    low, high = 0.0, 64.0
    if (finest := choose(high)[1]) > precision:
        raise too_fine(precision, finest)
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if choose(middle)[1] <= precision else (middle, high)
    chosen, error = choose(high)
    nearest = {
        angle: on_grid(angle, grid) * (PI >> grid)
        for angle, grid in zip(angles, chosen, strict=True)
    }
    if not any(miss(to_ticks(angle) - ticks, 2 * PI) for angle, ticks in nearest.items()):
        return list(gates), error
    rounded: list[Gate] = []
    for gate in gates:
        rounded += as_gates(nearest[gate.angle], gate.qubits)[0] if gate.name == "p" else [gate]
    return rounded, error
