"""The oracles of hybrid 1 and of Sim, whose H is a table of numbers and not a register."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from qobf.gates import Gate, invert
from qobf.lab.proof.exact.algebra import Tensor, evolve
from qobf.lab.proof.exact.database import Entry
from qobf.lab.proof.exact.hybrids import Hybrids, Query
from qobf.lab.proof.exact.private_register import on_register

Table = Mapping[Entry, int]


def f1(hybrids: Hybrids, table: Table, query: Query, state: Tensor) -> Tensor:
    (j, message), register, result = query, hybrids.register, 0 * state
    for labels, part in _by_labels(hybrids, j, state):
        matches = [
            [r for r in (0, 1) if table[Entry(k, r, message)] == labels[k]] for k in range(j)
        ]
        if any(len(match) != 1 for match in matches):
            result = result + hybrids.reject(part)
            continue
        for outcomes in product(*matches, (0, 1)):
            last = j == hybrids.last
            y = (
                register.answer(message, outcomes)
                if last
                else table[Entry(j, outcomes[j], message)]
            )
            measured = on_register(register.projector(message, outcomes), part)
            result = result + hybrids.space.write("Y", y, measured)
    return result


def f_sim(
    hybrids: Hybrids, rotation: Sequence[Gate], table: Table, query: Query, state: Tensor
) -> Tensor:
    """The first axis is S_in and S_out, and `rotation` is TP·U·P_i† on them."""
    (j, message), space, result = query, hybrids.space, 0 * state
    for labels, part in _by_labels(hybrids, j, state):
        if any(labels[k] != table[Entry(k, 0, message)] for k in range(j)):
            result = result + hybrids.reject(part)
        elif j < hybrids.last:
            result = result + space.write("Y", table[Entry(j, 0, message)], part)
        else:
            written = space.write(
                "Y", space.along("V", np.arange(len(part))), evolve(rotation, part)
            )
            result = result + evolve(invert(rotation), written)
    return result


def _by_labels(
    hybrids: Hybrids, count: int, state: Tensor
) -> Iterator[tuple[Sequence[int], Tensor]]:
    """The state's part for each value of the first labels."""
    values = [hybrids.space.value(("L", k)) for k in range(count)]
    for labels in product(*(range(value.size) for value in values)):
        part = state
        for label, value in zip(labels, values, strict=True):
            part = part * (value == label)
        yield labels, part
