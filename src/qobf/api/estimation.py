"""What a circuit would cost on quantum hardware."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

from qobf.api import pipeline
from qobf.api.checks.exposure import exposure_note
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.hardware.correction import corrected, machine_for
from qobf.hardware.estimate import LARGEST, Estimate
from qobf.schemes.interface import Plan
from qobf.schemes.level import ASSUMPTIONS
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SECURITY,
    LAYOUTS,
    REGIMES,
    PadTo,
)
from qobf.schemes.options import Options
from qobf.support.errors import InputError, LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits

_ADVERSARY_QUERIES = 2**20
_SECURITIES = (8, 16, 32, 64, 128, 256, 512)


def estimate(
    circuit: CircuitSource,
    *,
    security: int = DEFAULT_SECURITY,
    layout: str = DEFAULT_LAYOUT,
    precision: float = 1e-6,
    target_bits: float | None = None,
    regime: str = DEFAULT_REGIME,
    pad_to: PadTo = None,
    stages: int | None = None,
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
    cost = cost_of(pipeline.plan(circuit, options), adversary_queries)
    return corrected(cost, machine) if machine else cost


def cost_of(plan: Plan, adversary_queries: int | None = None) -> Estimate:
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
    """Plan a circuit in every layout and regime that takes it.

    Sizes mean different things in each layout, so only the given one keeps its padding.
    """
    plans = []
    for layout in LAYOUTS:
        with suppress(InputError):
            same = plan if layout == plan.options.layout else _unpadded(plan, layout=layout)
            # A layout that takes no bits gives way to one that does.
            for regime in REGIMES if same.options.layout == layout else ():
                in_regime = replace(same, options=replace(same.options, regime=regime))
                in_regime.facts()
                plans.append(in_regime)
    return plans


def curve(plan: Plan) -> list[Estimate]:
    """Return a plan's estimates at λ = 8, 16, …, 512 and at its own, with no limit on λ."""
    limits = replace(plan.options.limits, security=LARGEST)
    return [
        cost_of(replace(plan, options=replace(plan.options, security=security, limits=limits)))
        for security in sorted({*_SECURITIES, plan.options.security})
    ]


def packed_saving(plan: Plan) -> str | None:
    """Return a sentence on the qubits and queries that `packed` would save, if it saves qubits."""
    try:
        ours, packed = plan.cost(), _unpadded(plan, layout="packed", regime="practical").cost()
    except InputError:
        return None
    if packed.code_qubits >= ours.code_qubits:
        return None
    return (
        f"--layout packed would take {packed.code_qubits:,} code qubits in place of "
        f"{ours.code_qubits:,}, and {packed.queries:,} quer{'y' if packed.queries == 1 else 'ies'} "
        f"in place of {ours.queries:,}."
    )


def _unpadded(plan: Plan, **changes: Any) -> Plan:
    return pipeline.replan(plan, pad_to=None, stages=None, hide_parameters=False, **changes)
