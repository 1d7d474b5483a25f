"""The part of a program that lives inside the oracle: the paper's f_1 … f_t and g.

A *rule* says which parity of logical qubits an outcome is, and how the frames follow from it. A
wire with frame (z, x) holds X^x Z^z times its true state. Each rule is stated with ^ and & alone,
and has no branch on a bit. So it runs on plain bits in the oracle, and on anything else that has
those two operators, such as the polynomials of an export.

A rule never writes a place that an earlier rule read. It can therefore be run again whenever one
of its outcomes changes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeAlias

from qobf.gates import Gate
from qobf.support import gf2

Bit: TypeAlias = Any
"""0, 1, or a value that takes ^ and & with those and with its own kind."""

Reading = Sequence[tuple[int, Bit]]
"""How one outcome is read: the wires that its parity may have, each with a bit for whether."""


class Bits(Protocol):
    """A row of bits, indexed by place."""

    def __getitem__(self, place: int, /) -> Bit: ...
    def __setitem__(self, place: int, bit: Bit, /) -> None: ...


@dataclass(frozen=True, slots=True, repr=False)
class Memory:
    """What rules work on: the frames `z` and `x` by place, and the outcomes `r` by number.

    A gadget keeps in `choice`, under an outcome's number, a bit that steers its later queries.
    """

    z: Bits
    x: Bits
    r: Bits
    choice: Bits


class Gadget(Protocol):
    """The oracle's rule for applying one gate: a run of queries, each with one outcome.

    The rule says what each query reads, and how the outcomes change the Pauli frames. A gadget is a
    dataclass of whole numbers, and is saved as its `name` and those numbers.
    """

    name: ClassVar[str]

    @property
    def first(self) -> int:
        """The number of the gadget's first query."""

    @property
    def queries(self) -> int: ...

    def reading(self, k: int, memory: Memory) -> Reading:
        """Return what the gadget's k-th query reads, given the frames and choices in `memory`.

        The result is pairs (wire, bit). The outcome is the XOR of the wires whose bit is 1.
        """

    def follow(self, k: int, memory: Memory) -> None:
        """Update the frames and choices in `memory`, given this gadget's k-th outcome there."""


@dataclass(frozen=True, slots=True)
class Measurement:
    """The gadget that reads a wire in the standard basis, once the program is done with it."""

    first: int
    wire: int
    name: ClassVar[str] = "measure"
    queries: ClassVar[int] = 1

    def reading(self, k: int, memory: Memory) -> Reading:
        return ((self.wire, 1),)

    def follow(self, k: int, memory: Memory) -> None:
        """No frame depends on the outcome."""


@dataclass(frozen=True, slots=True)
class Push:
    """An update that copies frames from `sources` to `targets`, then through Clifford `gates`."""

    sources: tuple[int, ...]
    targets: tuple[int, ...]
    gates: tuple[Gate, ...]

    def apply(self, memory: Memory) -> None:
        z, x = memory.z, memory.x
        for source, target in zip(self.sources, self.targets, strict=True):
            z[target], x[target] = z[source], x[source]
        for name, wires, _ in self.gates:
            a, b = wires[0], wires[-1]
            if name == "cx":
                x[b] ^= x[a]
                z[a] ^= z[b]
            elif name == "h":
                z[a], x[a] = x[a], z[a]
            elif name in ("s", "sdg"):
                z[a] ^= x[a]
            elif name == "cz":
                z[a] ^= x[b]
                z[b] ^= x[a]
            elif name == "swap":
                z[a], x[a], z[b], x[b] = z[b], x[b], z[a], x[a]


@dataclass(frozen=True, slots=True)
class Flip:
    """An update that applies a Pauli gate, by changing a frame alone.

    It rewrites the frame in place, so it must follow the very gadget that wrote that frame.
    """

    wire: int
    z: int
    x: int

    def apply(self, memory: Memory) -> None:
        z, x = memory.z, memory.x
        z[self.wire] ^= self.z
        x[self.wire] ^= self.x


Update = Push | Flip


START = -1

Values = Mapping[int, int] | Sequence[int]
"""The logical value of each block that a query checks, by block."""


class Reader(Protocol):
    """The oracle's secret rules for one run, applied to plain bits one query at a time.

    A query's *memo* is what the oracle must remember of it, and what its label hides.
    """

    def record(self, query: int, memo: int, /) -> None:
        """Store the memo of an earlier query, which later queries depend on."""

    def read(self, query: int, values: Values) -> int:
        """Return a query's memo, or the last query's answer, from the blocks' logical values."""

    def measure(self, query: int, parity: Callable[[Sequence[int]], int]) -> int:
        """Return what `read` would, calling `parity(wires)` for each XOR of wires that it needs."""


class Walk(Protocol):
    """The oracle's secret rules for one run, applied one outcome at a time to any kind of bit.

    Outcomes are numbered through all the queries. In the paper each query has one.
    """

    def reading(self, outcome: int) -> Reading:
        """Return what outcome number `outcome` measures, as pairs (wire, bit).

        The outcome is the XOR of the wires whose bit is 1. This is the paper's f_j. All earlier
        outcomes must be recorded.
        """

    def record(self, outcome: int, bit: Bit, /) -> None: ...

    def output_frame(self) -> list[Bit]:
        """Return the last answer's bits: the output's Z and X corrections, then any classical bits.

        This is the paper's g. All outcomes must be recorded.
        """


