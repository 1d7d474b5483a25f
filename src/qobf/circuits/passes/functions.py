"""Arrange a circuit that computes a classical function, or that takes a classical input."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit.library import CXGate

from qobf.circuits.circuit import Circuit
from qobf.circuits.operations.listing import STANDARD_CLASSES
from qobf.circuits.passes.lower import body_of
from qobf.gates import Array, Gate, invert


def as_function(
    circuit: Circuit, lowered: Sequence[Gate], x: list[int], y: list[int], held: list[int]
) -> Circuit:
    """Build |x, y⟩ → |x, y ⊕ f(x)⟩: run the circuit, copy its result out, and run it backwards.

    The given circuit reads its input on the qubits `x`, leaves f on the qubits `y`, and has an
    auxiliary state on the qubits `held`. The result's qubits are, in order: x, y, the auxiliary
    state, and work qubits that start at zero. How many those are depends on `lowered`, the
    circuit's gates as they will be compiled.
    """
    fresh, kept = itertools.count(circuit.qubits), _kept_classical(lowered, x)
    # The circuit works on a copy of any input that it could put in superposition. Otherwise its
    # errors on different x could interfere, and add up to some other unitary.
    inputs = [q if q in kept else next(fresh) for q in x]
    targets = [next(fresh) for _ in y]
    work = [q for q in range(circuit.qubits) if q not in kept and q not in held]
    order = [*inputs, *targets, *held, *work]
    copy_in, copy_out = (
        [(order.index(a), order.index(b)) for a, b in zip(*pair, strict=True) if a != b]
        for pair in ((inputs, x), (y, targets))
    )
    moved = circuit.reordered(order)
    there, middle = ([(CXGate(), pair) for pair in pairs] for pairs in (copy_in, copy_out))
    forward = [*there, *moved.leaves]
    gates = [*(Gate("cx", pair) for pair in copy_in), *moved.gates]
    return replace(
        moved,
        gates=(*gates, *(Gate("cx", pair) for pair in copy_out), *invert(gates)),
        leaves=[*forward, *middle, *((_inverse(leaf), on) for leaf, on in reversed(forward))],
        phase=0.0,
        error=2 * circuit.error,
    )


def _inverse(leaf: qc.Gate) -> qc.Gate:
    """Return the gate that undoes a leaf: a standard one if Qiskit has it."""
    if leaf.base_class in STANDARD_CLASSES:
        inverse = leaf.inverse()
        if inverse.base_class in STANDARD_CLASSES:
            return inverse
    return _Undone(leaf)


class _Undone(qc.Gate):  # type: ignore[misc]
    """The inverse of a leaf, with a matrix as every leaf has. Qiskit's own may have none."""

    def __init__(self, leaf: qc.Gate) -> None:
        super().__init__(f"undone_{leaf.name}", leaf.num_qubits, [])
        self._leaf = leaf

    def _define(self) -> None:
        self.definition = body_of(self._leaf).inverse()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._leaf.to_matrix().conj().T, dtype=dtype)


def _kept_classical(gates: Sequence[Gate], inputs: Sequence[int]) -> set[int]:
    """Return the `inputs` that the gates only read, flip, or add into one another."""
    kept = set(inputs) - {q for gate in gates if gate.name in ("h", "swap") for q in gate.qubits}
    cnots = {gate.qubits for gate in gates if gate.name == "cx"}
    while changed := {target for control, target in cnots if control not in kept} & kept:
        kept -= changed
    return kept


def with_signed_input(
    circuit: Circuit, x: list[int], y: list[int], held: list[int]
) -> tuple[Circuit, int, tuple[int, ...], tuple[int, ...]]:
    """Reorder a circuit that reads classical bits on the qubits x, and may leave some on y.

    The new order is the quantum data, the qubits `held` for an auxiliary state, and those that
    start at zero. With a y there is no quantum data. Return the circuit, the number of data qubits,
    and the new positions of x and y.
    """
    others = [q for q in range(circuit.qubits) if q not in {*x, *held}]
    order = [*held, *x, *others] if y else [*others, *held, *x]
    place = {qubit: position for position, qubit in enumerate(order)}
    moved = (tuple(place[qubit] for qubit in qubits) for qubits in (x, y))
    return circuit.reordered(order), 0 if y else len(others), next(moved), next(moved)
