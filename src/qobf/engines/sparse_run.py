"""The sparse engine: run a job as a factored state, and read the result."""

import copy
import heapq
import math
from collections import defaultdict

import numpy as np

from qobf.engines.factored import Factor, FactoredState
from qobf.engines.job import Job, Operation, Unitary, rearranged, require_vector
from qobf.gates import Array, Gate

MOST_AMPLITUDES = 2**20
# Past this many amplitudes for each gate, Aer would have been quicker.
_TRIAL_WORK = 48
_TRIAL_AMPLITUDES = 2**10
_WIDEST_MATRIX = 3


class SparseRun:
    """A `trial` gives up early, with `TooDenseError`, so that another engine can take over."""

    name = "sparse"

    def __init__(self, job: Job, *, trial: bool) -> None:
        self._job = job
        work = 4000 + _TRIAL_WORK * len(job.operations) if trial else math.inf
        most = _TRIAL_AMPLITUDES if trial else MOST_AMPLITUDES
        self._state = FactoredState(job.width, work=work, most=most)
        self._state.apply(job.operations)
        self._state.limit(work=math.inf)
        for qubit, bit in job.measured.items():
            self._state.project(qubit, bit)

    def vector(self) -> Array:
        job = self._job
        require_vector(job.width)
        keys, values = np.array([self._bits()]), np.ones(1, dtype=complex)
        for factor in self._state.factors:
            keys = (keys[:, None] | np.array(list(factor.terms))).ravel()
            values = np.outer(values, list(factor.terms.values())).ravel()
        whole = np.zeros(2**job.width, dtype=complex)
        whole[keys] = values / np.linalg.norm(values)
        return rearranged(whole, job.live, job.measured)

    def probability_of_zeros(self) -> float:
        state = copy.deepcopy(self._state) if self._state.factors else self._state
        return math.prod(state.project(qubit, 0) for qubit in self._job.outputs)

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        """Draw each factor in turn. Shots that agree so far are drawn together."""
        rng, counts = np.random.default_rng(seed), {self._bits(): shots}
        for factor in self._state.factors:
            odds = self._odds(factor)
            draws = rng.multinomial(list(counts.values()), list(odds.values())).tolist()
            counts = {
                known | key: count
                for known, row in zip(counts, draws, strict=True)
                for key, count in zip(odds, row, strict=True)
                if count
            }
        return {self._text(key): count for key, count in counts.items()}

    def likeliest(self, count: int) -> dict[str, float]:
        best = [(1.0, self._bits())]
        for factor in self._state.factors:
            odds = self._odds(factor).items()
            best = heapq.nlargest(count, [(p * q, a | b) for p, a in best for b, q in odds])
        return {self._text(key): p for p, key in best}

    def circuit(self) -> list[Operation] | None:
        """A few gates that make the final state from zeros, if its factors are small."""
        operations: list[Operation]
        operations = [Gate("x", (q,)) for q, bit in enumerate(self._state.bits) if bit]
        for factor in self._state.factors:
            if len(factor.qubits) > _WIDEST_MATRIX:
                return None
            column = np.zeros((2 ** len(factor.qubits), 1), dtype=complex)
            for key, value in factor.terms.items():
                column[sum((key >> q & 1) << i for i, q in enumerate(factor.qubits))] = value
            operations.append(Unitary(tuple(factor.qubits), np.linalg.qr(column, "complete")[0]))
        return operations

    def _bits(self) -> int:
        return sum(bit << qubit for qubit, bit in enumerate(self._state.bits))

    def _odds(self, factor: Factor) -> dict[int, float]:
        """Those of the factor's qubits that are outputs."""
        mask = sum(1 << q for q in {*factor.qubits} & {*self._job.outputs})
        odds = defaultdict[int, float](float)
        for key, value in factor.terms.items():
            odds[key & mask] += abs(value) ** 2
        total = sum(odds.values())
        return {key: weight / total for key, weight in odds.items()}

    def _text(self, key: int) -> str:
        return "".join(["01"[key >> qubit & 1] for qubit in reversed(self._job.outputs)])
