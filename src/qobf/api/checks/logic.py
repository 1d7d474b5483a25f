"""Check, at any width, that a circuit of reversible logic leaves its auxiliary qubits clean.

*Reversible logic* takes each bit string to one other, up to a phase. Such a circuit is exactly
unitary on its data if its auxiliary qubits end with the same bits whatever the data was. Hadamards
are followed too, as long as they only turn a gate such as CCZ into one such as Toffoli.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_
from random import Random

import numpy as np
from qiskit.circuit import Operation
from qiskit.circuit.library import HGate, UnitaryGate

from qobf.angles.exact import PI, miss, to_ticks
from qobf.api.checks.formulas import Sums
from qobf.circuits import Source
from qobf.circuits.operations.listing import STANDARD_CLASSES
from qobf.support import gf2

SAMPLE = 4096
_MOST_EXHAUSTED_BITS, _MOST_BIT_OPERATIONS = 20, 2**34
_WIDEST_GATE = 5
# What doubles leave of an exact zero, and an angle whose effect is far above that.
_NOISE, _CLEAR_ANGLE = 1e-15, PI >> 36

Change = Sequence[tuple[int, Sequence[Sequence[int]]]]
"""What a gate does to bits: for each qubit that it changes, the products that are added to it."""

Logic = list[tuple[Change, Sequence[int]]]
"""A circuit, as each gate's change and the qubits that it is on."""


@dataclass(frozen=True)
class DirtyInput:
    """An input that leaves an auxiliary qubit dirty: not as it ends when the data is all zeros.

    In a program with fresh qubits, it is dirty unless it ends at zero.

    `data` has the data qubits' bits, and `bits` any classical input. `index` is the dirty qubit's
    place among the auxiliary qubits.
    """

    data: int
    bits: int
    index: int


def as_logic(source: Source) -> Logic | None:
    """Return a circuit as reversible logic, a list of what each gate does to bits, or else None.

    The result is None unless the auxiliary state is a bit string and every gate takes bit strings
    to bit strings, up to a phase. Hadamards that only turn a gate such as CCZ into a Toffoli are
    allowed.
    """
    if source.aux.vector is not None or any(gate.name != "x" for gate in source.aux.gates):
        return None
    # Equal gates are mostly one object, which is far quicker to look up than its name and angles.
    known: dict[tuple[int, tuple[bool, ...]], Change | None] = {}
    # A wire that is `turned` holds H on its bit.
    logic, turned = Logic(), set[int]()
    for gate, qubits in source.circuit.leaves:
        if isinstance(gate, HGate):
            turned ^= {qubits[0]}
            continue
        turns = tuple([qubit in turned for qubit in qubits]) if turned else ()
        if (key := (id(gate), turns)) not in known:
            known[key] = _change(gate, turns)
        if (change := known[key]) is None:
            return None
        if change:
            logic.append((change, qubits))
    as_bits = range(source.qubits, source.circuit.qubits) if source.fresh else source.read
    return logic if turned.isdisjoint(as_bits) else None


def find_dirty(source: Source, logic: Logic, rng: Random) -> tuple[DirtyInput | None, bool]:
    """Look for an input whose data changes how an auxiliary qubit ends, which leaves it dirty.

    `logic` is `as_logic(source)`. Return that input or None, and whether the finding is certain. It
    is not certain if none was found in a mere sample, drawn with `rng`, and no proof was found
    either.
    """
    n = len(source.inputs)
    bits = n + len(source.signed)
    everything = bits <= _MOST_EXHAUSTED_BITS and len(logic) << bits <= _MOST_BIT_OPERATIONS
    lanes = 2**bits if everything else SAMPLE
    inputs = [_counting(i, lanes) if everything else _sampled(rng) for i in range(bits)]
    # Each bit of an int is one run. The upper half repeats the classical input, on zeros as data.
    both = [*inputs[:n], *(column << lanes | column for column in inputs[n:])]
    ends = _run(source, logic, both, (1 << 2 * lanes) - 1, and_)
    for index, end in enumerate(ends[source.qubits :]):
        if differs := end % (1 << lanes) ^ (0 if source.fresh else end >> lanes):
            lane = (differs & -differs).bit_length() - 1
            given, data = divmod(gf2.pack(column >> lane & 1 for column in inputs), 1 << n)
            return DirtyInput(data, given, index), True
    return None, everything or _cancels(source, logic)


