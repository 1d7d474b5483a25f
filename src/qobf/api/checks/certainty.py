"""Check a program with classical input on every input, or on a sample where there are too many."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from qobf.api.checks.logic import as_logic
from qobf.api.checks.unitarity import (
    EPSILON_NOISE,
    MOST_QUBITS,
    closeness_of,
    simulation_noise,
)
from qobf.circuits import Source
from qobf.engines.choice import Engine
from qobf.engines.job import Job, probabilities
from qobf.gates import Gate
from qobf.schemes.level import EXACT, Unitarity
from qobf.support.errors import LimitError

_MOST_RUNS = 64
_SAMPLE = 16
# Enough shots that an almost certain output is the commonest among them.
_SHOTS = 15
_TOO_WIDE = "No engine can run it quickly enough."


def closeness_with_bits(source: Source, tolerance: float, rng: Random) -> Unitarity:
    """Find how far a program with classical input is from a certain output, or from a unitary.

    If the output is classical, ε is twice the probability of any output but the likeliest. If the
    program acts on qubits, ε is its distance from a unitary. The result is for the worst input, or
    for a sample drawn with `rng` if there are too many. It has a `fault` if ε is past `tolerance`.
    """
    if not source.read and _only_controls_on_its_bits(source):
        return EXACT
    bits = len(source.signed)
    if source.read and source.aux.qubits + bits <= MOST_QUBITS:
        chances = _chances_of_error(source)
        x, wrong = int(chances.argmax()), float(chances.max())
        too_far = 2 * wrong > tolerance + EPSILON_NOISE
        fault = _fault(source, f"{x:0{bits}b}", 2 * wrong, tolerance) if too_far else None
        return Unitarity(2 * wrong, delta=_distance(wrong, source), fault=fault)
    everything = 2**bits <= _MOST_RUNS
    sample = [0, 2**bits - 1, *(rng.getrandbits(bits) for _ in range(_SAMPLE - 2))]
    doubt = None if everything else f"Only {_SAMPLE} of its 2^{bits} inputs were tried."
    epsilon, delta, tried = 0.0, 0.0, False
    for x in range(2**bits) if everything else sample:
        found = _on_one_input(source, x, tolerance, rng)
        epsilon, delta = max(epsilon, found.epsilon or 0), max(delta, found.delta)
        if epsilon > tolerance + EPSILON_NOISE:
            # The inputs that are left could be worse.
            return Unitarity(
                epsilon, delta=2.0, fault=_fault(source, f"{x:0{bits}b}", epsilon, tolerance)
            )
        if not found.tried:
            doubt = f"It could not be checked. {found.doubt if source.read else _TOO_WIDE}"
            break
        tried = True
        if found.doubt:
            doubt = "It is too wide to check in full, so only some inputs were tried."
    if doubt is None:
        return Unitarity(epsilon, delta=delta)
    what = "to have an almost certain output" if source.read else "to be unitary"
    doubt = f"The program is assumed {what} on every input. {doubt}"
    # What the inputs that were tried showed counts, unless it could be the simulation's noise.
    noise = simulation_noise(source)
    seen = delta > 2 * (_distance(noise, source) if source.read else noise)
    return Unitarity(None, delta=delta if seen else 0.0, doubt=doubt, tried=tried)


def require_certain(source: Source, tolerance: float, rng: Random) -> None:
    """Raise `NotUnitaryError` if a program's ε is past `tolerance` on some classical input.

    ε is as `closeness_with_bits` measures it. If some inputs go unchecked, this warns.
    """
    if as_logic(source) is None or source.qubits:
        closeness_with_bits(source, tolerance, rng)._enforce(tolerance)


def on_input(source: Source, x: int) -> Job:
    """Return the job that runs the unobfuscated circuit on the input x, and outputs f(x).

    Bit i of `x` goes on the circuit's i-th input qubit.
    """
    flips = [Gate("x", (q,)) for i, q in enumerate(source.signed) if x >> i & 1]
    start = Job.of(source.aux)
    return replace(
        start, outputs=source.read, operations=[*start.operations, *flips, *source.circuit.gates]
    )


def probability_of(value: str, job: Job, engine: Engine) -> float:
    """Return the probability that a job's outputs read `value`, the first output rightmost."""
    flips = [Gate("x", (q,)) for q, bit in zip(job.outputs, value[::-1], strict=True) if bit == "1"]
    return engine.run(replace(job, operations=[*job.operations, *flips])).probability_of_zeros()


