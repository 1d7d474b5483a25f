"""The cost of a clocked program, from formulas that mirror `circuit.py`. The tests count that."""

from collections import Counter
from typing import NamedTuple

from qobf.crypto.code import WideCode
from qobf.hardware.estimate import LARGEST, Estimate, t_gates
from qobf.schemes.clocked.circuit import carries, low_zeros, rewritten
from qobf.schemes.clocked.header import what_it_reveals
from qobf.schemes.clocked.moves import TICK, TURN, Moves
from qobf.schemes.clocked.shape import Shape
from qobf.support.errors import InputError

_ASSUMPTIONS = (
    "The oracle's qubits are reused from step to step, and so is its flag.",
    "The oracle's CNOTs depend on the key, so their mean and their most are given.",
    "Its Toffolis are mostly in ladders, so `oracle_depth` takes them one at a time.",
    "The T gates make the gradient, once. An error in it adds once, and not for each query.",
)
_MOST_SECURITY = 2**20
# The (Toffolis, CNOTs) of each gate of a move. A sign is added into a work qubit.
_FLIPS = {"x": (0, 0), "cx": (0, 1), "ccx": (1, 0), "swap": (0, 3)}
_SIGNS = {"z": (0, 1), "cz": (1, 0), "ccz": (3, 0)}


class OracleGates(NamedTuple):
    """The gates of all the steps of one walk, but for the CNOTs that decode the block."""

    toffolis: int
    cnots: int


def oracle_gates(moves: Moves, security: int) -> OracleGates:
    """Count the oracle's gates in one walk. Whatever a step computes, it uncomputes."""
    shape = moves.shape
    # Each step joins its checks, copies its bit out in two halves, and flags a rejection.
    toffolis = shape.steps * (2 * (security + shape.clock_bits - 1) + 2)
    cnots = shape.steps + 2 * _clock_flips(shape)
    toffolis += 2 * (len(moves.locked) + moves.width * shape.ring)
    toffolis += 2 * (shape.qubits + shape.output_qubits)
    touched = {}
    for index in {*range(len(moves.middle) + 1), shape.last - 1}:
        changed, cleared = rewritten(moves, index)
        touched[index] = changed | cleared
        # A move is done and undone at the step before it and at the step after it.
        toffolis += 4 * (len(changed) + len(moves[index].pairs))
        for gate, count in Counter(moves[index].gates).items():
            if gate.name == TURN:
                each = _addition(moves.addend(gate), len(moves.gradient))
            elif gate == TICK:
                each = _addition(1, len(moves.counter))
            else:
                each = (_FLIPS | _SIGNS)[gate.name]
            times = count * (2 if gate.name in _SIGNS else 4)
            toffolis, cnots = toffolis + times * each[0], cnots + times * each[1]
    for step in {*touched, *(index + 1 for index in touched)}:
        toffolis += 2 * len(touched.get(step - 1, set()) ^ touched.get(step, set()))
    return OracleGates(toffolis, cnots)


def _addition(addend: int, bits: int) -> tuple[int, int]:
    """Count the Toffolis and CNOTs that add a constant to a register under one control."""
    addend, bits = addend >> low_zeros(addend), bits - low_zeros(addend)
    if bits == 1:
        return 0, 1
    # A 1 among the middle bits costs three CNOTs for its carry, which all but the top one undo.
    middle = (addend % (1 << (bits - 1))) >> 1
    carry_cnots = 6 * middle.bit_count() - 3 * (middle >> max(0, bits - 3))
    return 2 * bits - 3, addend.bit_count() + bits - 2 + carry_cnots


def _clock_flips(shape: Shape) -> int:
    """Sum, over the steps j, the bits in which count(j − 1) and count(j + 1) differ."""
    if shape.ring:
        return 2 * (shape.steps - 2)
    # Counting from 0 to n flips 2n bits, less the ones of n.
    return sum(2 * n - n.bit_count() for n in (shape.steps // 2, (shape.steps + 1) // 2))


def estimate_program(moves: Moves, security: int, precision: float, error_bound: float) -> Estimate:
    """Count the cost of a program. `precision` is the error allowed in making its gradient."""
    shape = moves.shape
    if security > _MOST_SECURITY or max(shape.steps, shape.wires) > LARGEST:
        raise InputError("Costs are given for λ up to 2^20, and for a size of up to 2^64.")
    block, bits = shape.block_length(security), len(moves.gradient)
    gates, entries = oracle_gates(moves, security), WideCode.entries(security, 2 * shape.wires)
    # The lowest bits of the gradient are rotations, and the top three a T, an S and a Z.
    rotations, walks = max(0, bits - 3), 1 if shape.ring else 2
    # `first`, `accepted`, `sum`, the qubit in |−⟩ and the flag.
    work = 5 + carries(moves)
    return Estimate(
        scheme="clocked",
        layout="clocked",
        regime="practical",
        qubits=shape.qubits,
        output_qubits=shape.output_qubits,
        aux_qubits=moves.width - shape.output_qubits,
        security=security,
        precision=precision,
        error_bound=error_bound,
        reveals=what_it_reveals(shape),
        steps=shape.steps,
        wires=shape.wires,
        ring=shape.ring,
        blocks=1,
        block_length=block,
        code_qubits=block,
        total_qubits=block + shape.output_qubits,
        preparation_cliffords=bits + 2 * shape.wires - shape.clock_bits + security,
        encoder_cnots_mean=round(entries / 2),
        encoder_cnots_most=entries,
        s_states=int(bits >= 2),
        t_states=int(bits >= 3),
        rotation_states=rotations,
        rotation_precision=precision / rotations if rotations else None,
        t_count=t_gates(int(bits >= 3), rotations, precision),
        evaluation_hadamards=shape.steps * block + 2 * (shape.qubits + shape.output_qubits) + 1,
        queries=shape.steps,
        oracle_toffolis=gates.toffolis,
        oracle_cnots=gates.cnots + shape.steps * entries,
        oracle_cnots_most=gates.cnots + 2 * shape.steps * entries,
        oracle_depth=gates.toffolis,
        oracle_qubits=work,
        reuse_toffolis=walks * gates.toffolis,
        reuse_depth=walks * gates.toffolis,
        reuse_qubits=block + walks * shape.output_qubits + work,
        _assumes=_ASSUMPTIONS,
    )
