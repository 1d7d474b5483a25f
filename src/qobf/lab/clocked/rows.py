"""The clocked scheme's rows of `qobf proof`. Each starts from the real compiler and oracle.

The proof's first step leaves the adversary with queries to a hidden register, and `clocked-code`
measures what it rests on. The other rows check the second step, which is exact.
"""

from collections.abc import Collection, Iterator
from itertools import product
from random import Random
from typing import Any

import numpy as np
from qiskit.quantum_info import Operator

from qobf.gates import Array
from qobf.lab.clocked.programs import obfuscated, plan_of
from qobf.lab.clocked.worlds import Kick, RealWorld, Simulator
from qobf.lab.common.claim import Claim, claim
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.shape import Shape
from qobf.schemes.options import Options
from qobf.support import gf2

# The ancillas are left dirty, since only then does the lock of a line have anything to reject.
_LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "H·CX·H": ("qreg q[2]; h q[0]; cx q[0], q[1]; h q[0];", {"aux_qubits": [1]}),
    "CCX": ("qreg q[3]; h q[0]; h q[1]; ccx q[0], q[1], q[2]; cz q[0], q[2];", {"aux_qubits": [2]}),
    "S·H": ("qreg q[1]; h q[0]; s q[0];", {}),
    "T": ("qreg q[1]; t q[0]; x q[0];", {}),
}
_RINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "encoder": ("qreg q[2]; cx q[0], q[1]; z q[1];", {"fresh_qubits": [1]}),
    "H·CZ·H": ("qreg q[2]; h q; cz q[0], q[1]; h q;", {"fresh_qubits": [0]}),
}
_STATES: dict[str, tuple[str, dict[str, Any]]] = {
    "−|1⟩": ("qreg q[1]; x q[0]; z q[0];", {"fresh_qubits": "all"}),
}
_PROGRAMS = _LINES | _RINGS | _STATES
# A ring's counter then has two bits, which fewer queries than two laps cannot wrap.
_SECURITY = 4
# How far the adversary's random unitary strays, between two queries, from an honest walk.
_STRAY = 0.15
# The weights with which it starts on the first walk, on the second, and on random steps.
_WEIGHTS = 0.6, 0.3, 0.1


@claim(
    step="clocked-code",
    quantity="the share of the words with the right time that the real oracle accepts, at any step",
    control="the code is not checked",
    parameter="λ",
    sizes=(1, 2, 3),
    predicted=lambda security: 0.5**security,
)
def _accepted_share(security: int, broken: bool, rng: Random) -> float:
    plan = plan_of("qreg q[1]; x q[0];", Options(scheme="clocked", security=security))
    _, oracle = obfuscated(plan.moves, plan.source.aux, security, rng, ["code"] * broken)
    shape = plan.moves.shape
    words = range(1 << shape.block_length(security))
    rejected = min(oracle.answers(step, words).count(None) for step in range(shape.steps))
    return (1 - rejected / len(words)) * (1 << shape.clock_bits)


@claim(
    step="clocked-legal",
    quantity="the norm that a query moves from a legal state out of the right time's legal states",
    control="the clock is not checked",
    parameter="circuit",
    sizes=tuple(_PROGRAMS),
)
def _leaving_legal(name: str, broken: bool, rng: Random) -> float:
    moves, world, _ = _set_up(name, rng, ["clock"] * broken)
    shape, draw = moves.shape, np.random.default_rng(rng.getrandbits(64))
    times = range(shape.steps + (not shape.ring))
    legal = [np.array([world.turned(s, time) for s in _legal(moves, time)]) for time in times]

    def outside(state: Array, time: int) -> float:
        return float(np.linalg.norm(state - (legal[time].conj() @ state) @ legal[time]))

    gaps = [outside(world.start, 0)]
    for time, step in product(times, range(-1, shape.steps + 1)):
        state = draw.normal(size=len(legal[time])) @ legal[time]
        state /= np.linalg.norm(state)
        accepted = (state + world.query(state, step, Kick(0, 1, 0))) / 2
        sides = [step, (step + 1) % len(times)] * (0 <= step < shape.steps)
        if time not in sides:
            gaps.append(float(np.linalg.norm(accepted)))
            continue
        for bit, port in product((0, 1), range(1 << shape.port_width(step))):
            arrived = world.query(accepted, step, Kick(bit, 0, port))
            gaps.append(outside(arrived, sides[sides.index(time) ^ bit]))
    return max(gaps)


