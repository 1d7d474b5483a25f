"""What a circuit would cost on quantum hardware."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

from qobf.angles.merging import merge_by_axis, merge_phases
from qobf.angles.rounding import NOISE, grid_errors
from qobf.api import pipeline
from qobf.api.checks.exposure import exposure_note
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.circuits.passes.lower import lower_keeping_toffolis
from qobf.gates import TOFFOLIS
from qobf.hardware.correction import corrected, machine_for
from qobf.hardware.estimate import LARGEST, Estimate, t_gates
from qobf.schemes.interface import Plan
from qobf.schemes.level import ASSUMPTIONS
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SCHEME,
    DEFAULT_SECURITY,
    LAYOUTS,
    REGIMES,
    PadTo,
)
from qobf.schemes.options import Options
from qobf.support.errors import InputError, LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import in_words

_ADVERSARY_QUERIES = 2**20
_SECURITIES = (8, 16, 32, 64, 128, 256, 512)


def estimate(
    circuit: CircuitSource,
    *,
    security: int = DEFAULT_SECURITY,
    layout: str = DEFAULT_LAYOUT,
    precision: float = 1e-6,
    scheme: str = DEFAULT_SCHEME,
    target_bits: float | None = None,
    regime: str = DEFAULT_REGIME,
    pad_to: PadTo = None,
    stages: int | None = None,
    fresh_qubits: Sequence[int] | str | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    dilate: bool = False,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Params | None = None,
    hide_parameters: bool = False,
    classical: bool = False,
    physical: bool = False,
    hardware: str | None = None,
    adversary_queries: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Estimate:
    """Count what obfuscating a circuit and evaluating it once would take on quantum hardware.

    No key is drawn and no state is made, so a program past the `limits` is priced all the same.
    `physical` adds the cost after error correction, and needs qobf's `physical` extra. `hardware`
    implies `physical`, and names the machine: "superconducting" (default), "superconducting-1e-4"
    or "ions". The result's security `bound` is for an adversary that makes `adversary_queries`
    oracle queries, 2^20 by default. The other options are those of `obfuscate`.

    >>> cost = estimate("qreg q[2]; h q[0]; t q[0]; cx q[0], q[1];")
    >>> cost.queries, cost.code_qubits, cost.t_count
    (20, 5140, 1)
    """
    options = Options.among(locals())
    machine = machine_for(physical, hardware)
    (cost,) = costs_of([pipeline.plan(circuit, options)], adversary_queries)
    return corrected(cost, machine) if machine else cost


def costs_of(plans: Sequence[Plan], adversary_queries: int | None = None) -> list[Estimate]:
    """Return an estimate for each of some plans of one circuit, with that circuit's own cost."""
    circuit, precision = plans[0].source.circuit, plans[0].options.precision
    gates = lower_keeping_toffolis(circuit.leaves, circuit.gates)
    toffolis = sum(gate.name in TOFFOLIS for gate in gates)
    merged, _ = merge_phases(gates) if toffolis else merge_by_axis(gates, circuit.qubits)
    angles = [gate.angle for gate in merged if gate.name == "p"]
    # An angle that only noise keeps from a multiple of π/2, or of π/4, is taken to be one.
    beyond_s, rotations = (
        sum(error > NOISE for error in grid_errors(angles, stages)) for stages in (1, 2)
    )
    return [
        replace(
            _cost_of(plan, adversary_queries),
            plain_qubits=circuit.qubits,
            plain_toffolis=toffolis,
            plain_t_count=t_gates(beyond_s - rotations, rotations, precision),
        )
        for plan in plans
    ]


def _cost_of(plan: Plan, adversary_queries: int | None = None) -> Estimate:
    """Return a plan's counts, with its security bound and any reason to refuse it."""
    queries = _ADVERSARY_QUERIES if adversary_queries is None else adversary_queries
    if not isinstance(queries, Integral) or queries < 1:
        raise InputError(
            f"The adversary's queries must be a whole number above 0, not {queries!r}."
        )
    cost, level, refusal = plan.cost(), plan.level, plan.checked.fault
    try:
        plan.check_size()
    except LimitError as error:
        refusal = str(error)
    return replace(
        cost,
        circuit=plan.source.circuit.name,
        adversary_queries=int(queries),
        bound=level.terms(int(queries), plan.error_bound),
        paper_bound=plan.paper_bound(int(queries)),
        security_bits=level.bits,
        conditional=level.conditional,
        refusal=refusal,
        note=exposure_note(plan.source),
        _level=str(level),
        _assumes=(*ASSUMPTIONS, *cost._assumes),
    )


def alternatives(plan: Plan) -> list[Plan]:
    """Plan a circuit in every layout and regime that takes it, and in the clocked scheme."""
    plans = []
    for way in (*LAYOUTS, "clocked"):
        with suppress(InputError):
            other = _in_way(plan, way)
            for regime in [DEFAULT_REGIME] if way == "clocked" else REGIMES:
                in_regime = replace(other, options=replace(other.options, regime=regime))
                # This refuses a regime that the layout lacks.
                in_regime.facts()
                plans.append(in_regime)
    return plans


def curve(plan: Plan) -> list[Estimate]:
    """Return a plan's estimates at λ = 8, 16, …, 512 and at its own, with no limit on λ."""
    limits = replace(plan.options.limits, security=LARGEST)
    return [
        _cost_of(replace(plan, options=replace(plan.options, security=security, limits=limits)))
        for security in sorted({*_SECURITIES, plan.options.security})
    ]


def cheaper_way(plan: Plan) -> str | None:
    """Name the scheme or layout that takes the fewest Toffoli and T gates, if it saves any."""
    costs = {}
    for way, flag in (("clocked", "--scheme"), ("packed", "--layout"), ("compact", "--layout")):
        with suppress(InputError):
            costs[f"{flag} {way}"] = _in_way(plan, way).cost()
    costs[""] = ours = plan.cost()
    flag, best = min(costs.items(), key=lambda way: way[1].oracle_toffolis + way[1].t_count)
    if best.oracle_toffolis + best.t_count >= ours.oracle_toffolis + ours.t_count:
        return None
    return (
        f"{flag} is the cheapest for this circuit: {in_words(best.logical_qubits)} logical qubits "
        f"and {in_words(best.oracle_toffolis)} Toffolis, in place of "
        f"{in_words(ours.logical_qubits)} and {in_words(ours.oracle_toffolis)}."
    )


def _in_way(plan: Plan, way: str) -> Plan:
    """Plan a circuit in a layout or in the clocked scheme, or raise `InputError`.

    Sizes mean different things in each, so only the plan's own way keeps its padding.
    """
    options = plan.options
    if way == (options.layout if options.scheme == "paper" else options.scheme):
        return plan
    scheme, layout = ("clocked", DEFAULT_LAYOUT) if way == "clocked" else ("paper", way)
    unpadded: dict[str, Any] = {"pad_to": None, "stages": None, "hide_parameters": False}
    other = pipeline.replan(plan, scheme=scheme, layout=layout, regime=DEFAULT_REGIME, **unpadded)
    if other.options.layout != layout:
        raise InputError(f"The {layout} layout takes no bits.")
    return other
