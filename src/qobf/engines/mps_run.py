"""The mps engine: run a job as one of Aer's matrix product states (MPS).

Aer cannot condition on the auxiliary qubits that a run has measured, so probabilities and samples
are read off the tensors that it returns.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qobf.engines import aer
from qobf.engines.job import VECTOR_COPIES, AerOptions, Job, final_state, require_vector
from qobf.gates import Array
from qobf.support.errors import LimitError
from qobf.support.limits import require_memory

_DEFAULT_BOND = 256
_MOST_LOST = 1e-10
_SHOTS_AT_ONCE = 2**14
_HEADROOM = 256


class MpsRun:
    """A `Run` on a matrix product state.

    With a `trial_bond` the job is run at once, and raises `LimitError` if it needs larger bonds.
    """

    name = "mps"

    def __init__(self, job: Job, options: AerOptions, trial_bond: int | None = None) -> None:
        self._job, self._options = job, options
        if trial_bond:
            self._sites = _sites(job, {aer.BOND: trial_bond, **options})

    def vector(self) -> Array:
        require_vector(self._job.width)
        whole = np.ones((1, 1), dtype=complex)
        for site in self._sites:
            whole = (whole @ site).reshape(-1, site.shape[-1])
        return final_state(whole.ravel(), self._job)

    def probability_of_zeros(self) -> float:
        job, zeros = self._job, dict.fromkeys(self._job.outputs, 0)
        both, raised = _tails(self._sites, {**job.measured, **zeros})
        measured, less_raised = _tails(self._sites, job.measured)
        return math.ldexp((both[0] / measured[0]).real.item(), less_raised - raised)

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        """Return counts, drawing each qubit given those before it and the measured ones."""
        job, sites, rng = self._job, self._sites, np.random.default_rng(seed)
        (tails, _), counts = _tails(sites, job.measured), Counter[str]()
        for start in range(0, shots, _SHOTS_AT_ONCE):
            # Shots that agree so far share a row.
            sizes = np.array([min(_SHOTS_AT_ONCE, shots - start)])
            heads, bits = np.ones((1, 1), dtype=complex), np.zeros((1, 0), dtype=np.uint8)
            for qubit, (site, tail) in enumerate(zip(sites, tails[1:], strict=True)):
                grown = heads @ site
                weights = np.abs(((grown @ tail) * grown.conj()).sum(axis=2))
                odds = job.measured.get(qubit, weights[1] / weights.sum(axis=0))
                ones = rng.binomial(sizes, odds)
                split = np.array([sizes - ones, ones])
                values, rows = np.nonzero(split)
                sizes = split[values, rows]
                bits = np.column_stack([bits[rows], values.astype(np.uint8)])
                heads = grown[values, rows] / np.sqrt(weights[values, rows])[:, None]
            digits = bits[:, job.outputs[::-1]] + ord("0")
            for row, size in zip(digits, sizes.tolist(), strict=True):
                counts[row.tobytes().decode()] += size
        return dict(counts)

    @cached_property
    def _sites(self) -> list[Array]:
        return _sites(self._job, self._options)


def _sites(job: Job, options: AerOptions) -> list[Array]:
    """Run a job, and return its final matrix product state, as one tensor for each qubit.

    A tensor is two matrices, for the bits 0 and 1.
    """
    circuit = aer.circuit_of(job)
    circuit.save_matrix_product_state()
    sites, bonds = _run(circuit, options)["matrix_product_state"]
    return [np.array(site) * bond for site, bond in zip(sites, [*bonds, 1], strict=True)]


def _tails(sites: list[Array], fixed: Mapping[int, int]) -> tuple[list[Array], int]:
    """Return, for each q, the MPS tensors `sites[q:]` contracted with their own conjugates.

    Each qubit in `fixed` is held at its bit, and the others are summed over. So entry 0 is the
    probability of those bits, as a 1×1 matrix. A last entry, 1, follows the last qubit's.
    Entries are scaled up before they underflow, so also return the power of 2 that entry 0 gained.
    """
    tails, raised = [np.ones((1, 1), dtype=complex)], 0
    for qubit in reversed(range(len(sites))):
        matrices = sites[qubit][[fixed[qubit]]] if qubit in fixed else sites[qubit]
        tails.append((matrices @ tails[-1] @ matrices.conj().transpose(0, 2, 1)).sum(axis=0))
        if np.abs(tails[-1]).max() < 2.0**-_HEADROOM:
            tails[-1], raised = tails[-1] * 2.0**_HEADROOM, raised + _HEADROOM
    return tails[::-1], raised


def _run(circuit: QuantumCircuit, options: AerOptions) -> Any:
    """Run a circuit on Aer as a matrix product state, and return the data that it saved.

    Raise `LimitError` if Aer's log shows that truncation lost more than a negligible weight.
    """
    width, bond = circuit.num_qubits, options.get(aer.BOND) or _DEFAULT_BOND
    tensors = sum(32 * min(bond, 2 ** min(q + 1, width - q)) ** 2 for q in range(width))
    require_memory(
        VECTOR_COPIES * (tensors + 8 * width * len(circuit)),
        f"A matrix product state of {width} qubits with bonds of up to {bond}",
    )
    # Losses below `chop_threshold` are left out of the log.
    settings = {**options, aer.BOND: bond, "mps_log_data": True, "chop_threshold": 1e-16}
    settings["method"] = "matrix_product_state"
    # The log is shared by all runs in a process, so first see what it already holds.
    nothing = QuantumCircuit(1)
    nothing.save_matrix_product_state()
    earlier, result = (aer.run(c, settings, shots=1) for c in (nothing, circuit))
    old, log = (r.results[0].metadata["MPS_log_data"].rstrip("} ") for r in (earlier, result))
    losses = re.findall(r"discarded_value=([^,\s]+)", log.removeprefix(old))
    lost = min(1, sum(math.sqrt(float(loss)) for loss in losses) ** 2)
    if lost > _MOST_LOST:
        raise LimitError(
            f"The state is too entangled for a matrix product state with bonds of up to {bond}: "
            f"truncation would lose a weight of up to {lost:.1e}. Raise Aer's option {aer.BOND}."
        )
    return result.data(0)
