"""The two steps that exchange a table for the purified oracle: 1 to 2, and 7 to Sim."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from random import Random

import numpy as np

from qobf.lab.proof.algebra import Tensor, random_vector, trace_distance
from qobf.lab.proof.claim import Claim
from qobf.lab.proof.conditions import ideal_effects, ideal_gates
from qobf.lab.proof.hybrids import Entry, Hybrids, Oracle, Query, Table, entries, f1, f_sim
from qobf.lab.proof.toys import ONE_TAP, PrivateRegister, compiled, one_bit

_PRF = "the PRF; a uniform table stands in for it"


def _one_to_two(message: int, broken: bool, rng: Random) -> float:
    register, held = one_bit(), entries(range(2), [message])
    purified, tabled = Hybrids(register, held, labels=2), Hybrids(register, [], labels=2)
    tables = [
        t for t in _tables(held) if not broken or all(t[e] == t[e._replace(outcome=0)] for e in t)
    ]
    run = _adversary(tabled, register.size, message, rng)
    return _distance(run, purified, purified.f2, [partial(f1, tabled, t) for t in tables])


def _seven_to_sim(message: int, broken: bool, rng: Random) -> float:
    program, source = compiled(ONE_TAP)
    register, held = PrivateRegister(program), entries(range(3), [message], [0])
    purified, tabled = Hybrids(register, held, labels=3), Hybrids(register, [], labels=3)
    rotation = list(ideal_gates(source, 0 if broken else message))
    sims = [partial(f_sim, tabled, rotation, table) for table in _tables(held)]
    seventh = partial(purified.f7, ideal_effects(source, message))
    return _distance(_adversary(tabled, 4, message, rng), purified, seventh, sims)


def _tables(held: Sequence[Entry]) -> list[Table]:
    return [dict(zip(held, bits, strict=True)) for bits in product((0, 1), repeat=len(held))]


def _adversary(
    tabled: Hybrids, size: int, message: int, rng: Random
) -> Callable[[Oracle, Tensor], Tensor]:
    """It makes every query twice, with a random rotation of the labels and the answer before each.

    V has `size` dimensions. A run takes the database's state, and gives a column for each table.
    """
    shape = (size, *tabled.space.shape[1:])
    start = random_vector(shape, rng)
    side, queries = start.size // size, [*range(tabled.last + 1)] * 2
    rotations = [np.linalg.qr(random_vector((side, side), rng))[0] for _ in queries]

    def run(oracle: Oracle, database: Tensor) -> Tensor:
        state = np.multiply.outer(start, database)
        for j, rotation in zip(queries, rotations, strict=True):
            turned = rotation @ state.reshape(size, side, -1)
            state = oracle(Query(j, message), turned.reshape(state.shape))
        return state.reshape(start.size, -1)

    return run


def _distance(
    run: Callable[[Oracle, Tensor], Tensor],
    hybrids: Hybrids,
    purified: Oracle,
    tabled: Sequence[Oracle],
) -> float:
    empty = hybrids.database.fresh(hybrids.database.entries).squeeze()
    mixed = np.hstack([run(oracle, np.array(len(tabled) ** -0.5)) for oracle in tabled])
    return trace_distance(run(purified, empty), mixed)


ONE_TO_TWO = Claim(
    step="1-to-2",
    quantity="the trace distance of F₂ from F₁'s mean over all tables, for a random adversary",
    control="H ignores the outcome",
    measure=_one_to_two,
    parameter="i",
    sizes=(0, 1),
    assumes=_PRF,
)
SEVEN_TO_SIM = Claim(
    step="7-to-sim",
    quantity="the trace distance of F₇ from Sim's mean over all tables, for a random adversary",
    control="Sim does not undo the input's frame",
    measure=_seven_to_sim,
    parameter="i",
    sizes=(1, 2),
    assumes=_PRF,
)
