"""What every device offers, and what it asks of an oracle."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.plm.public import PublicPart

Answer = bytes | None
"""A label, or the output's correction after the last query, or None for ⊥."""


class Cursor(Protocol):
    """An oracle that keeps its input between calls, and is told only what changes."""

    def present(self, index: int, label: Answer) -> None:
        """Set the label that stands for query `index`."""

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        """The answer once each (block, word) in `changes` is written."""

    def vary(self, block: int, word: int) -> Answer:
        """The answer to the query last asked, once one more word is written."""


class OracleFunction(Protocol):
    """The stateless oracle F."""

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer: ...


class ClassicalOracle(OracleFunction, Protocol):
    """The oracle F in both its forms."""

    def cursor(self, message: int, signature: Sequence[int]) -> Cursor: ...


class Port(Protocol):
    """An oracle wired to a device's blocks, with its classical inputs."""

    def present(self, index: int, label: Answer) -> None:
        """Set the label that stands for query `index`."""

    def query(self, query: int) -> Answer:
        """Run the oracle coherently on the blocks, and measure its answer."""


class BlockGates(Protocol):
    def cnot(self, control: int, target: int) -> None:
        """CNOT between two blocks, position by position."""

    def hadamard(self, block: int) -> None:
        """H on each qubit of a block."""


class Device(BlockGates, Protocol):
    """A wire is a block or a plain qubit, numbered as in `PublicPart`. Loaded qubits follow."""

    def load(self, state: PureState) -> list[int]:
        """New plain qubits in the given state."""

    def apply(self, gates: Iterable[Gate]) -> None:
        """Gates on plain qubits."""

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        """X^x Z^z on a block, with one bit of each mask for each of its qubits."""

    def measure(self, wire: int) -> int:
        """Read a plain qubit, or every qubit of a block, in the standard basis."""

    def measure_token(self, index: int, basis: int) -> int:
        """Read one of the token's coset states in the standard (0) or Hadamard (1) basis."""

    def connect(self, oracle: OracleFunction, message: int, signature: Sequence[int]) -> Port: ...

    def output(self, qubits: Sequence[int]) -> Job:
        """The state of plain qubits, undisturbed. Only a simulator can offer this."""


class BranchingDevice(BlockGates, Protocol):
    """A device that measures nothing. It reads the message from qubits, on each branch."""

    def apply(self, gates: Iterable[Gate]) -> None: ...

    def query(self, query: int, message_qubits: Sequence[int]) -> None:
        """Add the oracle's answer into its register. This is its own inverse."""

    def correct(self, message_qubits: Sequence[int], *, undo: bool) -> None:
        """The Pauli on the output that the last answer names."""

    def copy_output(self, message_qubits: Sequence[int], qubits: Sequence[int]) -> None:
        """Add the last answer's classical output into plain qubits."""


def open_cursor(
    oracle: OracleFunction, public: PublicPart, message: int, signature: Sequence[int]
) -> Cursor:
    """The oracle's own incremental form, or a stand-in where it is a plain function."""
    own: Callable[[int, Sequence[int]], Cursor] | None = getattr(oracle, "cursor", None)
    return own(message, signature) if own else _StatelessCursor(oracle, public, message, signature)


class _StatelessCursor:
    """Keeps the input, and calls the stateless form each time."""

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
