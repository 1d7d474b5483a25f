"""Find how close a circuit is to a unitary, by whichever check suits it."""

from dataclasses import replace

from qobf.api.checks import logic
from qobf.api.checks.certainty import closeness_with_bits
from qobf.api.checks.cleanness import is_proved_clean
from qobf.api.checks.unitarity import closeness_of, fresh_hint, not_at_zero
from qobf.circuits import Source
from qobf.circuits.passes.lower import lower_keeping_toffolis
from qobf.schemes.interface import Plan
from qobf.schemes.level import EXACT, Unitarity
from qobf.schemes.options import Options
from qobf.support.errors import NotUnitaryError
from qobf.support.seeds import generator


def examine(source: Source, options: Options) -> Unitarity:
    """Find how close a circuit is to a unitary or, if its output is classical, to a certain one.

    A proof is tried first. Failing that, reversible logic is run on bits, at any width, and any
    other circuit is simulated. With fresh qubits, the auxiliary qubits must end at zero, whatever
    the tolerance.
    """
    leaves, lowered = source.circuit.leaves, source.circuit.gates
    if not source.aux.qubits or is_proved_clean(source, lower_keeping_toffolis(leaves, lowered)):
        return EXACT
    rng, dirty = generator(options.seed, "check"), None
    if (gates := logic.as_logic(source)) is not None:
        dirty, established = logic.find_dirty(source, gates, rng) if source.qubits else (None, True)
        if dirty is None and established:
            return EXACT
        if dirty is None:
            doubt = (
                f"The program is assumed to be unitary. Its auxiliary qubits came back clean on "
                f"{logic.SAMPLE:,} sampled inputs, but not every input was tried."
            )
            return Unitarity(None, delta=0.0, doubt=doubt)
    if source.fresh:
        if dirty is None:
            return closeness_of(source, 0, rng)
        given = f"with the input {dirty.data:0{len(source.inputs)}b}, " * bool(source.inputs)
        fault = not_at_zero(source, f"{given}{_qubit_of(dirty, source, options)} ends as 1")
        return Unitarity(2.0, delta=2.0, fault=fault)
    if source.signed:
        found = closeness_with_bits(source, options.tolerance, rng)
    else:
        found = closeness_of(source, options.tolerance, rng)
    return found if dirty is None else _naming(found, dirty, source, options)


def once_compiled(plan: Plan, checked: Unitarity) -> Unitarity:
    """Find how close a compiled circuit is to a unitary, given how close its source was `checked`.

    Rounding the angles adds its error to δ, unless it is proved to dirty no auxiliary qubit.
    """
    source, rounding = plan.source, plan.error_bound
    is_exact = checked.epsilon is not None and not checked.delta
    # With no auxiliary qubit, the rounded circuit is a unitary as it stands.
    if is_exact and not (rounding and source.aux.qubits):
        return checked
    gates = plan.unrounded() if is_exact else None
    if gates is not None and is_proved_clean(source, gates, rounding):
        return checked
    if not (is_exact and is_proved_clean(source, source.circuit.gates)):
        made = "compute the output" if source.read else "compute and uncompute the auxiliary qubits"
        remedy = (
            f"qobf can prove δ = 0 if Cliffords and Toffolis (of up to three controls) {made}, and "
            "rotations only read their bits"
        )
    elif gates is None:
        remedy = (
            "This layout builds each angle from H and T gates, which could dirty an auxiliary "
            "qubit. With --layout packed, qobf can prove δ = 0"
        )
    elif plan.options.hide_parameters:
        remedy = (
            "Hiding parameters rounds every angle. qobf can prove δ = 0 without that, or if the "
            "gates that change the auxiliary qubits have no parameter, such as h, cx and ccx"
        )
    else:
        remedy = (
            "Rounding may move angles that keep the auxiliary qubits clean. With a finer "
            "--precision, qobf can prove δ = 0"
        )
    delta = min(2.0, checked.delta + rounding)
    return replace(checked, delta=delta, remedy=None if checked.fault else remedy)


def require_deferrable(source: Source, found: Unitarity, tolerance: float) -> None:
    """Refuse a circuit that measures midway, unless it was `found` to be unitary once deferred."""
    obstacle = source.circuit.obstacle
    assert obstacle is not None
    if found.fault and source.fresh:
        raise NotUnitaryError(found.fault)
    if found.fault:
        raise NotUnitaryError(
            f"{obstacle.where}: {obstacle.too_far(found.epsilon or 2, tolerance)}"
        )
    if found.epsilon is None and not (source.signed and found.tried):
        raise NotUnitaryError(f"{obstacle.where}: {obstacle.unchecked()}")


def _qubit_of(dirty: logic.DirtyInput, source: Source, options: Options) -> str:
    held = [] if source.signed else list(options.aux_qubits)
    return (
        f"auxiliary qubit {held[dirty.index]}" if dirty.index < len(held) else "an auxiliary qubit"
    )


def _naming(
    found: Unitarity, dirty: logic.DirtyInput, source: Source, options: Options
) -> Unitarity:
    """Return `found` with its fault reworded to name `dirty`, an input that shows the fault.

    On that input an auxiliary qubit is not uncomputed. If `found` has no measured ε, the result has
    the worst distances, 2.
    """
    qubit = _qubit_of(dirty, source, options)
    bits = f" for the message {dirty.bits:0{len(source.signed)}b}" if source.signed else ""
    measured = found.epsilon is not None
    size = f" (ε = {found.epsilon or 2:.3g}, past the tolerance of {options.tolerance:g})"
    fault = (
        f"{source.circuit.name}: the program is too far from a unitary{bits}{size * measured}. "
        f"With the input {dirty.data:0{source.qubits}b}, {qubit} does not end as it does with an "
        f"input of zeros. Uncompute it, or make it data.{fresh_hint(source)} A tolerance of 2 "
        "allows anything, but gives no security."
    )
    if measured:
        return replace(found, fault=found.fault and fault)
    return Unitarity(2.0, delta=2.0, fault=fault if options.tolerance < 2 else None)
