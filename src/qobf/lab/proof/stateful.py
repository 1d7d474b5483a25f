"""What Sim and the first hybrid share: dummy blocks, and an oracle that only checks them.

Their answers come from a register of plain qubits that the oracle keeps for itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from qobf.devices.interface import Answer, Cursor
from qobf.devices.program_state import ProgramState
from qobf.plm.public import PublicPart
from qobf.plm.resources import Resources
from qobf.plm.rules import Measurement
from qobf.plm.secret import SecretPart
from qobf.scheme.keys import Keys
from qobf.scheme.oracle import Oracle


def dummy_state(public: PublicPart, keys: Keys, kept: int) -> ProgramState:
    """Enc(0), with `kept` more plain qubits from `public.wires` on, all for the caller to prepare.

    Unlike loaded qubits, these are made only when needed, which lets there be thousands.
    """
    resources = Resources.zeros(public.wires + kept)
    return ProgramState(public, resources, keys.authentication, keys.token.states)


class StatefulOracle(ABC):
    """An oracle that a device may probe as if it were classical.

    Probing is sound because each answer is a projective measurement of the kept qubits: asked
    again, it repeats, so the device finds that no block is read.
    """

    def __init__(self, public: PublicPart, keys: Keys) -> None:
        self._public, self._token, self._prf = public, keys.token, keys.prf
        # The real oracle of any program with this public part rejects the same inputs.
        reads = [Measurement(j, step.reads[0]) for j, step in enumerate(public.steps)]
        self._checks = Oracle(public, SecretPart(public.qubits, public.wires, [*reads]), keys)

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        if len(words) != self._public.blocks or not 0 <= query < self._public.queries:
            return None
        cursor = self.cursor(message, signature)
        for index, label in enumerate(labels[:query]):
            cursor.present(index, label)
        return cursor.ask(query, enumerate(words))

    def cursor(self, message: int, signature: Sequence[int]) -> Cursor:
        checks = self._checks.cursor(message, signature)
        if not self._token.verify(message, signature):
            return checks
        return self._cursor(checks, message, signature)

    @abstractmethod
    def _cursor(self, checks: Cursor, message: int, signature: Sequence[int]) -> Cursor:
        """The cursor for a signature that verifies."""


class CheckingCursor(ABC):
    """Rejects what `checks` rejects, and drops its answers, which depend on the blocks."""

    def __init__(self, checks: Cursor) -> None:
        self._checks, self._query = checks, 0

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        self._query = query
        return None if self._checks.ask(query, changes) is None else self._answer(query)

    def vary(self, block: int, word: int) -> Answer:
        return None if self._checks.vary(block, word) is None else self._answer(self._query)

    @abstractmethod
    def _answer(self, query: int) -> bytes: ...
