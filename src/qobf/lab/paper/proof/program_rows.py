"""The rows that use what a program computes: conditions (b) and (c), and hybrid 6 to 7."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from random import Random

import numpy as np

from qobf.circuits import Source, read_source
from qobf.lab.common.claim import claim
from qobf.lab.paper.proof.algebra import Tensor, evolve, length, random_vector
from qobf.lab.paper.proof.conditions import clashes, gap, ideal_effects, ideal_gates
from qobf.lab.paper.proof.hybrids import Hybrids, Query
from qobf.lab.paper.proof.toys import (
    BOTH_KINDS,
    ONE_TAP,
    compiled,
    on_register,
    with_angles_reversed,
)
from qobf.schemes.names import LAYOUTS
from qobf.schemes.options import Options
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.secret import Bit, Memory, Reading, Walk

_T = "qreg q[1]; t q[0];"
_REVERSED = "the magic states' angles are reversed"


@claim(
    step="condition-b",
    quantity="the pairs of queries that do not commute on some branch",
    control="a wire is read in both bases",
    parameter="layout",
    sizes=LAYOUTS,
)
def _condition_b(layout: str, broken: bool, rng: Random) -> float:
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


@claim(
    step="condition-c",
    quantity="each answer's projector on the prepared state, against the plain circuit's",
    control=_REVERSED,
    parameter="layout",
    sizes=LAYOUTS,
)
def _condition_c(layout: str, broken: bool, rng: Random) -> float:
    program, source = compiled(_T, layout)
    return gap(with_angles_reversed(program) if broken else program, source)


def _f6_from_f7(hybrids: Hybrids, ideal: Source, query: Query, state: Tensor) -> float:
    """Return how far apart one query of the hybrid oracles F₆ and F₇ leaves `state`.

    F₆ measures the program, which is prepared before it. F₇ applies the circuit `ideal`, and the
    program is prepared after it. So the state's first axis is the program's halves of the EPR
    pairs, which the preparation starts from.
    """
    seventh = hybrids.f7(ideal_effects(ideal, query.message), query, state)
    stack = hybrids.register.preparation()
    parts = [hybrids.f6(query, on_register(w, state)) - on_register(w, seventh) for w in stack]
    return length(np.array(parts))


def _hybrids_of_one_run(
    program: PlmProgram, message: int, label_bits: int, broken: bool
) -> Hybrids:
    slots = [(j, message) for j in range(program.public.queries - 1)]
    program = with_angles_reversed(program) if broken else program
    return Hybrids(program, slots, label_bits=label_bits)


@claim(
    step="6-to-7",
    quantity="F₆ after the preparation, against the preparation after F₇",
    control=_REVERSED,
    parameter="layout",
    sizes=BOTH_KINDS,
)
def _six_to_seven(layout: str, broken: bool, rng: Random) -> float:
    """F₆ measures the program and F₇ applies its circuit, so for a unitary they agree."""
    (program, source), gaps = compiled(ONE_TAP, layout), []
    for message in range(4):
        hybrids = _hybrids_of_one_run(program, message, 1, broken)
        state = random_vector((4, *hybrids.space.shape[1:]), rng)
        queries = [Query(j, message) for j in range(program.public.queries)]
        gaps += [_f6_from_f7(hybrids, source, query, state) for query in queries]
    return max(gaps)


def _delta(angle: str) -> float:
    """Return the distance δ from a unitary of the toy program that `_nearly_unitary` tests.

    Its auxiliary qubit is turned by `angle`, such as "π/8", and then controls a Z. The final state
    is at most this far from the one with no Z and the auxiliary qubit in |0⟩.
    """
    return 2 * math.sin(math.pi / int(angle.removeprefix("π/")) / 4)


@claim(
    step="bound-4",
    quantity="F₆ against F₇ on the last query, where a turn by θ puts the program δ from T",
    control=_REVERSED,
    parameter="θ",
    sizes=("π/4", "π/8", "π/16"),
    predicted=lambda angle: 2 * _delta(angle),
    relation="≤",
)
def _nearly_unitary(angle: str, broken: bool, rng: Random) -> float:
    """The program is T, then a Z controlled by an auxiliary qubit that is turned by `angle`."""
    circuit = f"qreg q[2]; t q[0]; ry({angle.replace('π', 'pi')}) q[1]; cz q[1], q[0];"
    gaps = []
    for layout in BOTH_KINDS:
        hybrids = _hybrids_of_one_run(compiled(circuit, layout, aux_qubits=[1])[0], 2, 0, broken)
        query, (_, *others) = Query(hybrids.last, 2), hybrids.space.shape
        # The worst case: the labels pass, and Y is in |−…−⟩, which turns a flipped bit into a sign.
        state = random_vector([4] + [1] * len(others), rng) * np.ones(others)
        state = state * hybrids.labels_are(query, (0,) * query.j)
        state = state * (-1.0) ** np.bitwise_count(hybrids.space.value("Y"))
        gaps.append(_f6_from_f7(hybrids, compiled(_T)[1], query, state / length(state)))
    return max(gaps)


@claim(
    step="reuse-program-once",
    quantity="the last query with a program that is ε from U, against the one with U",
    control="the answer also depends on the auxiliary qubit",
    parameter="ε",
    sizes=(1e-1, 1e-2, 1e-4),
    predicted=lambda epsilon: 2 * math.sqrt(epsilon),
    relation="≤",
)
def _reuse_once(epsilon: float, broken: bool, rng: Random) -> float:
    """The auxiliary qubit makes a Z act with probability ε/2, which is ε in the diamond norm."""
    leak = f"ry({2 * math.asin(math.sqrt(epsilon / 2))}) q[1]; cz q[1], q[0];"
    # The halves are the low two qubits. A broken oracle lets the auxiliary one into its answer.
    states = np.arange(8)
    nearly = _last_query(leak, (states % 4) ^ (states // 4 * broken))
    return float(np.linalg.norm(nearly - _last_query("", states % 4), 2))


def _last_query(leak: str, answers: Tensor) -> Tensor:
    """Return the matrix of the last query of a program for T followed by the OpenQASM `leak`.

    It runs the program, XORs `answers[v]` into an answer register on each basis state v, and runs
    back. The matrix acts on the program's two EPR halves and that register, and takes the auxiliary
    qubit q[1] from |0⟩ to any state.
    """
    source = read_source(f"qreg q[2]; t q[0]; {leak} h q[1];", Options(aux_qubits=[1]))
    rotation = evolve(ideal_gates(source, 0), np.eye(8))
    parts = [rotation.conj().T * (answers == y) @ rotation[:, :4] for y in range(4)]
    return np.block([[parts[before ^ after] for before in range(4)] for after in range(4)])


CLAIMS = (_condition_b, _condition_c, _six_to_seven, _nearly_unitary, _reuse_once)
