"""Check that an operation names wires that exist, so that every device refuses the same misuse."""

from collections.abc import Sequence

from qobf.devices.program_state import ProgramState
from qobf.gates import WIDTHS, Gate
from qobf.support.errors import DeviceError


class Wires:
    def __init__(self, state: ProgramState) -> None:
        self._blocks, self._count = state.public.blocks, state.wires
        self._length, self._tokens = state.block_length, len(state.token)

    def add(self, count: int) -> list[int]:
        self._count += count
        return list(range(self._count - count, self._count))

    def block(self, block: int) -> None:
        if not 0 <= block < self._blocks:
            raise DeviceError(f"There is no block {block}: they are 0 to {self._blocks - 1}.")

    def blocks(self, control: int, target: int) -> None:
        self.block(control)
        self.block(target)
        if control == target:
            raise DeviceError(f"A CNOT needs two blocks, and got block {control} twice.")

    def masks(self, block: int, x: int, z: int) -> None:
        self.block(block)
        if (x | z) >> self._length:
            raise DeviceError(f"A block has {self._length} qubits, and this Pauli is wider.")

    def plain(self, qubits: Sequence[int]) -> None:
        if len(set(qubits)) < len(qubits) or not all(
            self._blocks <= q < self._count for q in qubits
        ):
            raise DeviceError(
                f"{list(qubits)} are not distinct plain qubits: those are "
                f"{self._blocks} to {self._count - 1}."
            )

    def gate(self, gate: Gate) -> None:
        if WIDTHS.get(gate.name) != len(gate.qubits):
            raise DeviceError(
                f"There is no gate {gate.name!r} on {len(gate.qubits)} qubits. "
                f"Choose from {', '.join(WIDTHS)}."
            )
        self.plain(gate.qubits)

    def token(self, index: int, basis: int) -> None:
        if not 0 <= index < self._tokens or basis not in (0, 1):
            raise DeviceError(
                f"The token has states 0 to {self._tokens - 1}, each read in basis 0 or 1."
            )
