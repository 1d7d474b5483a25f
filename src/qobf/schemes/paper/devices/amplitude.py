"""The amplitude device: every non-zero amplitude, with the oracle called on every basis state."""

from collections.abc import Callable, Sequence

import numpy as np

from qobf.engines.job import Job, Unitary
from qobf.engines.outcomes import Outcomes
from qobf.engines.sparse_state import MOST_QUBITS, SparseState, extract
from qobf.gates import Array
from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.devices.physical import LiteralDevice, LiteralPort, physical_qubits
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.support.errors import DeviceError

MOST_OPEN_BITS = 20


class AmplitudeDevice(LiteralDevice):
    """A device that keeps every non-zero amplitude of the physical qubits, for tiny programs."""

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        public, code = state.public, state.code(0)
        qubits = physical_qubits(state)
        open_bits = public.blocks * code.security + state.resources.open_bits + public.qubits
        if qubits > MOST_QUBITS or open_bits > MOST_OPEN_BITS:
            raise DeviceError(
                f"This program has {qubits:,} physical qubits and about 2^{open_bits} amplitudes. "
                f"The amplitude device takes {MOST_QUBITS} and 2^{MOST_OPEN_BITS}: "
                "one or two gadgets at λ = 1, or a one-qubit Clifford circuit up to λ = 4."
            )
        self.sparse = SparseState()
        super().__init__(state, outcomes, self.sparse)

    def unitary(self, matrix: Array, qubits: Sequence[int]) -> None:
        """Apply any unitary to physical qubits, as `physical` numbers them."""
        matrix = np.asarray(matrix, dtype=complex)
        side = 2 ** len(set(qubits) & set(range(self._used)))
        if side != 2 ** len(qubits) or matrix.shape != (side, side):
            raise DeviceError("The matrix must match a list of distinct physical qubits.")
        if not np.allclose(matrix.conj().T @ matrix, np.eye(side)):
            raise DeviceError("The matrix is not unitary.")
        self.touched = True
        self.sparse.apply([Unitary(tuple(qubits), matrix)])

    def reflect(self, wires: Sequence[int], marked: Callable[[int], bool]) -> None:
        """Negate each basis state v of some plain qubits, wires[0] lowest, where `marked(v)`."""
        self._wires.require_plain(wires)
        values = extract(self.sparse.keys, [self._places[wire] for wire in wires])
        distinct, rows = np.unique(values, return_inverse=True)
        signs = np.array([-1 if marked(value) else 1 for value in distinct.tolist()])
        self.sparse.amplitudes = self.sparse.amplitudes * signs[rows]

    def _new_qubits(self) -> SparseState:
        return SparseState()

    def _query(self, port: LiteralPort, query: int) -> Answer:
        mask = np.uint64((1 << self._state.key.offsets[-1]) - 1)
        words, rows = np.unique(self.sparse.keys & mask, return_inverse=True)
        answers = [port.call(query, bits) for bits in words.tolist()]
        distinct = sorted(set(answers), key=lambda answer: (answer is not None, answer))
        rank = {answer: i for i, answer in enumerate(distinct)}
        classes = np.array([rank[answer] for answer in answers])[rows]
        return distinct[self.sparse.measure_classes(classes, self._outcomes)]

    def _output(self, qubits: Sequence[int]) -> Job:
        return self.sparse.reduced(qubits)
