"""What a circuit would cost on quantum hardware."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import CircuitSource, Params, Source, read_source
from qobf.hardware.costs.comparison import Comparison
from qobf.hardware.costs.correction import corrected, machine_for
from qobf.hardware.costs.counts import Estimate
from qobf.plm.plan import PadTo, Plan
from qobf.plm.registry import LAYOUTS
from qobf.scheme.parameters import REGIMES
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits

_ADVERSARY_QUERIES = 2**20


def estimate(
    circuit: CircuitSource,
    *,
    security: int = 128,
    layout: str = "layered",
    precision: float = 1e-6,
    regime: str = "practical",
    pad_to: PadTo = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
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
    `physical` adds the cost after error correction, which needs the extra of that name. `hardware`
    implies it, and names the machine: "superconducting" (default), "superconducting-1e-4", "ions".
    In the `proof` regime, `bound` is for an adversary that makes `adversary_queries`, or 2^20.

    >>> cost = estimate("qreg q[2]; h q[0]; t q[0]; cx q[0], q[1];")
    >>> cost.queries, cost.code_qubits, cost.t_count
    (20, 5140, 1)
    """
    options = Options.among(locals())
    machine = machine_for(physical, hardware)
    source = read_source(circuit, options)
    (cost,) = as_asked(source, lay_out(source, options), options, adversary_queries).at(security)
    return corrected(cost, machine) if machine else cost


def as_asked(source: Source, plan: Plan, options: Options, adversary: int | None) -> Comparison:
    """Set up the costs of a plan in the regime that the options name."""
    if adversary is not None and options.regime != "proof":
        raise InputError(
            "Only the proof regime has a bound for the adversary's queries. Add --regime proof."
        )
    return Comparison(
        source.circuit.name, options.precision, [plan], [options.regime], _queries(adversary)
    )


def in_every_way(source: Source, plan: Plan, options: Options, adversary: int | None) -> Comparison:
    """Set up the costs of a circuit in every layout and regime.

    Sizes mean different things in each layout, so only `plan`, the chosen one, keeps its padding.
    """
    unpadded = replace(options, pad_to=None, stages=None, hide_parameters=False)
    plans = [
        plan if layout == options.layout else lay_out(source, replace(unpadded, layout=layout))
        # Not every layout takes classical bits.
        for layout in ([options.layout] if source.signed else [n for n in LAYOUTS if n != "packed"])
    ]
    return Comparison(source.circuit.name, options.precision, plans, REGIMES, _queries(adversary))


def _queries(adversary: int | None) -> int:
    """Check the number of queries that the adversary may make, or give the default."""
    if adversary is None:
        return _ADVERSARY_QUERIES
    if not isinstance(adversary, Integral) or adversary < 1:
        raise InputError(
            f"The adversary's queries must be a whole number above 0, not {adversary!r}."
        )
    return int(adversary)
