"""Condition (b): the Π(i, r) are orthogonal projectors that sum to the identity.

Each query measures a Pauli operator. So (b) holds if, on every history, those operators commute.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qobf.lab.proof.conditions.histories import Histories, by_outcome
from qobf.plm.builder import PlmProgram
from qobf.plm.public import PublicPart

Read = tuple[int, int]
"""A query, and a block that it may read."""


def clashes(program: PlmProgram) -> list[tuple[int, int]]:
    """The pairs of queries that anticommute on some history, whatever V holds."""
    histories = Histories(program, range(2**program.public.shape.token_bits))
    suspects, found = _anticommuting(program.public, histories.blocks), []
    for later, by_earlier in suspects.items():
        for pairs in by_earlier.values():
            for first, _ in pairs:
                histories.keep(first, later + 1)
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
    """By later and earlier query, the pairs of single reads that anticommute."""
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
                if (z[block] & other >> size ^ other & z[block] >> size).bit_count() & 1:
                    found[query][read[0]].append((read, (query, block)))
            seen[query, block] = z[block]
    return {query: dict(pairs) for query, pairs in found.items()}
