"""Merge a circuit's phases, and put them on a grid or synthesise them within a budget.

Errors are in operator norm up to a global phase, and add over the circuit.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from qobf.errors import InputError
from qobf.gates import Gate, shared

_CLIFFORD_ANGLES = {"z": math.pi, "y": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2}
_SYNTHESISED = {"t": math.pi / 4, "tdg": -math.pi / 4}
# Below this, a double cannot tell the synthesised gate from the one asked for.
_FINEST_SYNTHESIS = 1e-13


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


def on_grid(angle: float, stages: int) -> int:
    """The a in 0 … 2^(stages+1) − 1 for which πa/2^stages is nearest to the angle."""
    return round(angle / math.pi * (1 << stages)) % (2 << stages)


def grid_errors(angles: Sequence[float], stages: int) -> list[float]:
    steps = np.asarray(angles) / np.pi * 2**stages
    gaps = np.abs(steps - np.round(steps)) * np.pi / 2**stages
    # The rounding of a double is no error of the circuit's.
    errors: list[float] = np.where(gaps < 2e-15, 0, 2 * np.sin(gaps / 4)).tolist()
    return errors


def to_clifford_t(gates: Iterable[Gate], precision: float) -> tuple[list[Gate], float]:
    """The circuit in h, x, cx and p(k·π/4) with k from 1 to 7, and the error bound reached."""
    merged = merge_phases(_without_cz_and_swap(gates))
    errors = grid_errors([gate.angle for gate in merged], 2)
    inexact = sum(error > 0 for error in errors)
    share = precision if sum(errors) <= precision else precision / inexact
    result: list[Gate] = []
    bound = 0.0
    for gate, error in zip(merged, errors, strict=True):
        if error > share:
            sequence, error = _synthesise(gate.angle, share)
            result += [step.on(gate.qubits) for step in sequence]
        else:
            result.append(gate)
        bound += error
    return [gate for gate in result if gate.name != "p" or on_grid(gate.angle, 2)], bound


def _without_cz_and_swap(gates: Iterable[Gate]) -> Iterable[Gate]:
    for gate in gates:
        a, b = gate.qubits[0], gate.qubits[-1]
        if gate.name == "cz":
            yield from (Gate("h", (b,)), Gate("cx", (a, b)), Gate("h", (b,)))
        elif gate.name == "swap":
            yield from (Gate("cx", (a, b)), Gate("cx", (b, a)), Gate("cx", (a, b)))
        else:
            yield gate


@lru_cache(maxsize=4096)
def _synthesise(angle: float, budget: float) -> tuple[tuple[Gate, ...], float]:
    """Qiskit's Ross-Selinger synthesis of one phase, with its error measured, not assumed."""
    from qiskit.synthesis import gridsynth_rz

    epsilon = min(budget, 0.1)
    while epsilon >= _FINEST_SYNTHESIS:
        names = [step.name for step in gridsynth_rz(angle, epsilon).data if step.name != "id"]
        sequence = merge_phases(
            Gate("p", (0,), _SYNTHESISED[name]) if name in _SYNTHESISED else Gate(name, (0,))
            for name in names
        )
        difference = Gate("p", (0,), -angle).matrix()
        for gate in sequence:
            difference = gate.matrix() @ difference
        first, second = np.linalg.eigvals(difference)
        error = 2 * math.sin(abs(np.angle(first / second)) / 4)
        if error <= budget:
            return tuple(sequence), error
        epsilon /= 2
    raise InputError(
        f"This precision leaves {budget:.1e} for each rotation, finer than synthesis can be "
        "checked in double precision. Ask for a coarser one, or use the layered layout."
    )