class Secret(Protocol):
    """The oracle's secret rules for one program: what each query reads, and the last answer.

    A run's input is the z bits and then the x bits of its teleportation, then any classical bits.
    """

    def reader(self, given: int) -> Reader:
        """Return a `Reader` for one run. `given` has the input's bits, the first one lowest."""

    def walk(self, given: Sequence[Bit], memory: Memory) -> Walk:
        """Return a `Walk` for one run on the input bits `given`, in a `memory` of zeros."""


@dataclass(repr=False)
class GadgetSecret:
    """A secret part made of gadgets in order, and the `updates` after each one's index or START.

    The input arrives on the first `qubits` blocks. The output leaves on the last `qubits` wires.
    Frames have a place for each wire, and `spares` more. A classical bit is the x of a frame: it
    comes in at one of the places `inputs`, or goes out from one of `outputs`.
    """

    qubits: int
    wires: int
    gadgets: list[Gadget] = field(default_factory=list)
    updates: dict[int, list[Update]] = field(default_factory=dict)
    spares: int = 0
    inputs: list[int] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)

    @property
    def queries(self) -> int:
        return self.gadgets[-1].first + self.gadgets[-1].queries

    def reader(self, given: int) -> "Frames":
        return Frames(self, given)

    def walk(self, given: Sequence[Bit], memory: Memory) -> Walk:
        return _GadgetWalk(self, given, memory)


class _GadgetWalk:
    def __init__(self, secret: GadgetSecret, given: Sequence[Bit], memory: Memory) -> None:
        self._secret, self._memory = secret, memory
        for q in range(secret.qubits):
            memory.z[q], memory.x[q] = given[q], given[secret.qubits + q]
        for place, bit in zip(secret.inputs, given[2 * secret.qubits :], strict=True):
            memory.x[place] = bit
        self._apply_updates_after(START)
        # The outcomes before query `_next` have been followed. It belongs to gadget `_index`.
        self._next = self._index = 0

    def record(self, outcome: int, bit: Bit, /) -> None:
        if outcome < self._next:
            self._seek(outcome)
        self._memory.r[outcome] = bit

    def reading(self, outcome: int) -> Reading:
        gadget = self._seek(outcome)
        return gadget.reading(outcome - gadget.first, self._memory)

    def output_frame(self) -> list[Bit]:
        secret = self._secret
        self._seek(secret.queries)
        wires = range(secret.wires - secret.qubits, secret.wires)
        z, x = self._memory.z, self._memory.x
        return [*(z[wire] for wire in wires), *(x[place] for place in (*wires, *secret.outputs))]

    def _seek(self, query: int) -> Gadget:
        """Update the frames for every outcome before `query`, and return that query's gadget."""
        gadgets, index = self._secret.gadgets, self._index
        while query < gadgets[index].first:
            index -= 1
        gadget = gadgets[index]
        for j in range(self._next, query):
            k = j - gadget.first
            gadget.follow(k, self._memory)
            if k + 1 == gadget.queries:
                self._apply_updates_after(index)
                index += index + 1 < len(gadgets)
                gadget = gadgets[index]
        self._next, self._index = query, index
        return gadget

    def _apply_updates_after(self, index: int) -> None:
        for update in self._secret.updates.get(index, ()):
            update.apply(self._memory)


class Frames(_GadgetWalk):
    """The `Reader` of a program of gadgets, in which a query's memo is its one outcome."""

    def __init__(self, secret: GadgetSecret, given: int) -> None:
        places, queries = secret.wires + secret.spares, secret.queries
        memory = Memory(*map(bytearray, (places, places, queries, queries)))
        bits = range(2 * secret.qubits + len(secret.inputs))
        super().__init__(secret, [given >> i & 1 for i in bits], memory)
        self._last = queries - 1
        # A query is read several times, so its parity is kept until the walk moves.
        self._parity_of, self._parity = -1, list[int]()

    def record(self, query: int, memo: int, /) -> None:
        if query < self._next:
            self._seek(query)
            self._parity_of = -1
        self._memory.r[query] = memo

    def parity(self, query: int) -> Sequence[int]:
        """Return the blocks whose XOR is the query's outcome."""
        gadget, self._parity_of = self._seek(query), query
        blocks = self._parity = []
        for block, read in gadget.reading(query - gadget.first, self._memory):
            if read:
                blocks.append(block)
        return blocks

    def read(self, query: int, values: Values) -> int:
        outcome = 0
        for block in self._parity if query == self._parity_of else self.parity(query):
            outcome ^= values[block]
        return outcome if query < self._last else self._last_answer(outcome)

    def measure(self, query: int, parity: Callable[[Sequence[int]], int]) -> int:
        outcome = parity(blocks) if (blocks := self.parity(query)) else 0
        return outcome if query < self._last else self._last_answer(outcome)

    def correction(self) -> int:
        return gf2.pack(self.output_frame())

    def _last_answer(self, outcome: int) -> int:
        self.record(self._last, outcome)
        return self.correction()
