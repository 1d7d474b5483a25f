"""The clocked scheme's classical oracle F."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from qobf.crypto.authentication import BlockKey
from qobf.schemes.clocked.moves import Moves
from qobf.support import gf2


class Reply(NamedTuple):
    """What the oracle returns for a word that it accepts: one `bit`, and the `port`'s bits."""

    bit: int
    port: int = 0


Answer = Reply | None
"""A reply, or None for ⊥."""


class OracleFunction(Protocol):
    """The oracle F, as a function that keeps nothing between calls."""

    def __call__(self, step: int, word: int) -> Answer:
        """Answer a step's query on a word: an int whose bit i is qubit i of the block."""


class Reading(NamedTuple):
    """A decoded word: the value of each wire's `live` qubit (v), and of its `spare` one (u)."""

    live: int
    spare: int


@dataclass(frozen=True, eq=False, repr=False)
class ClockedBody:
    """The inside of a clocked program's oracle: its `moves`, its `key`, and F in short methods.

    Calling it runs F. A subclass that replaces one method is a variant of the oracle.
    """

    moves: Moves
    key: BlockKey
    identifier: str = ""

    def __call__(self, step: int, word: int) -> Answer:
        """Return the reply to a step's query on one word of the block, or None for ⊥."""
        return self.answers(step, [word])[0]

    def answers(self, step: int, words: Sequence[int]) -> list[Answer]:
        """Run F on each of many words. They go through the moves together, which is quicker."""
        readings = [self.accept(step, word) for word in words]
        live = [reading.live for reading in readings if reading]
        neighbours = zip(self.before(step, live), self.after(step, live), strict=True)
        return [
            reading and Reply(self.bit(step, reading, *next(neighbours)), self.port(step, reading))
            for reading in readings
        ]

    def accept(self, step: int, word: int) -> Reading | None:
        """Return a word's reading if it passes every check, and else None."""
        if not self.is_step(step) or (reading := self.decode(step, word)) is None:
            return None
        checks = self.clock_agrees, self.lock_opens, self.ring_closes
        return reading if all(check(step, reading.live) for check in checks) else None

    def is_step(self, step: int) -> bool:
        """Say whether the program has a step of this number."""
        return 0 <= step < self.moves.shape.steps

    def decode(self, step: int, word: int) -> Reading | None:
        """Decode a word in the step's basis, or return None if it is not in the code."""
        basis = step % 2
        pad = (self.key.x_pads, self.key.z_pads)[basis][0]
        logical = self.key.codes[0].decode(word ^ pad, basis)
        if logical is None:
            return None
        second, first = divmod(logical, 1 << self.moves.shape.wires)
        exchanged = (first ^ second) & self.moves.roles(step)
        return Reading(first ^ exchanged, second ^ exchanged)

    def clock_agrees(self, step: int, live: int) -> bool:
        """Say whether the clock shows this step."""
        shape = self.moves.shape
        return live >> shape.clock_start == shape.count(step)

    def lock_opens(self, step: int, live: int) -> bool:
        """At step 1, say whether every wire that must start in |0⟩ is 0."""
        return step != 1 or not live & self.moves.lock_mask

    def ring_closes(self, step: int, live: int) -> bool:
        """At a ring's closing step, say whether all the circuit's wires are 0."""
        moves = self.moves
        closing = moves.shape.ring and step == moves.shape.steps - 1
        return not closing or not live % (1 << moves.width)

    def before(self, step: int, live: Sequence[int]) -> list[int]:
        """Return what the spare qubits hold before a step, for each value of the live ones."""
        values = self.moves.run(step - 1, live, backwards=True)
        unsigned = [value % (1 << self.moves.shape.wires) for value in values]
        return self._as_spare(unsigned, step - 1, self.moves.shape.count(step - 1))

    def after(self, step: int, live: Sequence[int]) -> list[int]:
        """Return what the spare qubits hold after a step, with the move's sign as one more bit."""
        return self._as_spare(self.moves.run(step, live), step, self.moves.shape.count(step + 1))

    def _as_spare(self, values: Sequence[int], move: int, count: int) -> list[int]:
        """Set each value's clock to `count`, and clear the wires of a move's H gates and port."""
        moves, shape = self.moves, self.moves.shape
        clock = range(shape.clock_start, shape.wires)
        cleared = gf2.mask_of([*moves[move].hadamards, *moves.port(move), *clock])
        shown = (count << clock.start) % (1 << shape.wires)
        return [(value & ~cleared) | shown for value in values]

    def bit(self, step: int, reading: Reading, before: int, after: int) -> int:
        """Return the bit which, as a phase, turns the spare qubits from `before` to `after`."""
        sign = after >> self.moves.shape.wires
        return gf2.dot(reading.spare, before ^ after) ^ sign ^ self.pairs(step, reading.spare)

    def pairs(self, step: int, spare: int) -> int:
        """Return the term that turns the spare qubits of the wires that get an H, two at a time."""
        pairs = self.moves[step - 1].pairs + self.moves[step].pairs
        return sum([(spare >> p) & (spare >> q) & 1 for p, q in pairs]) % 2

    def port(self, step: int, reading: Reading) -> int:
        """Return the bits that go into the holder's qubits, at a step beside the entry or exit."""
        wires = self.moves.port_at(step)
        value = reading.spare if self.moves.shape.port_is_turned(step) else reading.live
        return gf2.pack([(value >> wire) & 1 for wire in wires])


class ClockedOracle:
    """The classical oracle of a clocked program: a function from a step and a word to a reply.

    The object holds the keys, so hand out calls of it and never the object. `queries` counts them.
    """

    def __init__(self, body: ClockedBody) -> None:
        self._body, self.queries = body, 0

    def __repr__(self) -> str:
        return f"<Oracle for {self._body.moves.shape}, {self.queries:,} queries made>"

    def __call__(self, step: int, word: int) -> Answer:
        """Return (the step's bit, the port's bits) for a word of the block, or None for ⊥."""
        self.queries += 1
        return self._body(step, word)

    def answers(self, step: int, words: Sequence[int]) -> list[Answer]:
        """Answer many words, as a device needs to simulate one query. This is not counted."""
        return self._body.answers(step, words)


def body_of(oracle: ClockedOracle) -> ClockedBody:
    """Return an oracle's secrets, for code on the obfuscator's side, such as saving."""
    return oracle._body


def ask_all(oracle: OracleFunction, step: int, words: Sequence[int]) -> list[Answer]:
    """Call any oracle on each of some words, all at once if it offers that."""
    answers = getattr(oracle, "answers", None)
    return list(answers(step, words)) if answers else [oracle(step, word) for word in words]
