"""Merge the phases that meet on a wire."""

import math
from collections.abc import Iterable

from qobf.gates import Gate, shared

_CLIFFORD_ANGLES = {"z": math.pi, "y": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2}


def merge_phases(gates: Iterable[Gate]) -> list[Gate]:
    """The circuit in h, x, cx, cz, swap and p, with phases that meet on a wire added up."""
    merged: list[Gate] = []
    # For each qubit: where its last phase stands, and the sign that X gates since then give it.
    reachable: dict[int, tuple[int, int]] = {}
    for gate in gates:
        name, last = gate.name, gate.qubits[-1]
        if name == "p" or name in _CLIFFORD_ANGLES:
            angle = _CLIFFORD_ANGLES.get(name, gate.angle)
            if abs(angle) > 2 * math.pi:
                angle = math.atan2(math.sin(angle), math.cos(angle))
            if last not in reachable:
                reachable[last] = (len(merged), 1)
                merged.append(Gate("p", gate.qubits))
            index, sign = reachable[last]
            total = math.remainder(merged[index].angle + sign * angle, 2 * math.pi)
            merged[index] = shared(Gate("p", gate.qubits, total))
            if name != "y":
                continue
            gate = Gate("x", gate.qubits)
        merged.append(gate)
        if gate.name == "x" and last in reachable:
            reachable[last] = (reachable[last][0], -reachable[last][1])
        elif name != "cz":
            for qubit in gate.qubits if name == "swap" else (last,):
                reachable.pop(qubit, None)
    return merged
