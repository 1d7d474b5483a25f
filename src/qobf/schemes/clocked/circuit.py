"""The oracle's steps as reversible circuits of X, CNOT and Toffoli gates.

A step decodes the block in place, sets `accepted` if every check passes, copies the bit and the
port's bits out under that control, and undoes all the rest. `costs.py` counts the same gates.
"""

from collections.abc import Sequence
from functools import lru_cache

from qobf.crypto.authentication import BlockKey
from qobf.crypto.code import WideCode
from qobf.hardware.reversible import (
    Call,
    Closure,
    Qubits,
    Routine,
    Workspace,
    around,
    conjunction,
    flip,
    gather,
    undo,
)
from qobf.schemes.clocked.moves import FLIPS, SIGNS, TURN, Moves
from qobf.support import gf2


def rewritten(moves: Moves, index: int) -> tuple[set[int], set[int]]:
    """Return the wires that a move's classical gates may change, and the wires that it clears.

    The spare qubit of any other wire is left as it is, which takes no gate.
    """
    changed: set[int] = set()
    for gate in set(moves[index].gates):
        if gate.name == TURN:
            changed.update(moves.gradient[low_zeros(moves.addend(gate)) :])
        elif gate.name not in SIGNS:
            changed.update(
                gate.qubits if gate.name == "swap" else gate.qubits[-1:] or moves.counter
            )
    return changed, {*moves[index].hadamards, *moves.port(index)}


def carries(moves: Moves) -> int:
    """Return how many work qubits the additions into the gradient and the counter need."""
    return max(len(moves.gradient), len(moves.counter), 2) - 2


def low_zeros(addend: int) -> int:
    """Return how many of a register's lowest bits an addition leaves alone."""
    return (addend & -addend).bit_length() - 1


