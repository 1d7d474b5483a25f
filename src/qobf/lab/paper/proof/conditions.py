"""Conditions (b) and (c), which are all that the security proof asks of a layout.

(b) says that for each message, the program's measurements commute. (c) says that on the prepared
state they act as the plain circuit followed by a teleportation. docs/bound.md states both.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qobf.api import pipeline
from qobf.circuits import CircuitSource, Params, Source, StateSource
from qobf.gates import Gate
from qobf.lab.paper.proof.algebra import Tensor, evolve, vector_of
from qobf.lab.paper.proof.histories import Ensemble, Histories, by_outcome, require_small
from qobf.schemes.names import PadTo
from qobf.schemes.options import Options
from qobf.schemes.paper.evaluator import bell_gates, correction_gates
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.scheme import lay_out
from qobf.support.errors import LimitError
from qobf.support.limits import DEFAULT_LIMITS, Limits

_MOST_QUERIES = 2000
_MOST_MESSAGE_BITS = 6
_NOISE = 1e-8

Read = tuple[int, int]
"""The number of an outcome, and a wire that it may read."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Whether a program meets the two conditions of the security proof, and by how much it misses.

    (b) says that its measurements commute, and (c) that together they act as the circuit followed
    by a teleportation. `clashes` lists the pairs of queries that do not commute, and is empty if
    `b` holds. `gap` is the operator norm by which (c) is missed. For rounding, `c` allows
    2·`error_bound`.
    """

    layout: str
    queries: int
    b: bool
    c: bool
    clashes: tuple[tuple[int, int], ...]
    gap: float
    error_bound: float

    @property
    def holds(self) -> bool:
        """Whether both conditions hold."""
        return self.b and self.c


def check_layout(
    circuit: CircuitSource,
    layout: str = "compact",
    *,
    precision: float = 1e-6,
    pad_to: PadTo = None,
    stages: int | None = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    inputs: Sequence[int] | None = None,
    outputs: Sequence[int] | None = None,
    params: Params | None = None,
    hide_parameters: bool = False,
    classical: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Conditions:
    """Check what the security proof asks of a layout, on every possible run of one small program.

    Condition (b) is that the program's measurements commute. Condition (c) is that together they
    act as the circuit followed by a teleportation. The options are those of `qobf.obfuscate`.

    >>> check_layout("qreg q[1]; t q[0]; h q[0];", "layered").holds
    True
    """
    options = Options.among(locals())
    source = pipeline.read(circuit, options).source
    plan = lay_out(source, options)
    if plan.shape.token_bits > _MOST_MESSAGE_BITS or plan.queries > _MOST_QUERIES:
        raise LimitError(
            f"The program has {plan.queries:,} queries and messages of {plan.shape.token_bits:,} "
            f"bits. Checking every branch takes at most {_MOST_QUERIES:,} and "
            f"{_MOST_MESSAGE_BITS}: try a few gates on one or two qubits."
        )
    require_small(16**source.qubits << source.aux.qubits)
    program = plan.build(source.aux)
    distance, found = gap(program, source), clashes(program)
    return Conditions(
        layout=plan.shape.layout,
        queries=plan.queries,
        b=not found,
        # The test of (c) takes (b) for granted.
        c=not found and distance <= 2 * plan.error_bound + _NOISE,
        clashes=tuple(found),
        gap=distance,
        error_bound=plan.error_bound,
    )


def clashes(program: PlmProgram) -> list[tuple[int, int]]:
    """Return the pairs of queries that anticommute on some run: none just if (b) holds."""
    histories = Histories(program, range(2**program.public.shape.token_bits))
    suspects, found = _anticommuting(program.public, histories.blocks), []
    for later, by_earlier in suspects.items():
        for pairs in by_earlier.values():
            for first, _ in pairs:
                histories.keep_until(first, later + 1)
    for query, blocks in enumerate(histories.blocks):
        histories.advance(query)
        histories.merge()
        for earlier, pairs in suspects[query].items():
            if (sum(histories[a] & histories[b] for a, b in pairs) & np.uint8(1)).any():
                found.append((earlier, query))
        # A query that reads nothing has only the outcome 0.
        count, ones = histories.count, np.flatnonzero(sum(histories[query, b] for b in blocks))
        histories.select(np.concatenate([np.arange(count), ones]))
        histories.record(np.arange(histories.count) >= count)
    public = program.public
    queries = [query for query in range(public.queries) for _ in public.outcomes(query)]
    return list(dict.fromkeys((queries[earlier], queries[later]) for earlier, later in found))


def _anticommuting(
    public: PublicPart, blocks: Sequence[Sequence[int]]
) -> dict[int, dict[int, list[tuple[Read, Read]]]]:
    """Return the pairs of reads that anticommute, as `result[later][earlier]` by outcome number.

    A read is an outcome's number and one wire, and `blocks` lists the wires that each outcome may
    read. The earlier read is first in a pair.
    """
    size = public.encoded
    # Each block's X and Z, pulled back to before the first step: the x bits low, the z bits high.
    x, z = [1 << b for b in range(size)], [1 << size + b for b in range(size)]
    seen: dict[Read, int] = {}
    found = {query: defaultdict[int, list[tuple[Read, Read]]](list) for query in range(len(blocks))}
    for query, step in enumerate(by_outcome(public)):
        for control, target in step.cnots:
            x[control] ^= x[target]
            z[target] ^= z[control]
        for block in step.hadamards:
            x[block], z[block] = z[block], x[block]
        for block in set(blocks[query]):
            for read, other in seen.items():
                crossings = (z[block] & (other >> size)) ^ (other & (z[block] >> size))
                if crossings.bit_count() & 1:
                    found[query][read[0]].append((read, (query, block)))
            seen[query, block] = z[block]
    return {query: dict(pairs) for query, pairs in found.items()}


def gap(program: PlmProgram, source: Source) -> float:
    """Return how far a program's measurements are from applying `source` and teleporting out.

    This is condition (c) of the security proof, as an operator norm at the worst message. Let W be
    the preparation, E the program's projector for an answer, and P the plain circuit's. If the
    measurements commute, (c) holds just when P is a projector and W†·E·W = P. So the result is the
    most of ‖W†·E·W − P‖ and ‖P² − P‖.
    """
    messages = range(2**program.public.shape.token_bits)
    return max(_gap_under(program, source, message) for message in messages)


def _gap_under(program: PlmProgram, source: Source, message: int) -> float:
    """W†·E·W is read off the plain halves, after each answer."""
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


def ideal_gates(source: Source, message: int) -> Iterator[Gate]:
    """Yield the gates that a whole run under `message` should amount to, before it is measured.

    They correct the teleported input, apply the circuit, and rotate the output into the Bell basis.
    They act on the program's halves of the input's EPR pairs, then on its halves of the output's,
    then on the auxiliary qubits.
    """
    n, places = source.qubits, _places(source)
    yield from correction_gates((message % 4**n).to_bytes(n, "little"), range(n))
    for i, qubit in enumerate(source.signed):
        if (message >> (2 * n + i)) & 1:
            yield Gate("x", (places[qubit],))
    yield from (gate.on(places) for gate in source.circuit.gates)
    yield from bell_gates(range(n), range(n, 2 * n))


def ideal_effects(source: Source, message: int) -> dict[int, Tensor]:
    """Map each possible last answer to its measurement operator in an ideal run of `source`.

    The operators act on the program's halves of the input's and the output's EPR pairs. They are
    projectors if the circuit is unitary.
    """
    n, places = source.qubits, _places(source)
    start = np.kron(vector_of(source.aux)[:, None], np.eye(4**n))
    rows, index = evolve(ideal_gates(source, message), start), np.arange(len(start))
    answers = index % 4**n
    for i, qubit in enumerate(source.read):
        answers |= (index >> places[qubit] & 1) << (2 * n + i)
    return {int(y): rows[answers == y].conj().T @ rows[answers == y] for y in np.unique(answers)}


def _places(source: Source) -> list[int]:
    """Return where each of a circuit's qubits stands in `ideal_gates`."""
    n = source.qubits
    return [*range(n), *range(2 * n, 2 * n + source.aux.qubits)]
