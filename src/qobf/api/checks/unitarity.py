"""How far a program with an auxiliary state is from a unitary: a bound on the paper's ε."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from random import Random

import numpy as np
from qiskit.quantum_info import Operator

from qobf.api.checks import probing
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.circuits.source import ReadOptions, Source, read_source
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import Gate
from qobf.support.errors import InputError, LimitError, NotUnitaryError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import counted

# Measuring ε runs the circuit once on halves of EPR pairs: 2·data + auxiliary qubits.
MOST_QUBITS = 22
EPSILON_NOISE = 1e-12


@dataclass(frozen=True)
class Unitarity:
    """A program's `nearest` unitary, and a bound `epsilon` on their distance in diamond norm.

    `delta` bounds the distance between final states, auxiliary qubits included, on the worst input.
    It allows for the rounding of the simulation, so it is never exactly 0.
    """

    epsilon: float
    nearest: Operator
    delta: float = 2.0


@dataclass(frozen=True)
class Closeness:
    """What a check found of a circuit's distance from a unitary, or from a certain output.

    `epsilon` and `delta` are as in `Unitarity`. An `epsilon` of None means that some inputs went
    unchecked: `doubt` then says which, and `delta` is for the others. `fault` says why the circuit
    is past the tolerance, if it is. `tried` is False if not one input could be checked.
    """

    epsilon: float | None
    delta: float
    fault: str | None = None
    doubt: str | None = None
    tried: bool = True

    def enforce(self, tolerance: float) -> None:
        """Raise `NotUnitaryError` if there is a `fault`, and warn if there is a `doubt`.

        A `tolerance` of 2 or more accepts any circuit, so it silences the warning.
        """
        if self.fault:
            raise NotUnitaryError(self.fault)
        if self.doubt and tolerance < 2:
            warnings.warn(self.doubt, QobfWarning, stacklevel=4)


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
    options = _Measuring(
        aux_qubits=aux_qubits,
        aux_state=aux_state,
        inputs=inputs,
        outputs=outputs,
        params=params,
        limits=limits,
    )
    return unitarity_of(read_source(circuit, options))


class _Measuring(ReadOptions):
    """Reading options for `measure_unitarity`, which allow measurements midway to be deferred."""

    def widest(self) -> int:
        """Return the most qubits that the circuit may have once its measurements are deferred."""
        return MOST_QUBITS


def widest_deferral(tolerance: float) -> int | None:
    """Return the most qubits that a circuit may have once its measurements are deferred.

    The circuit must stay small enough to check for unitarity. A `tolerance` of 2 or more needs no
    check, and gives None, for no limit.
    """
    check_tolerance(tolerance)
    return MOST_QUBITS if tolerance < 2 else None


def admit_deferral(source: Source, tolerance: float) -> Source:
    """Return `source`, unless it measures midway and is over `tolerance` from a unitary.

    Raise `NotUnitaryError` for such a circuit, and for one that measures midway and is too wide to
    check.
    """
    obstacle = source.circuit.obstacle
    if obstacle is None or tolerance >= 2:
        return source
    try:
        epsilon, _ = _distances(_narrowed(source))
    except LimitError:
        raise NotUnitaryError(f"{obstacle.where}: {obstacle.unchecked()}") from None
    if epsilon > tolerance + EPSILON_NOISE:
        raise NotUnitaryError(f"{obstacle.where}: {obstacle.too_far(epsilon, tolerance)}")
    return source


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is not a number from 0 up."""
    if not (isinstance(tolerance, Real) and float(tolerance) >= 0):
        raise InputError(f"The tolerance must be 0 or more, not {tolerance!r}.")


def closeness_of(source: Source, tolerance: float, rng: Random) -> Closeness:
    """Measure a program's distance from a unitary, with a `fault` if it is past `tolerance`.

    A program that is too wide for that is tried on a few inputs, drawn with `rng`.
    """
    source = _narrowed(source)
    try:
        epsilon, delta = _distances(source)
    except LimitError as error:
        return _probed(source, tolerance, rng, str(error))
    fault = _too_far(source, f"up to ε = {epsilon:.3g}", tolerance)
    return Closeness(epsilon, delta, fault if epsilon > tolerance + EPSILON_NOISE else None)


