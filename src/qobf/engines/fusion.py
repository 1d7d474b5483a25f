"""Regroup a residual circuit for the state vector, where each gate is a pass over all of memory.

A Toffoli comes out of the gadgets as fifteen gates, interleaved with the pieces of others, and Aer
fuses only gates that stand next to each other. So gates are gathered here, in any order that their
qubits allow, and each group is replaced where that is cheaper.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import synth_cnot_count_full_pmh

from qobf.engines.job import Operation, Unitary, evolve
from qobf.gates import Array, Gate

_GROUP_QUBITS = 3
_FLIPS = ("cx", "ccx")
# Time on Aer's state vector at 24 qubits, relative to a diagonal gate. Dense ones go by width.
_CNOT_COST = 1.5
_DENSE_COSTS = (0, 2.3, 4.3, 7.5)

GateGroup = tuple[tuple[int, ...], list[Operation]]
_WIDEST = 10


def fuse(operations: Sequence[Operation], width: int) -> list[Operation]:
    """Return an equal circuit on `width` qubits, with gates merged so that Aer runs it faster."""
    operations = _without_double_hadamards(operations, width)
    groups = _groups(
        operations, width, lambda operation: _name(operation) == "cx" or is_diagonal(operation)
    )
    operations = [
        operation for group in groups for operation in _cheaper(group, _as_diagonal_and_cnots)
    ]
    groups = _groups(operations, width, lambda operation: True)
    return [operation for group in groups for operation in _cheaper(group, _as_matrix)]


def _name(operation: Operation) -> str:
    return operation.name if isinstance(operation, Gate) else "unitary"


def _cost(operations: Sequence[Operation]) -> float:
    """Estimate the time that Aer takes on these operations, in units of one diagonal gate."""
    return sum(
        1
        if is_diagonal(op)
        else _CNOT_COST
        if _name(op) in _FLIPS
        else _DENSE_COSTS[len(op.qubits)]
        for op in operations
    )


def _cheaper(group: GateGroup, rewrite: Callable[[GateGroup], list[Operation]]) -> list[Operation]:
    return min(group[1], rewrite(group), key=_cost) if len(group[1]) > 1 else group[1]


def _without_double_hadamards(operations: Sequence[Operation], width: int) -> list[Operation]:
    kept: dict[int, Operation] = {}
    stacks: list[list[int]] = [[] for _ in range(width)]
    for index, operation in enumerate(operations):
        stack = stacks[operation.qubits[0]]
        if _name(operation) == "h" and stack and _name(kept[stack[-1]]) == "h":
            del kept[stack.pop()]
            continue
        kept[index] = operation
        for qubit in operation.qubits:
            stacks[qubit].append(index)
    return list(kept.values())


def _as_diagonal_and_cnots(group: GateGroup) -> list[Operation]:
    """Rewrite a group of CNOTs and phases as one diagonal and then a few CNOTs, often none."""
    qubits, matrix = group[0], _product(group)
    images, places = np.abs(matrix).argmax(axis=0), np.arange(len(qubits))
    linear = synth_cnot_count_full_pmh((images[1 << places] >> places[:, None] & 1).astype(bool))
    pairs = [tuple(qubits[linear.find_bit(q).index] for q in step.qubits) for step in linear.data]
    return [Unitary(qubits, np.diag(matrix.sum(axis=0))), *(Gate("cx", pair) for pair in pairs)]


def _as_matrix(group: GateGroup) -> list[Operation]:
    return [Unitary(group[0], _product(group))]


def _groups(
    operations: Sequence[Operation], width: int, may_join: Callable[[Operation], bool]
) -> Iterator[GateGroup]:
    """Split a circuit into (qubits, gates) groups on a few qubits each, in an order that can run.

    A group starts at the first gate left, and keeps adding the qubits that bring in the most gates.
    A gate that fails `may_join` is a group of its own. `width` is the circuit's number of qubits.
    """
    joins = [len(op.qubits) <= _GROUP_QUBITS and may_join(op) for op in operations]
    queues: list[list[int]] = [[] for _ in range(width)]
    for index, operation in enumerate(operations):
        for qubit in operation.qubits:
            queues[qubit].append(index)
    done = [0] * width

    def reach(qubits: frozenset[int]) -> tuple[list[int], dict[int, int]]:
        """The gates that can run next on these qubits alone, and how far that takes each."""
        heads, taken, waiting = {q: done[q] for q in qubits}, [], list(qubits)
        while waiting:
            qubit = waiting.pop()
            if heads[qubit] < len(queues[qubit]):
                index = queues[qubit][heads[qubit]]
                involved = operations[index].qubits
                if joins[index] and all(
                    q in heads and queues[q][heads[q]] == index for q in involved
                ):
                    taken.append(index)
                    waiting += involved
                    heads.update({q: heads[q] + 1 for q in involved})
        return taken, heads

    for index, first in enumerate(operations):
        qubit = first.qubits[0]
        if done[qubit] == len(queues[qubit]) or queues[qubit][done[qubit]] != index:
            continue
        if not joins[index]:
            for qubit in first.qubits:
                done[qubit] += 1
            yield first.qubits, [first]
            continue
        taken, heads = reach(frozenset(first.qubits))
        while True:
            blocked = [queues[q][head] for q, head in heads.items() if head < len(queues[q])]
            wider = {frozenset([*heads, *operations[i].qubits]) for i in blocked if joins[i]}
            options = [
                reach(s) for s in sorted(wider, key=sorted) if len(heads) < len(s) <= _GROUP_QUBITS
            ]
            if not options:
                break
            taken, heads = max(options, key=lambda option: len(option[0]))
        for q, head in heads.items():
            done[q] = head
        group = [operations[i] for i in taken]
        yield tuple(sorted({q for operation in group for q in operation.qubits})), group


def _product(group: GateGroup) -> Array:
    qubits, operations = group
    places = {qubit: place for place, qubit in enumerate(qubits)}
    identity = np.eye(2 ** len(qubits), dtype=complex)
    return evolve(identity, [operation.on(places) for operation in operations], len(qubits))


class Diagonal(NamedTuple):
    """A diagonal gate given by its entries, with the first qubit as the lowest bit."""

    qubits: tuple[int, ...]
    entries: Array


def is_diagonal(operation: Operation) -> bool:
    """Say whether an operation only gives phases to basis states."""
    if isinstance(operation, Gate):
        return operation.name in ("p", "z", "s", "sdg", "cz", "ccz")
    return bool(
        np.count_nonzero(operation.entries) == np.count_nonzero(operation.entries.diagonal())
    )


def widen(operations: Iterable[Operation]) -> Iterator[Operation | Diagonal]:
    """Gather diagonal gates into a few wide ones, each of which is one pass over the vector.

    Diagonals commute, so each waits until a gate comes that it does not commute with.
    """
    waiting: list[Operation] = []
    for operation in operations:
        if is_diagonal(operation):
            waiting.append(operation)
            continue
        changed = set(operation.qubits[-1:] if _name(operation) in _FLIPS else operation.qubits)
        while due := [gate for gate in waiting if not changed.isdisjoint(gate.qubits)]:
            yield _take(due, waiting)
        yield operation
    while waiting:
        yield _take([], waiting)


def _take(due: Sequence[Operation], waiting: list[Operation]) -> Diagonal:
    """Remove from `waiting` as many diagonal gates as fit in one, and return their product.

    The gates in `due`, which are among those waiting, get first claim on the room.
    """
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
