"""A circuit as moves, which are the secret of a clocked program.

A *move* applies H to some wires, and classical reversible gates to the others. Step j stands
between move j − 1 and move j. The wires are the circuit's, then the balance, the gradient, the
counter and any padding, and last the clock. A *value* is an int with bit w for wire w.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qobf.gates import Gate
from qobf.schemes.clocked.shape import Shape
from qobf.support import gf2

FLIPS, SIGNS = ("x", "cx", "ccx"), ("z", "cz", "ccz")
"""The gates that flip their last qubit, and those that negate the state, by number of qubits."""
TURN = "turn"
"""A phase gate whose `angle` is a fraction of a whole turn. It adds that share to the gradient."""
TICK = Gate("tick", ())
"""Adds 1 to a ring's counter."""


class Move(NamedTuple):
    """An even number of `hadamards`, paired in order, and classical `gates` on other wires."""

    hadamards: tuple[int, ...] = ()
    gates: Sequence[Gate] = ()

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The wires that get an H, two by two."""
        return list(zip(self.hadamards[::2], self.hadamards[1::2], strict=True))


IDLE = Move()


@dataclass(frozen=True, eq=False, repr=False)
class Moves:
    """A compiled circuit: the moves between its entry and its exit, and what each wire is for.

    The circuit has the first `width` wires. The output leaves from the first of them, and the input
    enters on `inputs`. `locked` are those that start in |0⟩ and are no input. `middle` has the
    moves from move 1 on, and any that follow it are idle.
    """

    shape: Shape
    middle: Sequence[Move]
    width: int
    inputs: tuple[int, ...]
    locked: tuple[int, ...]
    gradient: range
    counter: range

    def __getitem__(self, index: int) -> Move:
        return self.middle[index - 1] if 1 <= index <= len(self.middle) else IDLE

    def port(self, index: int) -> Sequence[int]:
        """Return the wires that move `index` marks as a port, if it is the entry or the exit."""
        if index == 0:
            return self.inputs
        return range(self.shape.output_qubits if index == self.shape.last - 1 else 0)

    def port_at(self, step: int) -> Sequence[int]:
        """Return the wires of the port that a step serves, if it is beside the entry or exit."""
        return self.port(step - 1) or self.port(step)

    def zeros_at(self, step: int) -> Sequence[int]:
        """Return the wires that must be 0 at a step: those of the lock, or of a ring's closing."""
        if step == 1:
            return self.locked
        closes = self.shape.ring and step == self.shape.last + 1
        return range(self.width if closes else 0)

    @cached_property
    def lock_mask(self) -> int:
        """A mask of the `locked` wires."""
        return gf2.mask_of(self.locked)

    def roles(self, step: int) -> int:
        """Return a mask of the wires whose second logical qubit is live at a step.

        Each move exchanges the live and the spare qubit of every wire to which it gives no H.
        """
        kept = self._kept_roles[min(max(0, step - 1), len(self.middle))]
        return kept ^ ((1 << self.shape.wires) - 1 if step % 2 else 0)

    @cached_property
    def _kept_roles(self) -> list[int]:
        """After each number of middle moves, the wires that have had an odd number of H."""
        masks = [0]
        for move in self.middle:
            masks.append(masks[-1] ^ gf2.mask_of(move.hadamards))
        return masks

    def addend(self, turn: Gate) -> int:
        """Return what a phase gate adds to the gradient, where its wire is 1."""
        return int(turn.angle * (1 << len(self.gradient)))

    def run(self, index: int, values: Sequence[int], *, backwards: bool = False) -> list[int]:
        """Take each of some values through the classical gates of move `index`.

        One more bit, just above the wires, says whether the gates negated that basis state.
        """
        gates = self[index].gates
        if not gates or not values:
            return list(values)
        # Each wire becomes one int, with a bit for each value, so that a gate acts on all at once.
        wires, sign, ones = gf2.transpose(values, self.shape.wires), 0, (1 << len(values)) - 1
        direction = -1 if backwards else 1
        for gate in gates[::direction]:
            name, on, _ = gate
            if name == "cx":
                wires[on[1]] ^= wires[on[0]]
            elif name == "ccx":
                wires[on[2]] ^= wires[on[0]] & wires[on[1]]
            elif name == "x":
                wires[on[0]] ^= ones
            elif name == "swap":
                wires[on[0]], wires[on[1]] = wires[on[1]], wires[on[0]]
            elif name == TURN:
                _add(wires, self.gradient, direction * self.addend(gate), wires[on[0]])
            elif name in SIGNS:
                sign ^= wires[on[0]] & wires[on[len(on) // 2]] & wires[on[-1]]
            else:
                _add(wires, self.counter, direction, ones)
        return gf2.transpose([*wires, sign], len(values))


def _add(wires: list[int], register: range, addend: int, where: int) -> None:
    """Add a number to a register, in those of the values that the mask `where` picks."""
    carry = 0
    for wire in register:
        old, added = wires[wire], where if addend & 1 else 0
        wires[wire] = old ^ added ^ carry
        carry = (old & added) | (carry & (old ^ added))
        addend >>= 1
