"""How far a program with an auxiliary state is from a unitary: a bound on the paper's ε."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np
from qiskit.quantum_info import Operator

from qobf.api.checks import probing
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.circuits.source import Source, read_source, warn_of
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import Gate
from qobf.schemes.level import EXACT, Unitarity
from qobf.schemes.options import Options
from qobf.support.errors import LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import counted

# Measuring ε runs the circuit once on halves of EPR pairs, which takes one more qubit an input.
MOST_QUBITS = 22
EPSILON_NOISE = 1e-12


def simulation_noise(source: Source) -> float:
    """Bound the error that floating-point rounding adds to the state in one run of a circuit."""
    return 2.0**-52 * (4 + len(source.circuit.gates) + len(source.aux.gates))


def measure_unitarity(
    circuit: CircuitSource,
    *,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Params | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Unitarity:
    """Bound the distance from a program to a unitary. The arguments are those of `obfuscate`.

    >>> from qiskit import QuantumCircuit
    >>> flip = QuantumCircuit(2)
    >>> _ = flip.cx(1, 0)
    >>> one_in_a_hundred = [0.99**0.5, 0.1]
    >>> round(measure_unitarity(flip, aux_qubits=[1], aux_state=one_in_a_hundred).epsilon, 4)
    0.02
    """
    source = read_source(circuit, Options.among(locals()), MOST_QUBITS)
    for note in source.notes:
        warn_of(note)
    return unitarity_of(source)


def closeness_of(source: Source, tolerance: float, rng: Random) -> Unitarity:
    """Measure a program's distance from a unitary, with a `fault` if it is past `tolerance`.

    A program that is too wide for that is tried on a few inputs, drawn with `rng`.
    """
    source = _narrowed(source)
    if not source.aux.qubits:
        return EXACT
    try:
        found = unitarity_of(source)
    except LimitError as error:
        return _probed(source, tolerance, rng, str(error))
    if (found.epsilon or 0) <= tolerance + EPSILON_NOISE:
        return found
    return replace(found, fault=_too_far(source, f"up to ε = {found.epsilon:.3g}", tolerance))


def _narrowed(source: Source) -> Source:
    """Return `source`, or if it is too wide to measure, just the part that decides its ε and δ."""
    return source if _measured_width(source) <= MOST_QUBITS else probing.entangled_part(source)


def _measured_width(source: Source) -> int:
    return len(source.inputs) + source.qubits + source.aux.qubits


def _probed(source: Source, tolerance: float, rng: Random, too_wide: str) -> Unitarity:
    """Try a program on a few inputs. `too_wide` says why it cannot be checked on all."""
    worst, count = 0.0, 0
    for dirt in probing.probes(source, rng):
        worst, count = max(worst, dirt), count + 1
        if dirt / 4 > tolerance + probing.NOISE:
            fault = _too_far(source, f"at least ε = {dirt / 4:.3g}", tolerance)
            return Unitarity(2.0, delta=2.0, fault=fault)
    checked = f"was tried on only {counted(count, 'input')}" if count else "was not checked"
    doubt = f"The program is assumed to be unitary, and {checked}. {too_wide}"
    delta = math.sqrt(worst) if worst > probing.NOISE else 0.0
    return Unitarity(None, delta=delta, doubt=doubt, tried=count > 0)


def fresh_hint(source: Source) -> str:
    """Return a sentence for the refusal of a dirty ancilla, if the circuit could be an isometry."""
    if source.signed or source.function_inputs or len(source.aux.zeros()) < source.aux.qubits:
        return ""
    return (
        " If a qubit is meant to start at zero and leave as output, name it in --fresh-qubits "
        "(fresh_qubits= in Python) and not in --aux-qubits."
    )


def not_at_zero(source: Source, evidence: str) -> str:
    """Word the refusal of a program with fresh qubits whose auxiliary qubits do not end in |0⟩."""
    remedy = "Return them to zero, or name them in --fresh-qubits, so that they leave as output."
    if source.circuit.records and not source.dilation:
        remedy += (
            " The records of its measurements are auxiliary qubits too, and --dilate "
            "(dilate=True in Python) makes them output."
        )
    return (
        f"{source.circuit.name}: the auxiliary qubits do not end in |0⟩ ({evidence}). A program "
        "with fresh qubits checks after each use that they do, so no tolerance allows that. "
        f"{remedy}"
    )


def _too_far(source: Source, distance: str, tolerance: float) -> str:
    if source.fresh:
        return not_at_zero(source, distance)
    return (
        f"{source.circuit.name}: with its auxiliary state the program is {distance} from a "
        f"unitary, past the tolerance of {tolerance:g}. Check that it uncomputes its ancillas."
        f"{fresh_hint(source)} A larger tolerance lets it run with less security; 2 allows "
        "anything."
    )


def unitarity_of(source: Source) -> Unitarity:
    """Find the unitary nearest to a program's channel, and bound the distance between them.

    Write the channel as K·K† plus a rest, with K its weightiest Kraus operator. Let U be the
    unitary nearest to K, and σ the least singular value of K. The first term is within (1 + ‖K‖)·‖K
    − U‖ ≤ 2(1 − σ) of U·U†, and the rest has norm ‖I − K†K‖ = 1 − σ².

    With fresh qubits U is an isometry, and K is the part that leaves the auxiliary qubits at zero.
    """
    n, aux, width = source.qubits, source.aux, _measured_width(source)
    if width > MOST_QUBITS:
        raise LimitError(
            f"Measuring the distance from a unitary takes a state vector of {width} qubits here "
            f"(the input, the output and the auxiliary state), and stops at {MOST_QUBITS}."
        )
    data, mirror = range(aux.qubits, aux.qubits + n), range(aux.qubits + n, width)
    pairs = zip(mirror, [data[qubit] for qubit in source.inputs], strict=True)
    gates = [*aux.gates, *(g for pair in pairs for g in (Gate("h", pair[:1]), Gate("cx", pair)))]
    places = [*data, *range(aux.visible)]
    gates += [gate.on(places) for gate in source.circuit.gates]
    job = Job(width, (*mirror, *data), gates, Job.of(aux).vectors)
    columns = 2 ** len(mirror)
    krauses = Engine("statevector").vector(job).reshape(-1, columns << n) * math.sqrt(columns)
    if source.fresh:
        end = np.eye(1, len(krauses))[0]
    else:
        end = np.linalg.svd(krauses, full_matrices=False)[0][:, 0]
    kraus = (end.conj() @ krauses).reshape(-1, columns)
    left, singular, right = np.linalg.svd(kraus, full_matrices=False)
    least = min(1.0, float(singular[-1]))
    epsilon = min(2 * (1 - least) + 1 - least**2, 2 * math.sqrt(1 - least**2))
    # δ is found from the difference itself, since its square would be lost in 1 − σ.
    rest = (krauses - np.outer(end, left @ right)).reshape(-1, columns)
    delta = math.sqrt(max(0.0, np.linalg.eigvalsh(rest.conj().T @ rest)[-1]))
    return Unitarity(epsilon, Operator(left @ right), delta + simulation_noise(source))
