"""What every device offers, what it asks of an oracle, and where its outcomes come from."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.schemes.paper.plm.public import BlockGates, PublicPart

Answer = bytes | None
"""A label, or the output's correction after the last query, or None for ⊥."""


class Cursor(Protocol):
    """An oracle that keeps its input between calls, and is told only what changes."""

    def present(self, index: int, label: Answer) -> None:
        """Give the oracle `label` as the answer to query `index`, for later queries to check."""

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        """Set each (block, word) in `changes`, and return the query's answer, or None for ⊥."""

    def vary(self, block: int, word: int) -> Answer:
        """Set one block's word, and return the latest query's new answer, or None for ⊥."""


class OracleFunction(Protocol):
    """The classical oracle F, as a function that keeps nothing between calls."""

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        """Return the answer to query number `query`, or None if the oracle rejects it (⊥).

        `words` has the measured bits of each block, and `signature` is the token's signature of
        `message`. `labels[k]` is the answer that query k got.
        """


class ClassicalOracle(OracleFunction, Protocol):
    """The oracle F in both its forms: a stateless function, and a `Cursor`."""

    def cursor(self, message: int, signature: Sequence[int]) -> Cursor:
        """Return a new `Cursor`, for queries under one message and its signature."""


class Port(Protocol):
    """An oracle wired to a device's blocks, with its classical inputs."""

    def present(self, index: int, label: Answer) -> None:
        """Give the oracle `label` as the answer to query `index`, for later queries to check."""

    def query(self, query: int) -> Answer:
        """Run a query coherently on the blocks, and return its measured answer, or None for ⊥."""


class Device(BlockGates, Protocol):
    """What holds a program's quantum state.

    Blocks are numbered from 0. Plain qubits have the numbers of their wires in `PublicPart`, and
    qubits that are loaded later follow those.
    """

    def load(self, state: PureState) -> list[int]:
        """Add plain qubits in the given state, and return their numbers."""

    def apply(self, gates: Iterable[Gate]) -> None:
        """Apply gates to plain qubits."""

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        """Apply X^x Z^z to a block, with one bit of each mask for each of its qubits."""

    def measure(self, wire: int) -> int:
        """Measure a plain qubit or a block in Z. Bit i of a block's result is its qubit i."""

    def measure_token(self, index: int, basis: int) -> int:
        """Measure the token's state `index` in Z (`basis` 0) or X (1), and return the word."""

    def connect(self, oracle: OracleFunction, message: int, signature: Sequence[int]) -> Port:
        """Wire an oracle to the blocks, and return the port through which it is queried.

        `message` is the teleportation's result, and `signature` the token's word for each bit.
        """

    def output(self, qubits: Sequence[int]) -> Job:
        """Describe the state of plain qubits, undisturbed. Only a simulator can offer this."""


class BranchingDevice(BlockGates, Protocol):
    """A device that runs the protocol in superposition, and measures nothing.

    The message stays on the `message_qubits`, lowest bit first, so it can differ between branches.
    """

    def apply(self, gates: Iterable[Gate]) -> None:
        """Apply gates to plain qubits, which are those outside the blocks."""

    def query(self, query: int, message_qubits: Sequence[int]) -> None:
        """XOR the oracle's answer into the query's label register. This is its own inverse."""

    def correct(self, message_qubits: Sequence[int], *, undo: bool) -> None:
        """Apply to the output the Pauli that the last answer names, or `undo` that."""

    def copy_output(self, message_qubits: Sequence[int], qubits: Sequence[int]) -> None:
        """XOR the classical output in the oracle's last answer into the plain `qubits`."""


def open_cursor(
    oracle: OracleFunction, public: PublicPart, message: int, signature: Sequence[int]
) -> Cursor:
    """Return the oracle's own `Cursor`, or if it has none one that makes whole calls."""
    own: Callable[[int, Sequence[int]], Cursor] | None = getattr(oracle, "cursor", None)
    return own(message, signature) if own else _StatelessCursor(oracle, public, message, signature)


class _StatelessCursor:
    def __init__(
        self, oracle: OracleFunction, public: PublicPart, message: int, signature: Sequence[int]
    ) -> None:
        self._oracle, self._message, self._signature = oracle, message, signature
        self._words = [-1] * public.blocks
        self._labels: list[Answer] = [None] * public.queries
        self._query = 0

    def present(self, index: int, label: Answer) -> None:
        if 0 <= index < len(self._labels):
            self._labels[index] = label

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        self._query = query
        for block, word in changes:
            self._words[block] = word
        return self._oracle(query, self._words, self._message, self._signature, self._labels)

    def vary(self, block: int, word: int) -> Answer:
        return self.ask(self._query, [(block, word)])
