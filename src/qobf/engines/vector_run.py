"""The statevector engine: run a job on every amplitude."""

from functools import cached_property

import numpy as np

from qobf.engines.job import (
    AerOptions,
    Job,
    evolve,
    final_state,
    initial_vector,
    is_remote,
    probabilities,
    require_vector,
    weight,
)
from qobf.gates import Array

# Below this many amplitudes times gates, NumPy is done before Aer has started.
_LITTLE_WORK = 2**18


class VectorRun:
    """A `Run` on a state vector, with NumPy for a small job and otherwise with Aer."""

    name = "statevector"

    def __init__(self, job: Job, options: AerOptions) -> None:
        self._job, self._options = job, options

    def vector(self) -> Array:
        return self._vector

    def probability_of_zeros(self) -> float:
        return weight(self._vector[:: 2 ** len(self._job.outputs)])

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        if is_remote(self._options) and not self._job.measured:
            from qobf.engines import aer

            return aer.sample(self._job, shots, seed % 2**31, self._options)
        qubits = len(self._job.outputs)
        odds = probabilities(self._vector, qubits)
        counts = np.random.default_rng(seed).multinomial(shots, odds / odds.sum())
        return {f"{index:0{qubits}b}": int(counts[index]) for index in np.flatnonzero(counts)}

    @cached_property
    def _vector(self) -> Array:
        job = self._job
        require_vector(job.width)
        if not self._options and len(job.operations) << max(job.width, 10) <= _LITTLE_WORK:
            return final_state(evolve(initial_vector(job), job.operations, job.width), job)
        from qobf.engines import aer

        return final_state(aer.vector(job, self._options), job)
