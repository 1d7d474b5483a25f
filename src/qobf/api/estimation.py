"""What a circuit would cost on quantum hardware."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from qobf.api.checks.exposure import exposure_note
from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.api.security import distance_of, examine, with_security
from qobf.circuits import CircuitSource, Params, Source, StateSource, read_source
from qobf.hardware.costs.correction import corrected, machine_for
from qobf.hardware.costs.counts import Estimate, estimate_plan
from qobf.plm.plan import PadTo, Plan, layout_named
from qobf.plm.registry import LAYOUTS
from qobf.scheme.keys import code_qubits
from qobf.scheme.parameters import DEFAULT_SECURITY, REGIMES, check_size, choose_parameters
from qobf.support.errors import InputError, LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits

_ADVERSARY_QUERIES = 2**20
_SECURITIES = (8, 16, 32, 64, 128, 256, 512)


def estimate(
    circuit: CircuitSource,
    *,
    security: int = DEFAULT_SECURITY,
    layout: str = "layered",
    precision: float = 1e-6,
    target_bits: float | None = None,
    regime: str = "practical",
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

    No key is drawn and no state is made, so `limits` bounds only the reading of the circuit.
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
    source = read_source(circuit, options)
    (cost,) = Pricing.of(source, lay_out(source, options), options, adversary_queries).estimates()
    return corrected(cost, machine) if machine else cost


@dataclass(frozen=True, repr=False)
class Pricing:
    """A circuit whose hardware cost is to be estimated, in one or more `ways`.

    A way is a plan (the circuit compiled in one layout) and a regime (the rule for key sizes).
    """

    source: Source
    options: Options
    ways: Sequence[tuple[Plan, str]]
    adversary_queries: int

    @classmethod
    def of(
        cls,
        source: Source,
        plan: Plan,
        options: Options,
        adversary: int | None,
        *,
        compare: bool = False,
    ) -> "Pricing":
        """Make the `Pricing` of one plan, or with `compare` of every layout and regime.

        `adversary` is the number of oracle queries that the security bound allows for, or None for
        2^20. Sizes mean different things in each layout, so only the given plan keeps its padding.
        """
        options, ways = with_security(source, plan, options), [(plan, options.regime)]
        if compare:
            ways = []
            for name in LAYOUTS:
                layout = layout_named(name)
                if name == options.layout:
                    chosen = plan
                elif layout.takes_bits or not source.signed:
                    chosen = lay_out(source, options.unpadded(name))
                else:
                    continue
                ways += [(chosen, regime) for regime in REGIMES[: 1 if layout.has_rounds else None]]
        return cls(source, options, ways, _queries(adversary))

    def estimates(self, security: int | None = None) -> list[Estimate]:
        """Return an estimate for each way, at λ = `security`, or by default at the options' λ."""
        source, options, costs = self.source, self.options, []
        note = exposure_note(source)
        for plan, regime in self.ways:
            cost = estimate_plan(
                plan,
                name=source.circuit.name,
                security=security or options.security,
                regime=regime,
                precision=options.precision,
                adversary_queries=self.adversary_queries,
                distance=distance_of(source, plan, options),
            )
            costs.append(replace(cost, refusal=self._refusal(plan, cost), note=note))
        return costs

    def curves(self) -> list[tuple[Estimate, ...]]:
        """Return, for each way, its estimates at λ = 8, 16, …, 512 and at the options' λ.

        Each tuple is in order of λ, ready to plot.
        """
        securities = sorted({*_SECURITIES, self.options.security})
        return list(zip(*map(self.estimates, securities), strict=True))

    def _refusal(self, plan: Plan, cost: Estimate) -> str | None:
        """Return the message with which `obfuscate` would refuse this program, or else None."""
        limits = self.options.limits
        with warnings.catch_warnings(action="ignore"):
            sizes = choose_parameters(cost.security, cost.regime, plan.shape, plan.blocks, limits)
        try:
            check_size(plan.queries, plan.shape, sizes, limits)
        except LimitError as error:
            return str(error)
        return examine(self.source, self.options).fault


def packed_saving(source: Source, plan: Plan, options: Options, security: int) -> str | None:
    """Return a sentence on the qubits and queries that the `packed` layout would save.

    It compares `packed` with `plan`, at λ = `security`. Return None if `packed` saves no qubit, or
    cannot take the circuit.
    """
    try:
        packed = lay_out(source, options.unpadded("packed"))
    except InputError:
        return None
    sizes = []
    for chosen, regime in ((packed, "practical"), (plan, options.regime)):
        parameters = choose_parameters(security, regime, chosen.shape, chosen.blocks)
        sizes.append((code_qubits(parameters, chosen.shape, chosen.blocks), chosen.queries))
    (qubits, queries), (more_qubits, more_queries) = sizes
    return (
        f"--layout packed would take {qubits:,} code qubits in place of {more_qubits:,}, and "
        f"{queries:,} quer{'y' if queries == 1 else 'ies'} in place of {more_queries:,}."
        if qubits < more_qubits
        else None
    )


def _queries(adversary: int | None) -> int:
    """Check and return the number of queries that the adversary may make: 2^20 for None."""
    if adversary is None:
        return _ADVERSARY_QUERIES
    if not isinstance(adversary, Integral) or adversary < 1:
        raise InputError(
            f"The adversary's queries must be a whole number above 0, not {adversary!r}."
        )
    return int(adversary)
