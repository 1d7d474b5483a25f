"""Compare a protocol's output with the circuit run plainly. No output ever comes from here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from qobf.api.result import Result
from qobf.circuits.source import Source
from qobf.engines import aer
from qobf.engines.job import Job
from qobf.gates import Array, Gate, PureState, invert
from qobf.support.limits import require_memory


def fidelity(result: Result, source: Source, state: PureState) -> float:
    """The fidelity of the result with the source circuit on `state`, whose first qubits are data.

    Evaluation measures the auxiliary qubits, so the output is compared with the nearest of the
    plain run's branches. For a unitary program they are all one state.
    """
    if result.engine != "statevector":
        return _by_undoing(result, source, state)
    aux, size = source.aux, 2**state.visible
    plain = _plain(result, source, state).reshape(2**aux.hidden, 2**aux.visible, -1, size)
    branches = plain.transpose(1, 0, 2, 3).reshape(2**aux.visible, -1, size)
    weights = np.linalg.norm(branches, axis=(1, 2)) ** 2
    # By Uhlmann's theorem this does not depend on how either side is purified.
    overlaps = branches @ result._vector.reshape(-1, size).conj().T
    roots = np.linalg.svd(overlaps, compute_uv=False).sum(axis=1)
    return float((roots**2 / np.maximum(weights, 1e-20)).max())


def least_fidelity(error_bound: float) -> float:
    """An error δ in operator norm costs at most δ² of fidelity. The rest is for rounding."""
    return 1 - error_bound**2 - 1e-9


def _plain(result: Result, source: Source, state: PureState) -> Array:
    """Qiskit's own reading of the circuit, on Aer's state vector."""
    n, aux = source.qubits, source.aux
    width = state.qubits + aux.qubits
    require_memory(
        aer.vector_bytes(width),
        f"Checking against a state vector of {width} qubits",
        "Skip the check with --no-check.",
    )
    start = [result._engine.vector(Job.of(part)) for part in (state, aux) if part.qubits]
    circuit = QuantumCircuit(width)
    circuit.set_statevector(start[0] if len(start) == 1 else np.kron(start[1], start[0]))
    circuit.compose(
        aer.runnable(source.circuit.reference),
        [*range(n), *range(state.qubits, state.qubits + aux.visible)],
        inplace=True,
    )
    return aer.final_vector(circuit, result._engine.options)


def _by_undoing(result: Result, source: Source, state: PureState) -> float:
    """For engines with no vector: run the plain circuit backwards on the output, and expect zeros.

    Going backwards needs the auxiliary state as the circuit leaves it, so that comes from a plain
    run on other qubits. This takes the program to be unitary.
    """
    job, n, aux = result._job, source.qubits, source.aux
    held = range(job.width, job.width + aux.qubits)

    def plain(qubits: Sequence[int]) -> list[Gate]:
        return [
            *(gate.on(qubits) for gate in state.gates),
            *(gate.on(held) for gate in aux.gates),
            *(gate.on([*qubits[:n], *held]) for gate in source.circuit.gates),
        ]

    others = range(held.stop, held.stop + (state.qubits if held else 0))
    operations = [*job.operations, *(plain(others) if held else ()), *invert(plain(job.outputs))]
    job = replace(job, width=others.stop, outputs=(*job.outputs, *held), operations=operations)
    return result._engine.probability_of_zeros(job)
