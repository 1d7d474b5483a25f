"""The part of a program that an evaluator sees: its shape, and the gates before each query."""

import hashlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple, Protocol, overload

_PAGE = 256


class Step(NamedTuple):
    """The public side of a query: the CNOTs, then the Hadamards, then the blocks it may read.

    The gates act on whole blocks, come just before the query, and stay applied after it.
    """

    cnots: tuple[tuple[int, int], ...]
    hadamards: tuple[int, ...]
    reads: tuple[int, ...]

    def __str__(self) -> str:
        gates = [f"CNOT {c}→{t}" for c, t in self.cnots] + [f"H {b}" for b in self.hadamards]
        return ", ".join([*gates, f"read {' '.join(map(str, self.reads))}"])


class Steps(Sequence[Step]):
    """A list of steps, stored in one array, at a seventh of the memory of tuples.

    They are unpacked a page at a time, so walking through them in either direction is quick.
    """

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        # For each step: the lengths of its three parts, and then the parts.
        self._numbers = array("i")
        self._page_starts = array("q")
        self._count = 0
        self._first, self._stop, self._page = 0, 0, list[Step]()
        self._extend(steps)

    def _extend(self, steps: Iterable[Step]) -> None:
        numbers = self._numbers
        for cnots, hadamards, reads in steps:
            if self._count % _PAGE == 0:
                self._page_starts.append(len(numbers))
            self._count += 1
            flat = sum(cnots, ()) if cnots else ()
            numbers.fromlist([len(flat), len(hadamards), len(reads), *flat, *hadamards, *reads])

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        if isinstance(index, slice):
            return [self[i] for i in range(self._count)[index]]
        if not self._first <= index < self._stop:
            index = range(self._count)[index]
            self._unpack_page(index // _PAGE)
        return self._page[index - self._first]

    def __iter__(self) -> Iterator[Step]:
        for page in range(len(self._page_starts)):
            self._unpack_page(page)
            yield from self._page

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and self._numbers == other._numbers

    def __hash__(self) -> int:
        return hash(self._count)

    def _unpack_page(self, page: int) -> None:
        if self._first == page * _PAGE and self._stop == min(self._first + _PAGE, self._count):
            return
        start, stop, *_ = (*self._page_starts[page : page + 2], len(self._numbers))
        numbers, steps, at = tuple(self._numbers[start:stop]), [], 0
        while at < len(numbers):
            a = at + 3
            b = a + numbers[at]
            c = b + numbers[at + 1]
            at = c + numbers[at + 2]
            cnots = tuple([numbers[i : i + 2] for i in range(a, b, 2)]) if a < b else ()
            # Step(...) would add a call in Python for every query.
            steps.append(tuple.__new__(Step, (cnots, numbers[b:c], numbers[c:at])))
        self._first, self._stop, self._page = page * _PAGE, page * _PAGE + len(steps), steps


_DIGEST_BITS = 256
# A block holds as many whole rounds as fit in this many logical qubits, and at least one.
_BLOCK_WIDTH = 1024


@dataclass(frozen=True)
class Shape:
    """The numbers that size a program, which an evaluator learns.

    `qubits` is the width of the input and of the output. The layout says what `size` counts, and
    whether there are `stages`. Only a classical function has `function_inputs`, the number of its
    first qubits that hold x.

    `input_bits` are classical, and are signed instead of teleported. In the message they follow
    the teleportation's result, or a ciphertext of them does in a function key. `sealed` marks such
    a key, and is unrelated to sealed labels. `output_bits` follow the last answer's correction.

    Only the `packed` layout has `rounds`, each of `width` taps, and a number of `wires`, which
    counts the auxiliary ones too.
    """

    layout: str
    qubits: int
    aux_qubits: int
    size: int
    stages: int | None = None
    function_inputs: int | None = None
    input_bits: int = field(default=0, repr=False)
    output_bits: int = field(default=0, repr=False)
    sealed: bool = field(default=False, repr=False)
    rounds: int | None = field(default=None, repr=False)
    width: int | None = field(default=None, repr=False)
    wires: int | None = field(default=None, repr=False)

    @property
    def answer_bits(self) -> int:
        """The last answer's length: two bits to correct each qubit, and any classical output."""
        return 2 * self.qubits + self.output_bits

    @property
    def memo_bits(self) -> int:
        """How many bits a label hides: 1, or in `packed` a frame and a round's outcomes."""
        return 1 if self.rounds is None else 2 * (self.wires or 0) + (self.width or 0)

    @property
    def carried_bits(self) -> int:
        """How many bits a label holds encrypted, before its hash: the memo in `packed`, else 0."""
        return 0 if self.rounds is None else self.memo_bits

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The `rounds`, `width` and `wires`, as `pad_to` takes them. Empty outside `packed`."""
        return () if self.rounds is None else (self.rounds, self.width or 0, self.wires or 0)

    @property
    def token_bits(self) -> int:
        """The number of bits that the token signs."""
        return 2 * self.qubits + (_DIGEST_BITS if self.sealed else self.input_bits)

    def signed(self, message: int) -> int:
        """Return the bits that the token signs: the message, with any ciphertext in it hashed."""
        if not self.sealed or message < 0:
            return message
        ciphertext, teleported = divmod(message, 1 << 2 * self.qubits)
        digest = hashlib.shake_256(ciphertext.to_bytes((ciphertext.bit_length() + 7) // 8))
        hashed = int.from_bytes(digest.digest(_DIGEST_BITS // 8))
        return (hashed << 2 * self.qubits) | teleported


class Window(NamedTuple):
    """Where a query with many outcomes reads, and where its answer has them.

    Outcome k, for k below `count`, is the logical qubit `offset` + k of the block, or else the
    constant 0. It stands at bit `place` + k of the answer, little-endian, under a secret pad.
    """

    block: int
    offset: int
    count: int  # type: ignore[assignment]
    place: int


@dataclass(frozen=True)
class PublicPart:
    """All that an evaluator sees of a program: its shape, and the public side of each query.

    A *wire* is a logical qubit of a block, or a plain qubit. The blocks' wires come first, and
    block b has those from `starts[b]` up to `starts[b + 1]`. The paper has one wire in a block,
    which then has the block's number. The plain halves of the input's EPR pairs follow, and then
    those of the output's.

    A program in rounds has one of the `windows` for each query. In any other, a query has one
    outcome, which is a parity of the blocks that it may read.
    """

    shape: Shape
    steps: Sequence[Step] = field(repr=False)
    blocks: int = field(repr=False)
    starts: Sequence[int] = field(default=(), repr=False)
    windows: Sequence[Window] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not self.starts:
            object.__setattr__(self, "starts", range(self.blocks + 1))

    @property
    def qubits(self) -> int:
        """The width of the quantum input, and of the output."""
        return self.shape.qubits

    @property
    def queries(self) -> int:
        """The number of queries in one evaluation."""
        return len(self.steps)

    @property
    def encoded(self) -> int:
        """The number of logical qubits in all the blocks."""
        return self.starts[-1]

    @property
    def input_halves(self) -> range:
        """The plain qubits through which the input is teleported in."""
        return range(self.encoded, self.encoded + self.qubits)

    @property
    def output_halves(self) -> range:
        """The plain qubits on which the output arrives."""
        return range(self.encoded + self.qubits, self.wires)

    @property
    def wires(self) -> int:
        """The number of wires that the evaluator holds, encoded or plain."""
        return self.encoded + 2 * self.qubits

    def wires_of(self, block: int) -> range:
        """Return the wires that a block encodes."""
        return range(self.starts[block], self.starts[block + 1])

    def outcomes(self, query: int) -> range:
        """Return the numbers of a query's outcomes, which are counted through all the queries."""
        if not self.windows:
            return range(query, query + 1)
        first = query * (self.shape.width or 0)
        return range(first, first + self.windows[query].count)

    def outcome_on(self, query: int, wires: Sequence[int], outcomes: int) -> int:
        """Return the bit that a query read from the parity of `wires`, given all its `outcomes`."""
        if not self.windows:
            return min(outcomes, 1)
        block, offset, _, _ = self.windows[query]
        return (outcomes >> (wires[0] - self.starts[block] - offset)) & 1

    def is_milestone(self, query: int) -> bool:
        """Say whether a query is worth a report of progress: each in a round, else one in 1,024."""
        return bool(self.windows) or query % 1024 == 0

    def pack_answer(self, answer: int) -> bytes:
        """Return the last query's answer as little-endian bytes.

        From its lowest bit up it has the correction's z bits, its x bits, and any classical output.
        """
        return answer.to_bytes((self.shape.answer_bits + 7) // 8, "little")


def block_widths(shape: Shape) -> Counter[int]:
    """Return, for a `packed` program, how many blocks have each number of logical qubits."""
    rounds, width, _ = shape.dimensions
    each = _rounds_in_a_block(width)
    full, rest = divmod(rounds, each)
    last = Counter([shape.answer_bits])
    return Counter({each * width: full}) + Counter({rest * width: min(rest, 1)}) + last


def in_rounds(shape: Shape) -> PublicPart:
    """Return the public part of a `packed` program, which follows from its shape alone.

    A round takes two queries, in Z and then in X, so a block gets a Hadamard between any two of its
    queries. One last query reads the last block, which holds the output's Bell measurement.
    """
    rounds, width, wires = shape.dimensions
    each, steps, windows = _rounds_in_a_block(width), Steps(), []
    for query in range(2 * rounds):
        block, within = divmod(query, 2 * each)
        steps._extend([Step((), (block,) if within else (), (block,))])
        windows.append(Window(block, within // 2 * width, width, 2 * wires))
    widths = [min(each, rounds - first) * width for first in range(0, rounds, each)]
    steps._extend([Step((), (), (len(widths),))])
    windows.append(Window(len(widths), 0, shape.answer_bits, 0))
    starts = (0, *accumulate([*widths, windows[-1].count]))
    return PublicPart(shape, steps, len(widths) + 1, starts, tuple(windows))


def _rounds_in_a_block(width: int) -> int:
    return max(1, _BLOCK_WIDTH // max(1, width))


class BlockGates(Protocol):
    """Anything that takes the public gates on blocks: a device, or a tracker of pads."""

    def cnot(self, control: int, target: int) -> None:
        """Apply CNOT between two blocks, position by position."""

    def hadamard(self, block: int) -> None:
        """Apply H to each qubit of a block."""


def advance(blocks: BlockGates, step: Step) -> None:
    for control, target in step.cnots:
        blocks.cnot(control, target)
    for block in step.hadamards:
        blocks.hadamard(block)


def retreat(blocks: BlockGates, step: Step) -> None:
    for block in step.hadamards:
        blocks.hadamard(block)
    for control, target in reversed(step.cnots):
        blocks.cnot(control, target)


class Position:
    """Tracks how many of a program's public steps have been applied to `blocks`: at first none."""

    def __init__(self, public: PublicPart, blocks: BlockGates) -> None:
        self._steps, self._blocks, self._applied = public.steps, blocks, 0

    def seek(self, applied: int) -> None:
        """Apply or undo gates, until those of just the first `applied` steps stand."""
        while self._applied < applied:
            advance(self._blocks, self._steps[self._applied])
            self._applied += 1
        while self._applied > applied:
            self._applied -= 1
            retreat(self._blocks, self._steps[self._applied])