def _distances(source: Source) -> tuple[float, float]:
    """Return a program's ε and δ, which are 0 if it has no auxiliary qubit."""
    if not source.aux.qubits:
        return 0.0, 0.0
    found = unitarity_of(source)
    return found.epsilon, found.delta


def _narrowed(source: Source) -> Source:
    """Return `source`, or if it is too wide to measure, just the part that decides its ε and δ."""
    fits = 2 * source.qubits + source.aux.qubits <= MOST_QUBITS
    return source if fits else probing.entangled_part(source)


def _probed(source: Source, tolerance: float, rng: Random, too_wide: str) -> Closeness:
    """Try a program on a few inputs. `too_wide` says why it cannot be checked on all."""
    worst, count = 0.0, 0
    for dirt in probing.probes(source, rng):
        worst, count = max(worst, dirt), count + 1
        if dirt / 4 > tolerance + probing.NOISE:
            fault = _too_far(source, f"at least ε = {dirt / 4:.3g}", tolerance)
            return Closeness(2.0, 2.0, fault)
    checked = f"was tried on only {counted(count, 'input')}" if count else "was not checked"
    doubt = f"The program is assumed to be unitary, and {checked}. {too_wide}"
    delta = math.sqrt(worst) if worst > probing.NOISE else 0.0
    return Closeness(None, delta, doubt=doubt, tried=count > 0)


def _too_far(source: Source, distance: str, tolerance: float) -> str:
    return (
        f"{source.circuit.name}: with its auxiliary state the program is {distance} from a "
        f"unitary, past the tolerance of {tolerance:g}. Check that it uncomputes its ancillas. A "
        "larger tolerance lets it run with less security; 2 allows anything."
    )


def unitarity_of(source: Source) -> Unitarity:
    """Find the unitary nearest to a program's channel, and bound the distance between them.

    Write the channel as K·K† plus a rest, with K its weightiest Kraus operator. Let U be the
    unitary nearest to K, and σ the least singular value of K. The first term is within (1 + ‖K‖)·‖K
    − U‖ ≤ 2(1 − σ) of U·U†, and the rest has norm ‖I − K†K‖ = 1 − σ².
    """
    n, aux = source.qubits, source.aux
    width = 2 * n + aux.qubits
    if width > MOST_QUBITS:
        raise LimitError(
            f"Measuring the distance from a unitary takes a state vector of {width} qubits here "
            f"(twice the data, plus the auxiliary state), and stops at {MOST_QUBITS}."
        )
    data, mirror = range(aux.qubits, aux.qubits + n), range(aux.qubits + n, width)
    pairs = zip(mirror, data, strict=True)
    gates = [*aux.gates, *(g for pair in pairs for g in (Gate("h", pair[:1]), Gate("cx", pair)))]
    places = [*data, *range(aux.visible)]
    gates += [gate.on(places) for gate in source.circuit.gates]
    job = Job(width, (*mirror, *data), gates, Job.of(aux).vectors)
    krauses = Engine("statevector").vector(job).reshape(-1, 4**n) * 2 ** (n / 2)
    states, weights, directions = np.linalg.svd(krauses, full_matrices=False)
    left, singular, right = np.linalg.svd(weights[0] * directions[0].reshape(2**n, 2**n))
    least = min(1.0, float(singular[-1]))
    epsilon = min(2 * (1 - least) + 1 - least**2, 2 * math.sqrt(1 - least**2))
    # δ is found from the difference itself, since its square would be lost in 1 − σ.
    rest = (krauses - np.outer(states[:, 0], left @ right)).reshape(-1, 2**n)
    delta = math.sqrt(max(0.0, np.linalg.eigvalsh(rest.conj().T @ rest)[-1]))
    return Unitarity(epsilon, Operator(left @ right), delta + simulation_noise(source))
