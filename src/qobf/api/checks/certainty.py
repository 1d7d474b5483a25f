"""Check a program with classical input on every input, or on a sample where there are too many."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

from qobf.api.checks.unitarity import EPSILON_NOISE, MOST_QUBITS, check_tolerance, unitarity_of
from qobf.circuits import Source
from qobf.circuits.operations.listing import parts_of
from qobf.engines.choice import Engine
from qobf.engines.job import Job, probabilities
from qobf.gates import Gate
from qobf.support.errors import LimitError, NotUnitaryError, QobfWarning

_MOST_RUNS = 64
_SAMPLE = 16
# Enough shots that an almost certain output is the commonest among them.
_SHOTS = 15


def require_certain(source: Source, tolerance: float, rng: Random) -> float | None:
    """Refuse a program with classical input whose ε is past the tolerance on some input.

    Return the worst ε over all inputs, or None if they could not all be tried. With classical
    output, ε is twice the probability of any output but the likeliest. With quantum data, it is the
    distance from a unitary.
    """
    check_tolerance(tolerance)
    if _is_safe_by_its_gates(source):
        return 0.0
    bits, everything = len(source.signed), True
    measure: Callable[[int], float]
    if source.read and source.aux.qubits + bits <= MOST_QUBITS:
        doubts = _doubts(source)
        inputs, measure = [int(doubts.argmax())], lambda x: float(doubts[x])
    else:
        measure = lambda x: _epsilon(source, x, rng)  # noqa: E731
        everything = 2**bits <= _MOST_RUNS
        sample = [0, 2**bits - 1, *(rng.getrandbits(bits) for _ in range(_SAMPLE - 2))]
        inputs = list(range(2**bits)) if everything else sample
    worst, doubt = 0.0, f"Only {_SAMPLE} of its 2^{bits} inputs were tried."
    try:
        for x in inputs:
            if (worst := max(worst, measure(x))) > tolerance + EPSILON_NOISE:
                raise _refusal(source, f"{x:0{bits}b}", worst, tolerance)
    except LimitError as error:
        everything, doubt = False, f"It could not be checked. {error}"
    if not everything and tolerance < 2:
        what = "to have an almost certain output" if source.read else "to be unitary"
        warnings.warn(f"The program is assumed {what} on every input. {doubt}", QobfWarning, 4)
    return worst if everything else None


def on_input(source: Source, x: int) -> Job:
    """Return the job that runs the plain circuit on the bits x, with f(x) as its output."""
    flips = [Gate("x", (q,)) for i, q in enumerate(source.signed) if x >> i & 1]
    start = Job.of(source.aux)
    return replace(
        start, outputs=source.read, operations=[*start.operations, *flips, *source.circuit.gates]
    )


def probability_of(value: str, job: Job, engine: Engine) -> float:
    """Return the probability that a job's outputs read as the bit string `value`."""
    flips = [Gate("x", (q,)) for q, bit in zip(job.outputs, value[::-1], strict=True) if bit == "1"]
    return engine.run(replace(job, operations=[*job.operations, *flips])).probability_of_zeros()


def _is_safe_by_its_gates(source: Source) -> bool:
    """Tell whether the gates alone show that ε is 0 on every input.

    They do if all are reversible logic, or if the data meets only message bits that never change.
    """
    aux, steps = source.aux, [part for part in parts_of(source.circuit.reference) if part[1]]
    if source.read:
        plain = aux.vector is None and all(gate.name == "x" for gate in aux.gates)
        matrices = (gate.to_matrix() for gate, _ in steps)
        return plain and all(np.count_nonzero(m) == len(m) for m in matrices)
    signed = set(source.signed)
    for gate, qubits in steps:
        mask = sum(1 << i for i, qubit in enumerate(qubits) if qubit in signed)
        if mask and (np.bitwise_xor(*np.nonzero(gate.to_matrix())) & mask).any():
            return False
    return aux.qubits == len(signed)


def _doubts(source: Source) -> np.typing.NDArray[np.float64]:
    """Return ε for every input, from one run on their superposition with a copy of each kept."""
    job, bits = on_input(source, 0), len(source.signed)
    copies = range(job.width, job.width + bits)
    pairs = zip(copies, source.signed, strict=True)
    opening = [gate for pair in pairs for gate in (Gate("h", pair[:1]), Gate("cx", pair))]
    whole = Job(copies.stop, (*job.outputs, *copies), [*opening, *job.operations], job.vectors)
    odds = probabilities(Engine("statevector").vector(whole), len(whole.outputs))
    doubts: np.typing.NDArray[np.float64] = 2 - 2 * 2**bits * odds.reshape(2**bits, -1).max(axis=1)
    return doubts.clip(0)


def _epsilon(source: Source, x: int, rng: Random) -> float:
    """Measure ε, as `require_certain` defines it, on the one input x."""
    if source.read:
        job, engine = on_input(source, x), Engine()
        counts = engine.run(job).sample(_SHOTS, rng.getrandbits(31))
        return max(0.0, 2 - 2 * probability_of(max(counts, key=counts.__getitem__), job, engine))
    flips = [Gate("x", (q - source.qubits,)) for i, q in enumerate(source.signed) if x >> i & 1]
    aux = replace(source.aux, gates=(*source.aux.gates, *flips))
    return unitarity_of(replace(source, aux=aux)).epsilon


def _refusal(source: Source, x: str, epsilon: float, tolerance: float) -> NotUnitaryError:
    if source.read:
        fault = f"on the input {x} the likeliest output has a probability of {1 - epsilon / 2:.6g}"
        why = "Rewinding would show more than one run does, so the output must be almost certain."
    else:
        fault = f"for the message {x} the circuit is not unitary on its data"
        why = "The paper's security holds for negligible ε only."
    return NotUnitaryError(
        f"{source.circuit.name}: {fault} (ε = {epsilon:.3g}, past the tolerance of {tolerance:g}). "
        f"{why} Raise the tolerance to go on; 2 allows anything."
    )
