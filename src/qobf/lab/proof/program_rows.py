"""The steps that use what the program computes: conditions (b) and (c), and hybrid 6 to 7."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from random import Random

import numpy as np

from qobf.api.options import Options
from qobf.circuits import read_source
from qobf.lab.proof.algebra import Tensor, evolve, length, random_vector, vector_of
from qobf.lab.proof.claim import Claim
from qobf.lab.proof.conditions import clashes, gap, ideal_effects, ideal_gates
from qobf.lab.proof.hybrids import Hybrids, Query, entries
from qobf.lab.proof.toys import (
    ONE_TAP,
    PrivateRegister,
    compiled,
    on_register,
    with_angles_reversed,
)
from qobf.plm.builder import PlmProgram
from qobf.plm.registry import LAYOUTS
from qobf.plm.secret import Bit, Memory, Reading, Walk

_T = "qreg q[1]; t q[0];"
_REVERSED = "the magic states' angles are reversed"


def _condition_b(layout: str, broken: bool, rng: Random) -> float:
    """Count the pairs of queries that do not commute, for one T gate in a layout."""
    program, _ = compiled(_T, layout)
    return float(len(clashes(_reading_twice(program) if broken else program)))


def _reading_twice(program: PlmProgram) -> PlmProgram:
    """Break a program, so that it reads one wire just before its last Hadamard and just after."""
    public, secret = program.public, copy(program.secret)
    query = max(j for j, step in enumerate(public.steps) if step.hadamards)
    wire, after = public.starts[public.steps[query].hadamards[0]], public.outcomes(query).start

    def walk(given: Sequence[Bit], memory: Memory) -> Walk:
        broken = program.secret.walk(given, memory)
        real = broken.reading

        def reading(outcome: int) -> Reading:
            own = real(outcome)
            return ((wire, 1),) if outcome in (after - 1, after) else own

        vars(broken)["reading"] = reading
        return broken

    vars(secret)["walk"] = walk
    return replace(program, secret=secret)


def _condition_c(layout: str, broken: bool, rng: Random) -> float:
    program, source = compiled(_T, layout)
    return gap(with_angles_reversed(program) if broken else program, source)


def _six_to_seven(message: int, broken: bool, rng: Random) -> float:
    program, source = compiled(ONE_TAP)
    register = PrivateRegister(with_angles_reversed(program) if broken else program)
    hybrids = Hybrids(register, entries(range(3), [message], [0]), labels=3)
    w, ideal = register.preparation(), ideal_effects(source, message)
    state = random_vector((w.shape[1], *hybrids.space.shape[1:]), rng)
    return max(
        length(
            hybrids.f6(query, on_register(w, state))
            - on_register(w, hybrids.f7(ideal, query, state))
        )
        for query in (Query(j, message) for j in range(register.queries))
    )


def _reuse_once(epsilon: float, broken: bool, rng: Random) -> float:
    """The auxiliary qubit makes a Z act with probability ε/2, which is ε in the diamond norm."""
    angle = 2 * math.asin(math.sqrt((1 if broken else epsilon) / 2))
    queries = []
    for leak in (f"ry({angle}) q[1]; cz q[1], q[0];", ""):
        source = read_source(f"qreg q[2]; t q[0]; {leak}", Options(aux_qubits=[1]))
        queries.append(
            _last_query(evolve(ideal_gates(source, 0), np.eye(8)), vector_of(source.aux))
        )
    return float(np.linalg.norm(queries[0] - queries[1], 2))


def _last_query(rotation: Tensor, aux: Tensor) -> Tensor:
    """Rotate, write the 2 halves into Y, and rotate back, for any state of the halves and Y."""
    start, answers = rotation @ np.kron(aux[:, None], np.eye(4)), np.arange(8) % 4
    parts = [rotation.conj().T * (answers == y) @ start for y in range(4)]
    return np.block([[parts[before ^ after] for before in range(4)] for after in range(4)])


CONDITION_B = Claim(
    step="condition-b",
    quantity="the pairs of queries that do not commute on some branch",
    control="a block is read again in the other basis",
    measure=_condition_b,
    parameter="layout",
    sizes=LAYOUTS,
)
CONDITION_C = Claim(
    step="condition-c",
    quantity="each answer's projector on the prepared state, against the plain circuit's",
    control=_REVERSED,
    measure=_condition_c,
    parameter="layout",
    sizes=LAYOUTS,
)
SIX_TO_SEVEN = Claim(
    step="6-to-7",
    quantity="F₆ after the preparation, against the preparation after F₇",
    control=_REVERSED,
    measure=_six_to_seven,
    parameter="i",
    sizes=range(4),
)
REUSE_ONCE = Claim(
    step="reuse-program-once",
    quantity="the last query with a program that is ε from U, against the one with U",
    control="the program is far from any unitary",
    measure=_reuse_once,
    parameter="ε",
    sizes=(1e-1, 1e-2, 1e-4),
    predicted=lambda epsilon: 2 * math.sqrt(epsilon),
    relation="≤",
)