def _legal(moves: Moves, time: int) -> Iterator[Array]:
    """Yield an orthonormal basis of the legal states before a step, in that step's basis.

    The live qubits show a value, and the spare ones hold the value before it in the other basis.
    Beyond a port, only one of a wire's two qubits has its value, and the other has 0.
    """
    shape, move, roles = moves.shape, moves[time - 1], moves.roles(time)
    clock, spare = shape.clock_start, np.arange(1 << shape.wires)
    turned = sum([(spare >> p) & (spare >> q) & 1 for p, q in move.pairs])
    entry, exit_ = (gf2.mask_of(moves.port(index)) for index in (0, shape.last - 1))
    only_spare = {0: entry, shape.last: exit_}.get(time, 0)
    only_live = gf2.mask_of(move.hadamards) | {1: entry, shape.last + 1: exit_}.get(time, 0)
    for value in range(1 << clock):
        if time < 2 and value & gf2.mask_of(moves.locked):
            continue
        (before,) = moves.run(time - 1, [value], backwards=True)
        before = (before % (1 << clock) & ~only_live) | (shape.count(time - 1) << clock)
        live = (value & ~only_spare) | (shape.count(time) << clock)
        exchanged = (live ^ spare) & roles
        state = np.zeros(len(spare) ** 2, dtype=complex)
        places = (live ^ exchanged) | ((spare ^ exchanged) << shape.wires)
        state[places] = (-1.0) ** (np.bitwise_count(spare & before) + turned) / len(spare) ** 0.5
        yield state


def _simulation(step: str, names: Collection[str], safeguard: str, control: str) -> Claim:
    def distance(name: str, broken: bool, rng: Random) -> float:
        moves, world, isometry = _set_up(name, rng, [safeguard] * broken)
        return _distance(moves.shape, world, isometry, 2 * moves.shape.steps - 1, rng)

    return Claim(
        step=step,
        quantity="the trace distance between a random adversary's states, under the real oracle "
        "and under a simulator that has only V",
        control=control,
        measure=distance,
        parameter="circuit",
        sizes=tuple(names),
    )


def _distance(shape: Shape, real: RealWorld, isometry: Array, queries: int, rng: Random) -> float:
    """Run one random adversary in both worlds, and return how far apart its states ever are.

    It asks for three steps in superposition: one at random, and one of each of two walks. Those go
    opposite ways round a ring, and turn back at different steps of a line. Random steps alone
    would hardly pass the entry. Between queries it scrambles its port qubits, and turns all its
    qubits a little.
    """
    ports, steps = 1 << shape.output_qubits, shape.steps
    kicks = [Kick(*kick) for kick in product((0, 1), (0, 1), range(ports))]
    lap = [*range(steps)]
    walks = [lap, lap[::-1]] if shape.ring else [walk + walk[::-1] for walk in (lap, lap[:-1])]
    start = np.sqrt([w / 2 * (kick.bit and not kick.port) for w in _WEIGHTS for kick in kicks])
    # V is known only up to a phase.
    simulator = Simulator(shape, isometry * np.exp(2j * np.pi * rng.random()), queries)
    worlds: list[RealWorld | Simulator] = [real, simulator]
    states, gaps = [np.outer(start, world.start) for world in worlds], []
    for turn in range(queries):
        asked = *[walk[turn % len(walk)] for walk in walks], rng.randint(-1, steps)
        scramble = np.kron(np.eye(len(start) // ports), _random_turn(ports, np.pi, rng))
        unitary = _random_turn(len(start), _STRAY, rng) @ scramble
        for i, world in enumerate(worlds):
            rows = zip(unitary @ states[i], product(asked, kicks), strict=True)
            states[i] = np.array([world.query(row, step, kick) for row, (step, kick) in rows])
        ours, theirs = (state @ state.conj().T for state in states)
        gaps.append(np.abs(np.linalg.eigvalsh(ours - theirs)).sum() / 2)
    return float(max(gaps))


def _random_turn(size: int, most: float, rng: Random) -> Array:
    """Draw a unitary with random axes, which turns about each by an angle of up to `most`."""
    draw = np.random.default_rng(rng.getrandbits(64))
    axes = np.linalg.qr(draw.normal(size=(size, size)) + 1j * draw.normal(size=(size, size))).Q
    return np.asarray(axes * np.exp(1j * draw.uniform(-most, most, size)) @ axes.conj().T)


def _set_up(name: str, rng: Random, without: Collection[str]) -> tuple[Moves, RealWorld, Array]:
    """Obfuscate a toy circuit. Its isometry V comes from Qiskit, and not from the moves."""
    text, options = _PROGRAMS[name]
    plan = plan_of(text, Options(scheme="clocked", security=_SECURITY, **options))
    world = RealWorld(*obfuscated(plan.moves, plan.source.aux, _SECURITY, rng, without))
    columns = gf2.sums(1 << place for place in plan.ports.input_places)
    return plan.moves, world, Operator(plan.source.circuit.reference).data[:, columns]


CLAIMS = {
    row.step: row
    for row in (
        _accepted_share,
        _leaving_legal,
        _simulation("clocked-line", _LINES, "lock", "there is no lock"),
        _simulation("clocked-ring", _RINGS, "closing", "the closing step checks no wire"),
        _simulation("clocked-phase", _STATES, "counter", "the ring has no counter"),
    )
}
