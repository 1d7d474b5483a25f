"""Give a program its security level: find how close it is to a unitary, and choose λ to suit."""

from dataclasses import replace
from numbers import Real
from weakref import WeakKeyDictionary

from qobf.api.checks import logic
from qobf.api.checks.certainty import closeness_with_bits
from qobf.api.checks.unitarity import Closeness, check_tolerance, closeness_of, simulation_noise
from qobf.api.options import Options
from qobf.circuits import Source
from qobf.plm.plan import Plan
from qobf.scheme.bound import Distance, SecurityLevel
from qobf.scheme.parameters import DefaultSecurity, choose_parameters
from qobf.support.errors import InputError
from qobf.support.seeds import generator

# Past this λ the PRF's sponge, and not λ, limits the level.
_MOST_USEFUL_SECURITY = 1024

_EXAMINED: WeakKeyDictionary[Source, Closeness] = WeakKeyDictionary()


def examine(source: Source, options: Options) -> Closeness:
    """Find how close a circuit is to a unitary or, if its output is classical, to a certain one.

    The result is cached for each `source`, so only the first call's `options` count.
    """
    if source not in _EXAMINED:
        check_tolerance(options.tolerance)
        _EXAMINED[source] = _examine(source, options)
    return _EXAMINED[source]


def _examine(source: Source, options: Options) -> Closeness:
    """Find how close a circuit is to a unitary or to a certain output, without `examine`'s cache.

    Reversible logic is run on bits, at any width. Any other circuit is simulated.
    """
    if not source.aux.qubits:
        return Closeness(0.0, 0.0)
    rng, dirt = generator(options.seed, "check"), None
    if (gates := logic.as_logic(source)) is not None:
        dirt, established = logic.find_dirt(source, gates, rng) if source.qubits else (None, True)
        if dirt is None and established:
            return Closeness(0.0, 0.0)
        if dirt is None:
            doubt = (
                f"The program is assumed to be unitary. Its auxiliary qubits came back clean on "
                f"{logic.SAMPLE:,} sampled inputs, but not every input was tried."
            )
            return Closeness(None, 0.0, doubt=doubt)
    if source.signed:
        found = closeness_with_bits(source, options.tolerance, rng)
    else:
        found = closeness_of(source, options.tolerance, rng)
    return found if dirt is None else _with_dirt(found, dirt, source, options)


def _with_dirt(found: Closeness, dirt: logic.Dirt, source: Source, options: Options) -> Closeness:
    """Return `found` with its fault reworded to name `dirt`, an input that shows the fault.

    On that input an auxiliary qubit is not uncomputed. If `found` has no measured ε, the result has
    the worst distances, 2.
    """
    held = [] if source.signed else list(options.aux_qubits)
    qubit = (
        f"auxiliary qubit {held[dirt.index]}" if dirt.index < len(held) else "an auxiliary qubit"
    )
    bits = f" for the message {dirt.bits:0{len(source.signed)}b}" if source.signed else ""
    measured = found.epsilon is not None
    size = f" (ε = {found.epsilon or 2:.3g}, past the tolerance of {options.tolerance:g})"
    fault = (
        f"{source.circuit.name}: the program is too far from a unitary{bits}{size * measured}. "
        f"With the input {dirt.data:0{source.qubits}b}, {qubit} does not end as it does with an "
        "input of zeros. Uncompute it, or make it data. A tolerance of 2 allows anything, but "
        "gives no security."
    )
    if measured:
        return replace(found, fault=found.fault and fault)
    return Closeness(2.0, 2.0, fault if options.tolerance < 2 else None)


def distance_of(source: Source, plan: Plan, options: Options) -> Distance:
    """Return δ, a bound on the compiled program's distance from a unitary.

    It is 0 with no auxiliary qubits. Otherwise it is the circuit's own δ plus the error of rounding
    its angles.
    """
    if not source.aux.qubits:
        return Distance(rounding=plan.error_bound)
    found = examine(source, options)
    delta = min(2.0, found.delta + plan.error_bound)
    return Distance(delta, found.epsilon is None, found.tried, plan.error_bound)


def with_security(source: Source, plan: Plan, options: Options) -> Options:
    """Return the options with any `target_bits` turned into the least λ that meets it."""
    if (target := options.target_bits) is None:
        return options
    if not isinstance(target, Real) or not 0 < float(target) < float("inf"):
        raise InputError(f"The target must be a number of bits above 0, not {target!r}.")
    if not isinstance(options.security, DefaultSecurity):
        raise InputError("--target-bits chooses λ, so it cannot go with --security.")
    if plan.shape.sealed:
        raise InputError(
            "The security bound does not cover function keys. Give --security instead."
        )
    distance = distance_of(source, plan, options)

    def reaches(security: int, distance: Distance) -> bool:
        sizes = choose_parameters(security, options.regime, plan.shape, plan.blocks)
        return (SecurityLevel(plan.shape, plan.queries, sizes, distance).bits or 0) >= target

    if not reaches(_MOST_USEFUL_SECURITY, Distance()):
        raise InputError(
            f"No λ gives {target:g} bits: SHAKE-256, which makes the labels, stops short of that. "
            "Ask for about 240 or fewer."
        )
    if not reaches(_MOST_USEFUL_SECURITY, distance):
        raise InputError(
            f"No λ gives {target:g} bits, because the program may be δ = {distance.delta:.3g} from "
            f"a unitary, which allows {max(0, distance.bits):.1f}. "
            f"{_remedy(source, options, target, plan.error_bound)}"
        )
    least = next(n for n in range(1, _MOST_USEFUL_SECURITY + 1) if reaches(n, distance))
    return replace(options, security=least, target_bits=None)


def _remedy(source: Source, options: Options, target: float, rounding: float) -> str:
    """Return advice for a program whose distance δ from a unitary rules out `target` bits.

    δ is what was measured of the circuit, plus `rounding`, the error of rounding its angles. The
    advice says which part is at fault, and names a finer precision if one would reach the target.
    """
    measured = examine(source, options).delta
    # The target allows δ up to 2^−(target + 1). The other terms of the bound keep a little of that.
    room = 2 ** -(target + 1) - measured
    as_data = (
        " A program with no auxiliary qubits has δ = 0, so you could make them data, which the "
        "evaluator then sees and supplies."
    ) * (not source.signed)
    if room <= 0:
        part = (
            f"Rounding the angles adds {rounding:.3g}, but even the other {measured:.3g} is too "
            "much. That part"
            if rounding
            else "That δ"
        )
        # A measured δ has the noise in it twice: as it arose, and as the allowance made for it.
        is_noise = measured <= 2 * simulation_noise(source)
        cause = "may be only the noise of" if is_noise else "is the circuit's own, by"
        return (
            f"{part} {cause} a measurement in double precision, and no option lowers it. "
            f"Reversible logic that leaves its auxiliary qubits clean has δ = 0.{as_data}"
        )
    precision = float(f"{0.9 * room:.1e}")
    try:
        replace(options, precision=precision, pad_to=None, stages=None).plan(source)
    except InputError:
        return (
            "That δ comes from rounding the angles, which cannot be rounded finely enough: about "
            f"35 bits is the most.{as_data}"
        )
    return f"That δ comes from rounding the angles. Use --precision {precision:g}."