class OracleCircuit:
    """Builds the steps on the qubits `block`, with work qubits from `work` that start as zeros."""

    def __init__(self, moves: Moves, key: BlockKey, block: Qubits, work: Workspace) -> None:
        self._moves, self._block, self._wires = moves, block, moves.shape.wires
        (code,) = key.codes
        assert isinstance(code, WideCode)
        self._security, self._logical = code.security, block[code.security : -code.security]
        self._first, self._accepted, self._sum = work.take(3)
        self._carries = work.take(carries(moves))
        self._decoders = [
            Closure(
                f"decode_{'zx'[basis]}",
                flip(block, pads[0])
                + [Call("cx", (block[c], block[t])) for c, t in code.decoder(basis)],
                block,
            )
            for basis, pads in enumerate((key.x_pads, key.z_pads))
        ]
        self._moved: dict[tuple[int, bool], Routine] = {}

    def step(self, step: int, bit: int, port: Qubits, rejected: int) -> list[Call]:
        """Return calls that XOR F's reply into the qubits `bit` and `port`, or flip `rejected`."""
        moves, shape, accepted = self._moves, self._moves.shape, self._accepted
        roles, pairs = moves.roles(step), []
        for wire in range(self._wires):
            both = self._logical[wire], self._logical[self._wires + wire]
            pairs.append(both[::-1] if (roles >> wire) & 1 else both)
        live, spare = zip(*pairs, strict=True)
        shown = spare if shape.port_is_turned(step) else live
        wires = moves.port_at(step)
        copy = Call("ccx", (accepted, self._sum, bit))
        return around(
            [self._decoders[step % 2](self._block), *self._checks(step, live)],
            *around(self._before(step, live, spare), copy),
            *around(self._after(step, live, spare), copy),
            *[
                Call("ccx", (accepted, shown[w], qubit))
                for w, qubit in zip(wires, port, strict=True)
            ],
            Call("cx", (accepted, rejected)),
            Call("x", (rejected,)),
        )

    def _checks(self, step: int, live: Qubits) -> list[Call]:
        """Set `accepted` if all checks pass. If they do, no wire is changed."""
        shape = self._moves.shape
        syndrome = self._block[: self._security] if step % 2 else self._block[-self._security :]
        clock = live[shape.clock_start :]
        zeros = [*syndrome, *[live[wire] for wire in self._moves.zeros_at(step)]]
        to_ones = flip(zeros) + flip(clock, shape.count(step) ^ ((1 << len(clock)) - 1))
        return [*to_ones, *conjunction([*zeros, *clock], self._first, self._accepted), *to_ones]

    def _before(self, step: int, live: Qubits, spare: Qubits) -> list[Call]:
        """Add into `sum` the product of the spare bits with the wires that move j − 1 changed."""
        changed, _ = rewritten(self._moves, step - 1)
        back = undo(self._move(step - 1, live, signs=False))
        return back + self._products(sorted(changed), live, spare)

    def _after(self, step: int, live: Qubits, spare: Qubits) -> list[Call]:
        """Add into `sum` all the other terms of the bit."""
        moves, shape = self._moves, self._moves.shape
        earlier, later = rewritten(moves, step - 1), rewritten(moves, step)
        # A wire that one move leaves alone stands in `before` or `after` as it is now.
        left_by_one = sorted(set.union(*earlier) ^ set.union(*later))
        clock = spare[shape.clock_start :]
        pairs = moves[step - 1].pairs + moves[step].pairs
        return [
            *self._products(left_by_one, live, spare),
            *gather(clock, shape.count(step - 1) ^ shape.count(step + 1), self._sum),
            *[Call("ccx", (spare[p], spare[q], self._sum)) for p, q in pairs],
            *self._move(step, live, signs=True),
            *self._products(sorted(later[0]), live, spare),
        ]

    def _products(self, wires: Sequence[int], live: Qubits, spare: Qubits) -> list[Call]:
        return [Call("ccx", (live[wire], spare[wire], self._sum)) for wire in wires]

    def _move(self, index: int, live: Qubits, *, signs: bool) -> list[Call]:
        """Return a move's classical gates on the live qubits. With `signs`, add those to `sum`."""
        gates = self._moves[index].gates
        if not gates:
            return []
        signs = signs and any(gate.name in SIGNS for gate in gates)
        work = [self._accepted, self._sum, *self._carries]
        if (index, signs) not in self._moved:
            body, width = self._move_body(index, signs), self._wires + len(work)
            self._moved[index, signs] = Routine(f"{'signed_' * signs}move_{index}", width, body)
        return [self._moved[index, signs](live, work)]

    def _move_body(self, index: int, signs: bool) -> list[Call]:
        """Write a move on the wires' own numbers, followed by `accepted`, `sum` and the carries."""
        moves, calls = self._moves, list[Call]()
        accepted, total, *spare = range(self._wires, self._wires + 2 + len(self._carries))
        for gate in moves[index].gates:
            name, on, _ = gate
            if name in FLIPS:
                calls.append(Call(name, on))
            elif name == "swap":
                calls += around([Call("cx", on)], Call("cx", on[::-1]))
            elif name == TURN:
                calls.append(_add(moves.addend(gate), on[0], moves.gradient, spare))
            elif name not in SIGNS:
                calls.append(_add(1, accepted, moves.counter, spare))
            elif signs and name == "ccz":
                # `accepted` is 1 wherever the sum counts, so it can hold a product meanwhile.
                product = [Call("x", (accepted,)), Call("ccx", (*on[:2], accepted))]
                calls += around(product, Call("ccx", (accepted, on[2], total)))
            elif signs:
                calls.append(Call(FLIPS[len(on)], (*on, total)))
        return calls


def _add(addend: int, control: int, register: Qubits, work: Qubits) -> Call:
    """Return a call that adds a constant to a register where `control` is 1."""
    register = register[low_zeros(addend) :]
    adder = _adder(addend >> low_zeros(addend), len(register))
    return adder([control], register, work[: max(0, len(register) - 2)])


@lru_cache(maxsize=2**12)
def _adder(addend: int, bits: int) -> Routine:
    """Define the addition of an odd constant: a control, `bits` qubits, and `bits` − 2 carries."""
    control, register = 0, range(1, 1 + bits)
    # The carry into the top bit goes straight there, and needs no qubit.
    carry = [control, *range(1 + bits, 2 * bits - 1), register[-1]]

    def carry_out_of(bit: int) -> list[Call]:
        gate = Call("ccx", (register[bit], carry[bit], carry[bit + 1]))
        if bit == 0 or not (addend >> bit) & 1:
            return [gate]
        exchange = Call("cx", (control, carry[bit]))
        return [exchange, gate, exchange, Call("cx", (carry[bit], carry[bit + 1]))]

    body = [call for bit in range(bits - 1) for call in carry_out_of(bit)]
    for bit in range(bits - 2, 0, -1):
        body += [Call("cx", (carry[bit], register[bit])), *carry_out_of(bit - 1)]
    body += [Call("cx", (control, register[bit])) for bit in gf2.support(addend)]
    return Routine(f"add_{addend}_mod_2_{bits}", 1 + bits + max(0, bits - 2), body)
