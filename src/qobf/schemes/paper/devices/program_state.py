"""What the obfuscator hands to a device, and the bookkeeping that all devices do on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from qobf.crypto import CosetState
from qobf.crypto.authentication import BlockKey, Pads
from qobf.crypto.code import Code
from qobf.gates import WIDTHS, Gate
from qobf.schemes.paper.plm.public import Position, PublicPart, Step
from qobf.schemes.paper.plm.resources import Resources
from qobf.support.errors import DeviceError


@dataclass(frozen=True, eq=False, repr=False)
class ProgramState:
    """A classical description of the obfuscated state. It reveals the circuit to any reader.

    The blocks hold `resources` encrypted under `key`. `epsilon` bounds the program's distance from
    a unitary, where that is known, and `error_bound` what compiling added.
    """

    scheme: ClassVar[str] = "paper"
    public: PublicPart
    resources: Resources
    key: BlockKey
    token: Sequence[CosetState]
    epsilon: float | None = None
    error_bound: float = 0.0

    @property
    def wires(self) -> int:
        """The number of all wires: the public part's, and those kept from the evaluator."""
        return len(self.resources.kinds)

    @property
    def discarded(self) -> list[int]:
        """The auxiliary wires that have no block. Nobody holds them, or sees them measured."""
        return [wire for wire in self.resources.aux_wires if wire >= self.public.wires]

    def code(self, block: int) -> Code:
        return self.key.codes[block]

    def checked(self, query: int) -> Sequence[int]:
        """Return the blocks whose words the oracle checks for errors at query number `query`."""
        exists = 0 <= query < self.public.queries
        return self.key.checked(self.public.steps[query].reads if exists else ())

    def pads_at(self, query: int) -> Pads:
        """Return the pad and basis that each block has when an honest evaluator makes a query."""
        Position(self.public, pads := Pads(self.key)).seek(query + 1)
        return pads


class WireChecks:
    """Checks that an operation names what exists, so every device refuses the same misuse."""

    def __init__(self, state: ProgramState) -> None:
        self._codes, self._blocks = state.key.codes, state.public.blocks
        self._first_plain, self._count = state.public.encoded, state.wires
        self._tokens = len(state.token)

    def add(self, count: int) -> list[int]:
        """Give numbers to new plain qubits, and return them."""
        self._count += count
        return list(range(self._count - count, self._count))

    def require_block(self, block: int) -> None:
        if not 0 <= block < self._blocks:
            raise DeviceError(f"There is no block {block}: they are 0 to {self._blocks - 1}.")

    def require_blocks(self, control: int, target: int) -> None:
        self.require_block(control)
        self.require_block(target)
        if control == target:
            raise DeviceError(f"A CNOT needs two blocks, and got block {control} twice.")

    def require_masks(self, block: int, x: int, z: int) -> None:
        self.require_block(block)
        if (x | z) >> (length := self._codes[block].length):
            raise DeviceError(f"A block has {length} qubits, and this Pauli is wider.")

    def require_plain(self, qubits: Sequence[int]) -> None:
        exist = all(self._first_plain <= qubit < self._count for qubit in qubits)
        if not exist or len(set(qubits)) < len(qubits):
            raise DeviceError(
                f"{list(qubits)} are not distinct plain qubits: those are "
                f"{self._first_plain} to {self._count - 1}."
            )

    def require_gate(self, gate: Gate) -> None:
        if WIDTHS.get(gate.name) != len(gate.qubits):
            raise DeviceError(
                f"There is no gate {gate.name!r} on {len(gate.qubits)} qubits. "
                f"Choose from {', '.join(WIDTHS)}."
            )
        self.require_plain(gate.qubits)

    def require_token(self, index: int, basis: int) -> None:
        if not 0 <= index < self._tokens or basis not in (0, 1):
            raise DeviceError(
                f"The token has states 0 to {self._tokens - 1}, each read in basis 0 or 1."
            )


class WrongBasisBlocks(set[int]):
    """The blocks whose Hadamards so far leave them in another basis than a query expects."""

    def __init__(self, public: PublicPart) -> None:
        self._steps, self._total, self._done = public.steps, public.queries, 0

    def toggle(self, block: int) -> None:
        if block in self:
            self.remove(block)
        else:
            self.add(block)

    def seek(self, query: int) -> Step | None:
        """Update the set for query number `query`. Return its step, or None if there is none."""
        if not 0 <= query < self._total:
            return None
        step = self._steps[query]
        if query == self._done:
            if step.hadamards:
                self.symmetric_difference_update(step.hadamards)
        else:
            for j in range(*sorted((self._done, query + 1))):
                self.symmetric_difference_update(self._steps[j].hadamards)
        self._done = query + 1
        return step
