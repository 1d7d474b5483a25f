"""Compile the circuits of an experiment."""

from dataclasses import dataclass, replace
from random import Random

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import Source, read_source
from qobf.lab.games.experiment import Experiment
from qobf.plm.builder import PlmProgram
from qobf.plm.plan import options_for
from qobf.support.errors import InputError


@dataclass(frozen=True, repr=False)
class Entrant:
    source: Source
    plm: PlmProgram


def compile_entrants(
    experiment: Experiment, options: Options, rng: Random, *, padded: bool
) -> list[Entrant]:
    """One for each circuit. If `padded`, they are padded to one public part."""
    circuit = experiment.circuit(rng) if callable(experiment.circuit) else experiment.circuit
    circuits = [circuit] if experiment.other is None else [circuit, experiment.other]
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
