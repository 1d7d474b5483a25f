"""Check that an oracle, as a black box, does what a program's moves imply.

The fast device applies the moves itself, so without this check a wrong rule in the oracle would go
unseen. The rule is written here a second time, on purpose, with its roles and its pairs. It shares
with the oracle only the code, the clock's count, and how a move's gates act on bits.
Random probes find a wrong bit only with high probability, and prove nothing.
"""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from qobf.crypto.authentication import BlockKey
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.oracle import OracleFunction, ask_all
from qobf.support import gf2
from qobf.support.errors import DeviceError

_PROBES, _CODE_ERRORS = 64, 4


class Audit:
    """Makes words of a program's block under its `key`, and probes oracles with them."""

    def __init__(self, moves: Moves, key: BlockKey, rng: Random) -> None:
        self._moves, self._shape, self._code, self._rng = moves, moves.shape, key.codes[0], rng
        self._clock = self._shape.wires - self._shape.clock_bits
        pads = key.x_pads[0], key.z_pads[0]
        self._zero = [self._code.sample(0, basis, rng=rng) ^ pads[basis] for basis in (0, 1)]
        # The wires whose second qubit is live, at each step until the moves are idle.
        self._every, self._second = (1 << self._shape.wires) - 1, [0]
        for index in range(len(moves.middle) + 1):
            self._second.append(
                self._second[-1] ^ self._every ^ gf2.mask_of(moves[index].hadamards)
            )
        self._drawn: dict[int, list[tuple[int, int]]] = {}
        self._oracle: OracleFunction | None = None
        self._passed: set[int] = set()

    def word(self, step: int, ones: Iterable[int] = ()) -> int:
        """Draw a word that shows a step's time, with its checked wires 0 but for any `ones`."""
        ((_, _, word),) = self._probes(step, [self._rng.choice(self._random_words(step % 2))])
        return word ^ self._flip(step, gf2.mask_of(ones))

    def check(self, oracle: OracleFunction, step: int) -> None:
        """Raise `DeviceError` unless an oracle's answers at a step are right, on many probes."""
        if oracle is not self._oracle:
            self._oracle, self._passed = oracle, set()
        if step in self._passed:
            return
        live, spare, words = zip(*self._probes(step, self._random_words(step % 2)), strict=True)
        faulty = dict(self.faulty(step, words[0]))
        answers = ask_all(oracle, step, [*words, *faulty])
        if answers[: len(words)] != list(self._replies(step, live, spare)):
            raise _unlike_the_moves(step, "gives a wrong answer to a valid word")
        for fault, answer in zip(faulty.values(), answers[len(words) :], strict=True):
            if answer is not None:
                raise _unlike_the_moves(step, f"accepts a word with {fault}")
        for beyond in {0: [-1], self._shape.steps - 1: [self._shape.steps]}.get(step, []):
            if ask_all(oracle, beyond, [self.word(beyond)]) != [None]:
                raise _unlike_the_moves(beyond, "answers, though the program has no such step")
        self._passed.add(step)

    def _roles(self, step: int) -> int:
        nearest = min(max(0, step), len(self._second) - 1)
        return self._second[nearest] ^ self._every * ((step - nearest) % 2)

    def _random_words(self, basis: int) -> list[tuple[int, int]]:
        """Return random logical values with their words. Encoding is slow, so steps share them."""
        if basis not in self._drawn:
            values = gf2.random_vectors(_PROBES, self._code.width, self._rng)
            # The clock's first and second qubits are live in turn, and the live one starts as 0.
            clock = gf2.mask_of(range(self._clock, self._shape.wires)) << basis * self._shape.wires
            self._drawn[basis] = [
                (value & ~clock, self._zero[basis] ^ self._code.lift(value & ~clock, basis))
                for value in values
            ]
        return self._drawn[basis]

    def _probes(
        self, step: int, drawn: Iterable[tuple[int, int]]
    ) -> Iterator[tuple[int, int, int]]:
        """Yield (live, spare, word) for drawn words, changed so that the step must accept them."""
        wires, roles = self._shape.wires, self._roles(step)
        count = (self._shape.count(step) << self._clock) % (1 << wires)
        checked, to_time = gf2.mask_of(self._moves.zeros_at(step)), self._flip(step, count)
        for value, word in drawn:
            first, second = value % (1 << wires), value >> wires
            live, spare = (first & ~roles) | (second & roles), (second & ~roles) | (first & roles)
            if live & checked:
                word ^= self._flip(step, live & checked)
            yield (live & ~checked) | count, spare, word ^ to_time

    def _flip(self, step: int, wires: int) -> int:
        """Return what changes in a word when the live qubits of a mask of wires are flipped."""
        roles = self._roles(step)
        return self._code.lift((wires & ~roles) | (wires & roles) << self._shape.wires, step % 2)

    def faulty(self, step: int, word: int) -> Iterator[tuple[int, str]]:
        """Yield words that must be rejected, each one fault away from a valid `word`."""
        for wire in self._moves.zeros_at(step):
            yield word ^ self._flip(step, 1 << wire), "a wire that should be 0"
        for wire in range(self._clock, self._shape.wires):
            yield word ^ self._flip(step, 1 << wire), "the wrong time"
        # The λ qubits at one end of the block are checks alone, so an error there always shows.
        checks = range(self._code.length)[:: 1 if step % 2 else -1][: self._code.security]
        for qubit in self._rng.choices(checks, k=_CODE_ERRORS):
            yield word ^ (1 << qubit), "an error in the code"

    def _replies(
        self, step: int, live: Sequence[int], spare: Sequence[int]
    ) -> Iterator[tuple[int, int]]:
        """Yield the bit and the port's bits that take each legal state to the next time's."""
        moves, shape = self._moves, self._shape
        sides = step - 1, step
        kept = [
            ((1 << self._clock) - 1) & ~gf2.mask_of([*moves[side].hadamards, *moves.port(side)])
            for side in sides
        ]
        tick = (shape.count(step - 1) ^ shape.count(step + 1)) << self._clock
        turned = [wire for side in sides for wire in moves[side].hadamards]
        pairs = [gf2.mask_of(turned[i : i + 2]) for i in range(0, len(turned), 2)]
        port = [wire for side in sides for wire in moves.port(side)]
        earlier, later = moves.run(step - 1, live, backwards=True), moves.run(step, live)
        for v, u, before, after in zip(live, spare, earlier, later, strict=True):
            change = (before & kept[0]) ^ (after & kept[1]) ^ tick
            negations = (u & change).bit_count() + (after >> shape.wires)
            negations += [u & pair == pair for pair in pairs].count(True)
            shown = u if step in (0, shape.last) else v
            yield negations % 2, sum([1 << i for i, wire in enumerate(port) if shown >> wire & 1])


def _unlike_the_moves(step: int, fault: str) -> DeviceError:
    return DeviceError(
        f"At step {step} the oracle {fault}, so it does not do what the program's moves imply. "
        "The fast device cannot follow it. The amplitude device follows any oracle."
    )
