"""Gather diagonal gates into a few wide ones, each of which is still one pass over the vector."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qobf.engines.job import Operation
from qobf.gates import Array, Gate

_WIDEST = 10


class Diagonal(NamedTuple):
    qubits: tuple[int, ...]
    entries: Array


def is_diagonal(operation: Operation) -> bool:
    if isinstance(operation, Gate):
        return operation.name in ("p", "z", "s", "sdg", "cz")
    return bool(
        np.count_nonzero(operation.entries) == np.count_nonzero(operation.entries.diagonal())
    )


def widen(operations: Iterable[Operation]) -> Iterator[Operation | Diagonal]:
    """Diagonals commute, so each waits until a gate that it does not commute with comes."""
    waiting: list[Operation] = []
    for operation in operations:
        if is_diagonal(operation):
            waiting.append(operation)
            continue
        is_cnot = isinstance(operation, Gate) and operation.name == "cx"
        changed = set(operation.qubits[is_cnot:])
        while due := [gate for gate in waiting if not changed.isdisjoint(gate.qubits)]:
            yield _take(due, waiting)
        yield operation
    while waiting:
        yield _take([], waiting)


def _take(due: Sequence[Operation], waiting: list[Operation]) -> Diagonal:
    """One diagonal of as many gates as fit, the due ones first. They leave `waiting`."""
    qubits: set[int] = set()
    for gate in (*due, *waiting):
        if not qubits or len(qubits.union(gate.qubits)) <= _WIDEST:
            qubits.update(gate.qubits)
    order = sorted(qubits, reverse=True)
    tensor = np.ones((2,) * len(order), dtype=complex)
    for gate in waiting:
        if qubits.issuperset(gate.qubits):
            own = gate.matrix().diagonal().reshape((2,) * len(gate.qubits))
            own = own.transpose(np.argsort([order.index(q) for q in reversed(gate.qubits)]))
            tensor *= own.reshape([2 if q in gate.qubits else 1 for q in order])
    waiting[:] = [gate for gate in waiting if not qubits.issuperset(gate.qubits)]
    return Diagonal(tuple(reversed(order)), tensor.ravel())
