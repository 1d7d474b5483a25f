"""The secret part of a program in rounds, which the `packed` layout makes (docs/layouts.md).

A *frame* here is one Pauli on all the circuit's wires, as it would stand before the first gate: an
int with the z bits low and the x bits high. A phase's *axis*, in the same form, is its wire's Z
pulled back through the Cliffords before it. The frame reversed the phase if the two anticommute,
and the phase is then *live* until one of its taps has mended it.

The rule is stated twice: on whole words for the oracle, and bit by bit for circuits and for the
check of conditions (b) and (c). The tests hold the two equal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from operator import xor

from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.plm.secret import Bit, Memory, Reading, Values
from qobf.support import gf2


@dataclass(frozen=True, repr=False)
class Round:
    """Phase gates that commute, and whose taps one pair of queries reads.

    `axes` has the Pauli that each phase turns about, as a mask with its z bits low. `taps` has each
    phase's number of taps: extra qubits that mend it if the Pauli frame reversed it. The taps stand
    in order from the round's first place on, and any later places are padding. In a mask or a
    value, bit t is for the tap in place t.
    """

    axes: Sequence[int] = ()
    taps: Sequence[int] = ()

    @cached_property
    def firsts(self) -> list[int]:
        """The place of each phase's first tap, and last the number of taps."""
        return [0, *accumulate(self.taps)]

    @cached_property
    def phases(self) -> list[int]:
        """For each tap, the index of its phase."""
        return [phase for phase, count in enumerate(self.taps) for _ in range(count)]

    @cached_property
    def lasts(self) -> int:
        """The mask of each phase's last tap."""
        return sum(1 << first for first in self.firsts[1:]) >> 1

    @property
    def real(self) -> int:
        """The mask of the taps that are not padding."""
        return (1 << self.firsts[-1]) - 1

    def live(self, swapped: int) -> int:
        """Mark the first tap of each phase that a frame, `swapped` to have x bits low, reversed."""
        pairs = zip(self.axes, self.firsts, strict=False)
        return sum(1 << first for axis, first in pairs if (axis & swapped).bit_count() & 1)

    def read_in_z(self, live: int, values: int) -> int:
        """Mark the taps to read in Z: each `live` phase's, up to the first whose value is 1."""
        # Adding 1 at a phase's first tap carries through its zeros, and stops at its last tap.
        zeros = self.real & ~self.lasts & ~values
        return (zeros + live) ^ zeros

    def correction(self, taps: int) -> int:
        """Return the XOR of the axes of the taps in the mask `taps`: a Pauli for the frame."""
        axes, phases = self.axes, self.phases
        return reduce(xor, [axes[phases[tap]] for tap in gf2.support(taps)], 0)


@dataclass(frozen=True, repr=False)
class RoundsSecret:
    """The oracle's rules for a `packed` program: its `rounds`, padding included, and its ends.

    The oracle tracks a frame, the Pauli that teleportation and the taps have left on the wires.
    Each bit of a classical input is an X in the first frame, on one of the wires `inputs`. Bit k of
    the last answer is its qubit's outcome, flipped if the frame anticommutes with `readouts[k]`.
    """

    public: PublicPart
    rounds: Sequence[Round]
    readouts: Sequence[int]
    inputs: Sequence[int]

    @property
    def wires(self) -> int:
        """The number of wires that a frame covers, padding included."""
        return self.public.shape.wires or 0

    @property
    def entrances(self) -> list[int]:
        """For each bit of the program's input, its place in the first frame."""
        data = range(self.public.qubits)
        return [*data, *(self.wires + wire for wire in (*data, *self.inputs))]

    def reader(self, given: int) -> "_RoundsReader":
        return _RoundsReader(self, given)

    def walk(self, given: Sequence[Bit], memory: Memory) -> "RoundsWalk":
        frame: list[Bit] = [0] * (2 * self.wires)
        for place, bit in zip(self.entrances, given, strict=True):
            frame[place] = bit
        return RoundsWalk(self, frame, memory)