def _change(gate: Operation, turns: Sequence[bool]) -> Change | None:
    """Return what a gate does to bits: for each qubit that it changes, the products XORed in.

    `turns[i]` says that the gate stands between two Hadamards on its qubit i. An empty `turns`
    means on none. Return None if the gate makes a superposition, or is too wide to tabulate.
    """
    if gate.num_qubits > _WIDEST_GATE:
        return None
    turn: np.typing.NDArray[np.floating] = np.eye(1 if turns else 2**gate.num_qubits)
    for is_turned in turns:
        turn = np.kron([[1, 1], [1, -1]] if is_turned else np.eye(2), turn)
    clear = _is_clear_cut(gate)
    # A Hadamard adds a small entry to a large one, where it could vanish.
    if any(turns) and not clear:
        return None
    present = np.abs(turn @ gate.to_matrix() @ turn) / 2 ** sum(turns) > _NOISE * clear
    if present.sum() != len(present):
        return None
    # The Möbius transform turns the table of what is added into a sum of products.
    added = present.argmax(axis=0) ^ np.arange(len(present))
    for qubit in range(gate.num_qubits):
        halves = added.reshape(-1, 2, 2**qubit)
        halves[:, 1] ^= halves[:, 0]
    terms = [np.flatnonzero(added >> q & 1).tolist() for q in range(gate.num_qubits)]
    return [(q, [*map(gf2.support, masks)]) for q, masks in enumerate(terms) if masks]


def _is_clear_cut(gate: Operation) -> bool:
    """Tell whether an entry as small as noise, in a gate's matrix, must stand for an exact zero.

    That holds in any basis of Hadamards. It fails for a tiny rotation, and for angles that could
    all but cancel.
    """
    if isinstance(gate, UnitaryGate) or not gate.params:
        matrix = gate.to_matrix()
        exact = np.isin([matrix.real, matrix.imag], (-1, -0.5, 0, 0.5, 1)).all()
        return bool(exact) or gate.base_class in STANDARD_CLASSES
    misses = [miss(to_ticks(float(angle)), PI // 4) for angle in gate.params]
    return not any(misses) or (len(misses) == 1 and misses[0] > _CLEAR_ANGLE)


def _run(
    source: Source, logic: Logic, inputs: Sequence[int], one: int, times: Callable[[int, int], int]
) -> list[int]:
    """Run reversible logic, and return the final value of every qubit.

    `inputs` has a value for each input qubit, and then for each bit of the classical input. A value
    is an int that may stand for many runs at once, or for a sum of symbols. Values add by XOR and
    multiply by `times`, and `one` is the value of a set bit.
    """
    n = source.qubits
    wires = [0] * (n + source.aux.qubits)
    for gate in source.aux.gates:
        wires[n + gate.qubits[0]] ^= one
    for qubit, bit in zip([*source.inputs, *source.signed], inputs, strict=True):
        wires[qubit] = bit
    for change, qubits in logic:
        before = [wires[qubit] for qubit in qubits]
        for target, products in change:
            for factors in products:
                term = reduce(times, [before[i] for i in factors]) if factors else one
                wires[qubits[target]] ^= term
    return wires


def _cancels(source: Source, logic: Logic) -> bool:
    """Try to prove, by a symbolic run, that no auxiliary qubit ends up depending on the data.

    Return True if that is proved. False proves nothing. The proof works for any qubit that is
    computed and then uncomputed in the same way.
    """
    sums = Sums()
    inputs = [sums.unknown(i) for i in range(len(source.inputs) + len(source.signed))]
    try:
        ends = _run(source, logic, inputs, 1, sums.times)
    except OverflowError:
        return False
    from_data = sum(inputs[: len(source.inputs)])
    for (a, b), symbol in sums.products.items():
        from_data |= symbol * bool((a | b) & from_data)
    return not any(end if source.fresh else end & from_data for end in ends[source.qubits :])


def _counting(bit: int, lanes: int) -> int:
    """Return a truth table's column for input number `bit`, as an int with `lanes` rows.

    Bit k of the result is `k >> bit & 1`.
    """
    column, length = (1 << (1 << bit)) - 1 << (1 << bit), 2 << bit
    while length < lanes:
        column, length = column | column << length, 2 * length
    return column


def _sampled(rng: Random) -> int:
    """Draw one input bit for each of `SAMPLE` runs, as an int whose bit k is for run k.

    Half the runs get a fair bit, and the rest lean to 0 or to 1, because a fault behind a gate with
    many controls shows only where nearly all of them agree.
    """
    part = SAMPLE // 16
    rare = [reduce(and_, [rng.getrandbits(part) for _ in range(k)]) for k in (2, 4, 6, 9)]
    parts = [*rare, *(column ^ (1 << part) - 1 for column in rare)]
    return rng.getrandbits(8 * part) << 8 * part | sum(p << i * part for i, p in enumerate(parts))
