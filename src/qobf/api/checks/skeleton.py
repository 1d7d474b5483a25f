"""Reduce a circuit to what rounding its angles cannot change, its *skeleton*.

A skeleton has Clifford gates, `ccx` and `ccz` with any number of controls, and `p`. There a `p`
stands for any phase at all, and neighbouring ones for any diagonal gate on their qubits.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from qobf.angles.exact import MOST_STAGES, PI, to_ticks
from qobf.gates import SECRET, Gate, new_gate
from qobf.support import gf2

_UNIT, _HALF_TURN = PI >> MOST_STAGES, 1 << MOST_STAGES
_WIDEST_TOFFOLI, _LONGEST_TOFFOLI = 6, 256
_IN_A_TOFFOLI = frozenset(("cx", "x", "p", "s", "sdg", "z"))
_QUARTERS = {"s": 1, "z": 2, "sdg": 3}


def skeleton_of(gates: Sequence[Gate], error: float) -> list[Gate] | None:
    """Return the skeleton of gates whose angles will be rounded, with `error` in all.

    Rounding to a binary grid keeps a multiple of π/2^k, or else moves it by π/2^k or more. So a
    small `error` shows that all coarse angles are kept. Return None if not even an S is safe.
    """
    safe = [_HALF_TURN >> k for k in range(1, MOST_STAGES + 1) if math.pi / 2**k > 3 * error]
    if not safe:
        return None
    grid = safe[-1]

    @cache
    def simplified(gate: Gate) -> tuple[Gate, ...]:
        units = _units(gate, grid)
        if units is None or units % (_HALF_TURN // 2):
            return (Gate("p", gate.qubits),)
        quarters = 2 * units // _HALF_TURN
        return (Gate(("s", "z", "sdg")[quarters - 1], gate.qubits),) if quarters else ()

    as_toffolis = cache(lambda between, target: _as_toffolis(between, target, grid))
    skeleton, start, count = list[Gate](), 0, len(gates)
    while start < count:
        name, on, _ = gate = gates[start]
        start += 1
        if name == "h":
            end, last = start, min(count - 1, start + _LONGEST_TOFFOLI)
            while end < last and gates[end][0] in _IN_A_TOFFOLI:
                end += 1
            closed = end <= last and gates[end] == gate
            if closed and (toffolis := as_toffolis(tuple(gates[start:end]), on[0])):
                skeleton += toffolis
                start = end + 1
                continue
        if name == "p" or name == SECRET:
            skeleton += simplified(gate)
        else:
            skeleton.append(gate)
    return skeleton


def _units(phase: Gate, grid: int) -> int | None:
    """Return a phase in units of π/2^MOST_STAGES, or None unless it is a multiple of `grid`."""
    if phase.name in _QUARTERS:
        return _QUARTERS[phase.name] * _HALF_TURN // 2
    if phase.name == SECRET or (ticks := to_ticks(phase.angle)) % (grid * _UNIT):
        return None
    return ticks // _UNIT % (2 * _HALF_TURN)


def _as_toffolis(between: Sequence[Gate], target: int, grid: int) -> list[Gate]:
    """Return a skeleton for some gates between two H on `target`, if they are Toffolis written out.

    Return no gates if they are not.
    """
    wires = [*dict.fromkeys([target, *(qubit for gate in between for qubit in gate.qubits)])]
    if len(wires) > _WIDEST_TOFFOLI:
        return []
    place = {wire: index for index, wire in enumerate(wires)}
    # Equal pieces on other qubits are then worked out only once.
    local = tuple([new_gate((n, tuple([place[q] for q in on]), a)) for n, on, a in between])
    return [gate.on(wires) for gate in _toffolis_onto_qubit_0(local, len(wires), grid)]


@lru_cache(maxsize=2**10)
def _toffolis_onto_qubit_0(between: Sequence[Gate], width: int, grid: int) -> Sequence[Gate]:
    """Follow every bit string through the gates, with its phase as a whole number.

    Call qubit 0 the target, and the others c. If the gates only give the target Z^f(c), then
    X^l(c), and a phase that depends on c, the Hadamards turn that into X^f(c) and a diagonal gate.
    """
    strings = np.arange(2**width)
    ends, phases, is_clifford = strings.copy(), np.zeros(2**width, dtype=np.int64), True
    for gate in between:
        bit = ends >> gate.qubits[0] & 1
        if gate.name in ("x", "cx"):
            ends ^= (bit if gate.name == "cx" else 1) << gate.qubits[-1]
        elif (units := _units(gate, grid)) is None:
            return ()
        else:
            phases += units * bit
            is_clifford &= units % (_HALF_TURN // 2) == 0
    flips, rest = np.divmod(phases[1::2] - phases[::2], _HALF_TURN)
    if is_clifford or rest.any() or ((ends ^ strings) >> 1).any():
        return ()
    # The Möbius transform turns the table of f into a sum of products.
    for qubit in range(width - 1):
        halves = flips.reshape(-1, 2, 2**qubit)
        halves[:, 1] ^= halves[:, 0]
    products = [gf2.support(2 * mask) for mask in np.flatnonzero(flips & 1).tolist()]
    toffolis = [Gate(("x", "cx", "ccx")[min(2, len(on))], (*on, 0)) for on in products]
    diagonal = range(0 if (ends != strings).any() else 1, width)
    return (*toffolis, *(Gate("p", (qubit,)) for qubit in diagonal)) if toffolis else ()