def _only_controls_on_its_bits(source: Source) -> bool:
    """Say whether all the auxiliary qubits hold classical input bits, and no gate changes one.

    Such a program is exactly unitary on its data, whatever the input is.
    """
    aux, steps = source.aux, [part for part in source.circuit.leaves if part[1]]
    signed = set(source.signed)
    for gate, qubits in steps:
        mask = sum(1 << i for i, qubit in enumerate(qubits) if qubit in signed)
        if mask and (np.bitwise_xor(*np.nonzero(gate.to_matrix())) & mask).any():
            return False
    return aux.qubits == len(signed)


def _chances_of_error(source: Source) -> np.typing.NDArray[np.float64]:
    """Return an array, indexed by classical input, of the chance of any output but the likeliest.

    One simulation serves for all the inputs: it runs on their superposition, and keeps a copy of
    each input.
    """
    job, bits = on_input(source, 0), len(source.signed)
    copies = range(job.width, job.width + bits)
    pairs = zip(copies, source.signed, strict=True)
    opening = [gate for pair in pairs for gate in (Gate("h", pair[:1]), Gate("cx", pair))]
    whole = Job(copies.stop, (*job.outputs, *copies), [*opening, *job.operations], job.vectors)
    odds = probabilities(Engine("statevector").vector(whole), len(whole.outputs))
    # Summing the small odds keeps their digits, which 1 minus the large one would lose.
    wrong: np.typing.NDArray[np.float64] = np.sort(odds.reshape(2**bits, -1))[:, :-1].sum(axis=1)
    return wrong * 2.0**bits


def _distance(wrong: float, source: Source) -> float:
    """Return δ, the distance from a certain output, given the probability `wrong` of an error.

    δ is about √`wrong`, plus an allowance for rounding in the simulation of `source`.
    """
    return math.sqrt(2 * wrong / (1 + math.sqrt(max(0.0, 1 - wrong)))) + simulation_noise(source)


def _on_one_input(source: Source, x: int, tolerance: float, rng: Random) -> Unitarity:
    """Find a program's distances from ideal behaviour on the classical input `x`.

    ε is as in `closeness_with_bits`. δ is the distance between the real and the ideal final state.
    """
    if source.read:
        job, engine = on_input(source, x), Engine()
        try:
            counts = engine.run(job).sample(_SHOTS, rng.getrandbits(31))
            wrong = max(0.0, 1 - probability_of(max(counts, key=counts.__getitem__), job, engine))
        except LimitError as error:
            return Unitarity(None, delta=0.0, doubt=str(error), tried=False)
        return Unitarity(2 * wrong, delta=_distance(wrong + simulation_noise(source), source))
    flips = [Gate("x", (q - source.qubits,)) for i, q in enumerate(source.signed) if x >> i & 1]
    aux = replace(source.aux, gates=(*source.aux.gates, *flips))
    return closeness_of(replace(source, aux=aux), tolerance, rng)


def _fault(source: Source, x: str, epsilon: float, tolerance: float) -> str:
    """Return the message that refuses a program whose ε on the bit string `x` is too large."""
    if source.read:
        fault = f"on the input {x} the likeliest output has a probability of {1 - epsilon / 2:.6g}"
        why = "Rewinding would show more than one run does, so the output must be almost certain."
    else:
        fault = f"for the message {x} the circuit is not unitary on its data"
        why = "The paper's security holds for negligible ε only."
    return (
        f"{source.circuit.name}: {fault} (ε = {epsilon:.3g}, past the tolerance of {tolerance:g}). "
        f"{why} Raise the tolerance to go on; 2 allows anything."
    )
