"""Compile the circuits of an experiment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import CircuitSource, Source, read_source
from qobf.plm.builder import PlmProgram
from qobf.plm.plan import options_for
from qobf.support.errors import InputError


@dataclass(frozen=True, repr=False)
class Entrant:
    """A circuit of an experiment, as it was read and as it was compiled."""

    source: Source
    plm: PlmProgram


def compile_entrants(
    circuits: Sequence[CircuitSource], options: Options, *, padded: bool
) -> list[Entrant]:
    """Compile one or two circuits. If `padded`, two are padded to the same public part."""
    sources = [read_source(circuit, options, lambda note: None) for circuit in circuits]
    if sources[0].qubits != sources[-1].qubits:
        raise InputError("The two circuits must have the same number of qubits.")
    plans = [lay_out(source, options) for source in sources]
    if len(plans) > 1 and padded:
        common = options_for([plan.shape for plan in plans])
        options = replace(options, pad_to=common.pad_to, stages=common.stages)
        plans = [lay_out(source, options) for source in sources]
    queries = max(plan.queries for plan in plans)
    options.limits.check("queries", queries, f"The program has {queries:,} queries")
    entrants = [Entrant(s, plan.build(s.aux)) for s, plan in zip(sources, plans, strict=True)]
    if padded and entrants[0].plm.public != entrants[-1].plm.public:
        raise InputError(
            f"The {options.layout} layout shows the gates, and they tell these two circuits apart. "
            "Use another layout."
        )
    return entrants
