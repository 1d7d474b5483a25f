"""Condition (c): E·W = W·P, where E sums the Π(i, r) of one answer and P is its ideal projector.

By (b), E is a projector. So (c) holds just when P is a projector and W†·E·W = P. The left side can
be read off the plain halves of the EPR pairs, after a run that ends in that answer.
"""

import numpy as np

from qobf.circuits import Source
from qobf.gates import Gate
from qobf.lab.proof.conditions.ensemble import Ensemble
from qobf.lab.proof.conditions.histories import Histories, by_outcome
from qobf.lab.proof.exact.ideal import ideal_effects
from qobf.plm.builder import PlmProgram


def gap(program: PlmProgram, source: Source) -> float:
    """The most, over messages and answers, of ‖W†·E·W − P‖ and ‖P² − P‖."""
    messages = range(2**program.public.shape.token_bits)
    return max(_gap(program, source, message) for message in messages)


def _gap(program: PlmProgram, source: Source, message: int) -> float:
    public, histories = program.public, Histories(program, [message])
    ensemble = Ensemble(program.resources, histories)
    steps = by_outcome(public)
    touched = [
        {*sum(step.cnots, ()), *step.hadamards, *blocks}
        for step, blocks in zip(steps, histories.blocks, strict=True)
    ]
    last_use = {block: query for query, blocks in enumerate(touched) for block in blocks}
    for query, step in enumerate(steps):
        histories.advance(query)
        ensemble.merge()
        ensemble.prepare(touched[query])
        for pair in step.cnots:
            ensemble.apply(Gate("cx", pair))
        for block in step.hadamards:
            ensemble.apply(Gate("h", (block,)))
        ensemble.measure(query)
        for block in touched[query]:
            if last_use[block] == query:
                ensemble.discard(block)
    halves, answers = range(public.encoded, public.wires), histories.answers()
    ensemble.prepare(halves)
    differences = []
    for answer, ideal in ideal_effects(source, message).items():
        actual = ensemble.mixture(halves, answers == answer).T * len(ideal)
        differences += [actual - ideal, ideal @ ideal - ideal]
    return float(np.linalg.norm(differences, 2, axis=(1, 2)).max())
