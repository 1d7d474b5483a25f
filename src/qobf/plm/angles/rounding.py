"""Put phases on a grid of multiples of π/2^stages."""

import math
from collections.abc import Sequence

import numpy as np

# A finer grid than π/2^40 is lost in the rounding of the simulator's amplitudes.
MOST_STAGES = 40


def on_grid(angle: float, stages: int) -> int:
    """The a in 0 … 2^(stages+1) − 1 for which πa/2^stages is nearest to the angle."""
    return round(angle / math.pi * (1 << stages)) % (2 << stages)


def grid_errors(angles: Sequence[float], stages: int) -> list[float]:
    steps = np.asarray(angles) / np.pi * 2**stages
    gaps = np.abs(steps - np.round(steps)) * np.pi / 2**stages
    # The rounding of a double is no error of the circuit's.
    errors: list[float] = np.where(gaps < 2e-15, 0, 2 * np.sin(gaps / 4)).tolist()
    return errors
