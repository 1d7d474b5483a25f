"""Compare a protocol's output with the circuit run plainly. No output ever comes from here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qobf.api.checks.certainty import on_input, probability_of
from qobf.api.evaluation import read_bits
from qobf.api.result import Result
from qobf.circuits import Circuit
from qobf.circuits.source import Source
from qobf.engines.job import (
    AerOptions,
    Job,
    Operation,
    Unitary,
    is_single,
    rearranged,
    vector_bytes,
)
from qobf.gates import Array, PureState, moved
from qobf.support.limits import require_memory

_IN_FULL_QUBITS = 20
# Up to here Qiskit's own Statevector is done before Aer has loaded.
_WITHOUT_AER_QUBITS = 10


def fidelity(result: Result, source: Source, state: PureState) -> float:
    """Return the fidelity of `result` with the unobfuscated circuit's output on `state`.

    Evaluation measures the auxiliary qubits, so the result is compared with the plain output for
    each value of those qubits, and the best match counts. For a unitary program the plain outputs
    are all one state. For a classical program, return the probability that the plain circuit gives
    the same value.
    """
    if source.read:
        return probability_of(result.value, on_input(source, read_bits(state, 0)), result._engine)
    state = _with_fresh_qubits(state, source) if source.fresh else state
    # Undoing takes the program to be unitary, so a small one with a state is compared in full.
    small = state.qubits + source.aux.qubits <= _IN_FULL_QUBITS
    if result.engine != "statevector" and not (source.aux.qubits and small):
        return _by_undoing(result, source, state)
    aux, size = source.aux, 2**state.visible
    plain = _plain(result, source, state).reshape(2**aux.hidden, 2**aux.visible, -1, size)
    branches = plain.transpose(1, 0, 2, 3).reshape(2**aux.visible, -1, size)
    weights = np.linalg.norm(branches, axis=(1, 2)) ** 2
    # By Uhlmann's theorem this does not depend on how either side is purified.
    overlaps = branches @ result._vector.reshape(-1, size).conj().T
    roots = np.linalg.svd(overlaps, compute_uv=False).sum(axis=1)
    return float((roots**2 / np.maximum(weights, 1e-20)).max())


def _with_fresh_qubits(state: PureState, source: Source) -> PureState:
    """Return an isometry's input with zeros put in at the places of its fresh qubits."""
    wider = state.with_zeros(len(source.fresh))
    places = [
        *source.inputs,
        *range(source.qubits, wider.visible),
        *source.fresh,
        *range(wider.visible, wider.qubits),
    ]
    vector = (
        None if wider.vector is None else rearranged(wider.vector, np.argsort(places).tolist(), {})
    )
    return replace(wider, gates=tuple(moved(wider.gates, places)), vector=vector)


def least_fidelity(error_bound: float, options: AerOptions) -> float:
    """Return the lowest fidelity that counts as a match with the unobfuscated circuit.

    `error_bound` is the error of rounding the angles, in operator norm, and costs at most its
    square. A little more is allowed for arithmetic, according to the precision in Aer's `options`.
    """
    return 1 - error_bound**2 - (1e-6 if is_single(options) else 1e-9)


def _plain(result: Result, source: Source, state: PureState) -> Array:
    """Return the state vector that the unobfuscated circuit makes of the input `state`.

    The input's qubits are lowest, and the auxiliary qubits follow. `result` only supplies the
    engine.
    """
    n, aux = source.qubits, source.aux
    width = state.qubits + aux.qubits
    require_memory(
        vector_bytes(width),
        f"Checking against a state vector of {width} qubits",
        "Skip the check with --no-check.",
    )
    start = [result._engine.vector(Job.of(part)) for part in (state, aux) if part.qubits]
    vector = start[0] if len(start) == 1 else np.kron(start[1], start[0])
    places = [*range(n), *range(state.qubits, state.qubits + aux.visible)]
    if width <= _WITHOUT_AER_QUBITS and len(source.circuit.reference) < 1000:
        return np.asarray(Statevector(vector).evolve(source.circuit.reference, places).data)
    from qobf.engines import aer

    circuit = QuantumCircuit(width)
    circuit.set_statevector(vector)
    circuit.compose(aer.runnable(source.circuit.reference), places, inplace=True)
    return aer.final_vector(circuit, result._engine.options)


def plain_operations(circuit: Circuit, engine: str) -> Sequence[Operation]:
    """Return a circuit's operations for the named engine: matrices for "sparse", else gates."""
    if engine != "sparse":
        return circuit.gates
    distinct = {id(gate): gate for gate, _ in circuit.leaves}
    matrices = {key: gate.to_matrix() for key, gate in distinct.items()}
    return [Unitary(on, matrices[id(gate)]) for gate, on in circuit.leaves]


def _by_undoing(result: Result, source: Source, state: PureState) -> float:
    """Return the fidelity of `result` with the plain run on `state`, using no state vector.

    It is the probability of reading zeros once the plain circuit and the input's preparation are
    undone on the output. Going backwards needs the auxiliary state as the circuit leaves it, so
    that comes from a plain run on other qubits. This assumes that the program is unitary.
    """
    job, n, aux = result._job, source.qubits, source.aux
    gates = plain_operations(source.circuit, result.engine)
    held = range(job.width, job.width + aux.qubits)

    def plain(qubits: Sequence[int]) -> list[Operation]:
        return [
            *(gate.on(qubits) for gate in state.gates),
            *(gate.on(held) for gate in aux.gates),
            *(gate.on([*qubits[:n], *held]) for gate in gates),
        ]

    others = range(held.stop, held.stop + (state.qubits if held else 0))
    undone = [operation.inverse() for operation in reversed(plain(job.outputs))]
    operations = [*job.operations, *(plain(others) if held else ()), *undone]
    job = replace(job, width=others.stop, outputs=(*job.outputs, *held), operations=operations)
    return result._engine.run(job).probability_of_zeros()
