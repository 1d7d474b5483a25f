"""Regroup a residual circuit for the state vector, where each gate is a pass over all of memory.

A Toffoli comes out of the gadgets as fifteen gates, interleaved with the pieces of others, and Aer
fuses only gates that stand next to each other. So gates are gathered here, in any order that their
qubits allow, and each group is replaced where that is cheaper.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from qiskit.synthesis import synth_cnot_count_full_pmh

from qobf.engines.diagonals import is_diagonal
from qobf.engines.job import Operation, Unitary, evolve
from qobf.gates import Array, Gate

_BLOCK_QUBITS = 3
# Time on Aer's state vector at 24 qubits, relative to a diagonal gate. Dense ones go by width.
_CNOT_COST = 1.5
_DENSE_COSTS = (0, 2.3, 4.3, 7.5)

Block = tuple[tuple[int, ...], list[Operation]]


def fuse(operations: Sequence[Operation], width: int) -> list[Operation]:
    """The same circuit in fewer and cheaper passes."""
    operations = _without_double_hadamards(operations, width)
    blocks = _blocks(
        operations, width, lambda operation: _name(operation) == "cx" or is_diagonal(operation)
    )
    operations = [
        operation for block in blocks for operation in _cheaper(block, _as_diagonal_and_cnots)
    ]
    blocks = _blocks(operations, width, lambda operation: True)
    return [operation for block in blocks for operation in _cheaper(block, _as_matrix)]


def _name(operation: Operation) -> str:
    return operation.name if isinstance(operation, Gate) else "unitary"


def _cost(operations: Sequence[Operation]) -> float:
    return sum(
        1 if is_diagonal(op) else _CNOT_COST if _name(op) == "cx" else _DENSE_COSTS[len(op.qubits)]
        for op in operations
    )


def _cheaper(block: Block, rewrite: Callable[[Block], list[Operation]]) -> list[Operation]:
    return min(block[1], rewrite(block), key=_cost) if len(block[1]) > 1 else block[1]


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


def _as_diagonal_and_cnots(block: Block) -> list[Operation]:
    """CNOTs and phases are one diagonal followed by a linear map, often the identity."""
    qubits, matrix = block[0], _product(block)
    images, places = np.abs(matrix).argmax(axis=0), np.arange(len(qubits))
    linear = synth_cnot_count_full_pmh((images[1 << places] >> places[:, None] & 1).astype(bool))
    pairs = [tuple(qubits[linear.find_bit(q).index] for q in step.qubits) for step in linear.data]
    return [Unitary(qubits, np.diag(matrix.sum(axis=0))), *(Gate("cx", pair) for pair in pairs)]


def _as_matrix(block: Block) -> list[Operation]:
    return [Unitary(block[0], _product(block))]


def _blocks(
    operations: Sequence[Operation], width: int, may_join: Callable[[Operation], bool]
) -> Iterator[Block]:
    """Start at the first gate left, and keep adding the qubits that bring in the most gates."""
    joins = [len(op.qubits) <= _BLOCK_QUBITS and may_join(op) for op in operations]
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
                reach(s) for s in sorted(wider, key=sorted) if len(heads) < len(s) <= _BLOCK_QUBITS
            ]
            if not options:
                break
            taken, heads = max(options, key=lambda option: len(option[0]))
        for q, head in heads.items():
            done[q] = head
        block = [operations[i] for i in taken]
        yield tuple(sorted({q for operation in block for q in operation.qubits})), block


def _product(block: Block) -> Array:
    qubits, operations = block
    places = {qubit: place for place, qubit in enumerate(qubits)}
    identity = np.eye(2 ** len(qubits), dtype=complex)
    return evolve(identity, [operation.on(places) for operation in operations], len(qubits))
