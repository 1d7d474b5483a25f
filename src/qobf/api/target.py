"""Choose the least λ that gives a security level, or say why none does."""

from bisect import bisect_left
from dataclasses import replace

from qobf.api.checks.unitarity import simulation_noise
from qobf.schemes.interface import Plan, scheme_named
from qobf.schemes.level import EXACT
from qobf.support.errors import InputError, NotUnitaryError

_MOST_USEFUL_SECURITY = 4096


def reaching(plan: Plan, target: float) -> Plan:
    """Return a plan at the least λ whose level is `target` bits or more."""

    def at(security: int) -> Plan:
        return replace(plan, options=replace(plan.options, security=security, target_bits=None))

    if plan.checked.fault:
        raise NotUnitaryError(plan.checked.fault)
    strongest = at(_MOST_USEFUL_SECURITY)
    if (most := replace(strongest, distance=EXACT).level.bits) is None:
        raise InputError(
            "The security bound does not cover function keys. Give --security instead."
        )
    if most < target:
        hashes = "prf" in (plan.level.own or ())
        cause = "SHAKE-256, which makes the labels," if hashes else f"λ = {_MOST_USEFUL_SECURITY}"
        raise InputError(
            f"No λ gives {target:g} bits: {cause} stops short of that. "
            f"Ask for about {int(most) // 10 * 10} or fewer."
        )
    if (strongest.level.bits or 0) < target:
        delta, proof = plan.distance.delta, plan.distance.remedy
        raise InputError(
            f"No λ gives {target:g} bits, because the program may be δ = {delta:.3g} from a "
            f"unitary, which allows {max(0, strongest.level.bits or 0):.1f} bits. "
            + (f"{proof}. " if proof else "")
            + _remedy(plan, target)
        )
    choices = range(1, _MOST_USEFUL_SECURITY + 1)
    return at(choices[bisect_left(choices, target, key=lambda n: at(n).level.bits or 0)])


def _remedy(plan: Plan, target: float) -> str:
    """Return advice for a program whose distance δ from a unitary rules out `target` bits.

    δ is what was measured of the circuit, plus the error of rounding its angles. The
    advice says which part is at fault, and names a finer precision if one would reach the target.
    """
    source, measured, rounding = plan.source, plan.checked.delta, plan.error_bound
    # A query costs 2δ, or 3δ in a ring. The other terms of the bound keep a little of this room.
    room = 2**-target / (3 if source.fresh else 2) - measured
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
            f"{part} {cause} a measurement in double precision, and no option lowers it.{as_data}"
        )
    precision = float(f"{0.9 * room:.1e}")
    try:
        options = replace(plan.options, precision=precision, pad_to=None, stages=None)
        scheme_named(options.scheme).plan(source, options)
    except InputError:
        return (
            "That δ comes from rounding the angles, which cannot be rounded finely enough: about "
            f"35 bits is the most.{as_data}"
        )
    return f"That δ comes from rounding the angles. Use --precision {precision:g}."