class _RoundsReader:
    """The `Reader` of a `packed` program, for the input bits `given`.

    A query's memo has the Pauli frame in its low bits, and the query's outcomes above that. After a
    Z query the frame is the one from before the round, and after an X query the one from after it.
    So a query needs only the memo of the query before it.
    """

    def __init__(self, secret: RoundsSecret, given: int) -> None:
        self._secret, self._windows, self._wires = secret, secret.public.windows, secret.wires
        first = sum([(given >> i & 1) << place for i, place in enumerate(secret.entrances)])
        self._memos = {-1: first}
        # A round is read several times with one frame, so its live phases are kept.
        self._live_for, self._live = (-1, 0), 0

    def record(self, query: int, memo: int, /) -> None:
        self._memos[query] = memo

    def read(self, query: int, values: Values) -> int:
        block, offset, count, _ = self._windows[query]
        return self._memo(query, (values[block] >> offset) & ((1 << count) - 1))

    def measure(self, query: int, parity: Callable[[Sequence[int]], int]) -> int:
        window, known, values = self._windows[query], 0, 0
        first = self._secret.public.starts[window.block] + window.offset
        # Taking each unmeasured qubit as 1 shows the next ones that are read.
        while unknown := self._read(query, values | ~known) & ~known:
            values |= sum(parity([first + place]) << place for place in gf2.support(unknown))
            known |= unknown
        return self._memo(query, values)

    def _read(self, query: int, values: int) -> int:
        """Return the mask of its window's qubits that a query reads, if they hold `values`."""
        if query == len(self._windows) - 1:
            return (1 << self._windows[query].count) - 1
        earlier, frame = divmod(self._memos[query - 1], 1 << 2 * self._wires)
        round_ = self._secret.rounds[query // 2]
        if self._live_for != (query // 2, frame):
            self._live = round_.live(self._swapped(frame))
            self._live_for = query // 2, frame
        if query % 2 == 0:
            return round_.read_in_z(self._live, values)
        return round_.real & ~round_.read_in_z(self._live, earlier)

    def _memo(self, query: int, values: int) -> int:
        """Return a query's memo or the last answer, from the values of the qubits it may read."""
        earlier, frame = divmod(self._memos[query - 1], 1 << 2 * self._wires)
        read = self._read(query, values)
        if query == len(self._windows) - 1:
            return values ^ gf2.products(self._secret.readouts, self._swapped(frame))
        if query % 2:
            # A phase whose last tap was read in Z and gave 0 still lacks a multiple of π.
            round_ = self._secret.rounds[query // 2]
            unmended = round_.lasts & ~read & ~earlier
            frame ^= round_.correction((values & read) | unmended)
        return frame | ((values & read) << 2 * self._wires)

    def _swapped(self, frame: int) -> int:
        """Swap a Pauli's z and x, so that its product with another says if they anticommute."""
        x, z = divmod(frame, 1 << self._wires)
        return x | (z << self._wires)


class RoundsWalk:
    """The `Walk` of a `packed` program, from round number `start` on.

    `frame` has the bits of the Pauli frame before that round, z bits first. In `memory`, the frame
    before round k is kept at the places from k·wires on. Under the number of a tap's Z outcome,
    `choice` says whether its phase is still reversed there.
    """

    def __init__(
        self, secret: RoundsSecret, frame: Sequence[Bit], memory: Memory, start: int = 0
    ) -> None:
        self._secret, self._memory, self._wires = secret, memory, secret.wires
        self._width = secret.public.shape.width or 0
        self._round = start
        self._store_frame(frame)

    def reading(self, outcome: int) -> Reading:
        public, width, memory = self._secret.public, self._width, self._memory
        query = min(outcome // width if width else 0, public.queries - 1)
        window, place = public.windows[query], outcome - query * width
        wire = public.starts[window.block] + window.offset + place
        self._correct_rounds_before(query // 2)
        if query == public.queries - 1:
            return ((wire, 1),)
        round_ = self._secret.rounds[query // 2]
        if place >= round_.firsts[-1]:
            return ()
        if query % 2:
            return ((wire, memory.choice[outcome - width] ^ 1),)
        phase = round_.phases[place]
        if place == round_.firsts[phase]:
            memory.choice[outcome] = self._frame_anticommutes_with(round_.axes[phase])
        else:
            memory.choice[outcome] = memory.choice[outcome - 1] ^ memory.r[outcome - 1]
        return ((wire, memory.choice[outcome]),)

    def record(self, outcome: int, bit: Bit, /) -> None:
        self._memory.r[outcome] = bit

    def frame_before(self, round_: int) -> list[Bit]:
        """Return the frame's bits before a round. All earlier outcomes must be recorded."""
        self._correct_rounds_before(round_)
        return [self._frame_bit(place) for place in range(2 * self._wires)]

    def output_frame(self) -> list[Bit]:
        self._correct_rounds_before(rounds := len(self._secret.rounds))
        first = 2 * rounds * self._width
        readouts = enumerate(self._secret.readouts, start=first)
        return [
            self._memory.r[outcome] ^ self._frame_anticommutes_with(axis)
            for outcome, axis in readouts
        ]

    def _correct_rounds_before(self, stop: int) -> None:
        r, width = self._memory.r, self._width
        while self._round < stop:
            round_, frame = self._secret.rounds[self._round], self.frame_before(self._round)
            for axis, first, count in zip(round_.axes, round_.firsts, round_.taps, strict=False):
                in_z = [2 * self._round * width + first + tap for tap in range(count)]
                unmended = self._memory.choice[in_z[-1]] ^ r[in_z[-1]]
                correction = reduce(xor, [r[outcome + width] for outcome in in_z], unmended)
                for place in gf2.support(axis):
                    frame[place] = frame[place] ^ correction
            self._round += 1
            self._store_frame(frame)

    def _store_frame(self, frame: Sequence[Bit]) -> None:
        for wire in range(self._wires):
            place = self._round * self._wires + wire
            self._memory.z[place], self._memory.x[place] = frame[wire], frame[self._wires + wire]

    def _frame_bit(self, place: int) -> Bit:
        """Return bit `place` of the frame before the current round, z bits first."""
        is_x, wire = divmod(place, self._wires)
        return (self._memory.x if is_x else self._memory.z)[self._round * self._wires + wire]

    def _frame_anticommutes_with(self, axis: int) -> Bit:
        partners = [(place + self._wires) % (2 * self._wires) for place in gf2.support(axis)]
        return reduce(xor, map(self._frame_bit, partners), 0)
