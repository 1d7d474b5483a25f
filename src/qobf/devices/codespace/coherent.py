"""A run that measures nothing and keeps every branch, for tiny programs.

The logical qubits are simulated in full. Each query's label register is one more qubit, which says
which of that branch's two labels it holds. The token is factored out: signing and unsigning leave
it as it was, so each message is given one signature from it.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qobf.devices.codespace.blocks import Blocks
from qobf.devices.interface import Answer, Cursor, OracleFunction, Outcomes, open_cursor
from qobf.devices.literal.sparse import SparseState, deposit, extract
from qobf.devices.program_state import ProgramState
from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.support.errors import DeviceError, RejectedError

# The input's teleportation and the queries each add a bit to the number of branches.
MOST_BRANCH_BITS = 14


class CoherentDevice:
    """Qubits are the program's wires, then the label registers, then those that are loaded."""

    def __init__(self, state: ProgramState, oracle: OracleFunction, outcomes: Outcomes) -> None:
        public, aux = state.public, state.resources.aux
        bits = public.queries + public.shape.token_bits
        if bits > MOST_BRANCH_BITS:
            raise DeviceError(
                f"This program has up to 2^{bits} branches, and the coherent method keeps "
                f"2^{MOST_BRANCH_BITS}: about {MOST_BRANCH_BITS - 2} queries on one qubit."
            )
        self._state, self._oracle, self._outcomes = state, oracle, outcomes
        self._blocks = Blocks(state, outcomes.spare)
        self._registers = range(state.wires, state.wires + public.queries)
        self._own = self._used = self._registers.stop + aux.hidden
        self._sparse = sparse = SparseState()
        sparse.load(aux, [*state.resources.aux_wires, *range(self._registers.stop, self._own)])
        sparse.apply(state.resources.circuit())
        self._initial = dict(zip(sparse.keys.tolist(), sparse.amplitudes.tolist(), strict=True))
        self._cursors: dict[int, Cursor] = {}
        # The label behind a register's bit, by message, query and the bits up to that query's.
        self._answers: dict[tuple[int, int, int], Answer] = {}

    def load(self, state: PureState) -> list[int]:
        qubits = range(self._used, self._used + state.qubits)
        self._sparse.load(state, qubits)
        self._used = qubits.stop
        return list(qubits[: state.visible])

    def apply(self, gates: Iterable[Gate]) -> None:
        self._sparse.apply(gates)

    def cnot(self, control: int, target: int) -> None:
        self._blocks.cnot(control, target)
        self._sparse.apply([Gate("cx", (control, target))])

    def hadamard(self, block: int) -> None:
        self._blocks.hadamard(block)
        self._sparse.apply([Gate("h", (block,))])

    def query(self, query: int, message_qubits: Sequence[int]) -> None:
        """Add the oracle's answer into its register on every branch. This is its own inverse."""
        keys = self._sparse.keys
        for message, history, rows in self._branches(message_qubits, query):
            cursor = self._cursor(message)
            for j in range(query):
                cursor.present(j, self._answers[message, j, history % (2 << j)])
            blocks, *answers = self._blocks.probe(cursor, query)
            if answers[0] is None:
                raise RejectedError(f"The oracle rejected query {query}.")
            for bit, answer in enumerate(answers):
                self._answers[message, query, history | bit << query] = answer
            parities = np.bitwise_count(keys[rows] & np.uint64(sum(1 << b for b in blocks))) & 1
            keys[rows] ^= parities.astype(np.uint64) << np.uint64(self._registers[query])

    def correct(self, message_qubits: Sequence[int], *, undo: bool) -> None:
        """On every branch, the Pauli on the output that its last answer names."""
        public, sparse = self._state.public, self._sparse
        for answer, rows in self._last_answers(message_qubits):
            x, z = deposit(
                np.array(divmod(answer, 1 << public.qubits), np.uint64), public.output_halves
            )
            before = sparse.keys[rows]
            sparse.keys[rows] = before ^ x
            sparse.amplitudes[rows] *= (-1.0) ** np.bitwise_count(
                (before if undo else before ^ x) & z
            )

    def copy_output(self, message_qubits: Sequence[int], qubits: Sequence[int]) -> None:
        for answer, rows in self._last_answers(message_qubits) if qubits else ():
            value = np.array([answer >> 2 * self._state.public.qubits], np.uint64)
            self._sparse.keys[rows] ^= deposit(value, qubits)

    def _last_answers(
        self, message_qubits: Sequence[int]
    ) -> Iterator[tuple[int, NDArray[np.intp]]]:
        last = self._state.public.queries - 1
        for message, history, rows in self._branches(message_qubits, last + 1):
            yield int.from_bytes(self._answers[message, last, history] or b"", "little"), rows

    def measure(self, qubit: int) -> int:
        return self._sparse.measure(qubit, self._outcomes)

    def output(self, qubits: Sequence[int]) -> Job:
        return self._sparse.reduced(qubits)

    def overlap(self) -> float:
        """⟨ψ|ρ|ψ⟩ for the program's first state ψ, registers at zero, and its present state ρ."""
        sums: dict[int, complex] = {}
        for key, amplitude in zip(self._sparse.keys.tolist(), self._sparse.amplitudes, strict=True):
            rest, own = divmod(key, 1 << self._own)
            sums[rest] = sums.get(rest, 0) + self._initial.get(own, 0j).conjugate() * amplitude
        return float(sum(abs(value) ** 2 for value in sums.values()))

    def discard_loaded(self) -> None:
        """Measure every loaded qubit, and free its place."""
        for qubit in range(self._own, self._used):
            self.apply([Gate("x", (qubit,))] * self.measure(qubit))
        self._used = self._own

    def _branches(
        self, message_qubits: Sequence[int], queries: int
    ) -> Iterator[tuple[int, int, NDArray[np.intp]]]:
        """Each message and history of the first queries, with the amplitudes that belong to it."""
        names = extract(self._sparse.keys, [*self._registers[:queries], *message_qubits])
        order = np.argsort(names)
        distinct, starts = np.unique(names[order], return_index=True)
        for name, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
            yield name >> queries, name % (1 << queries), rows

    def _cursor(self, message: int) -> Cursor:
        if message not in self._cursors:
            signature = [
                state.measure(message >> i & 1, self._outcomes.pick)
                for i, state in enumerate(self._state.token)
            ]
            self._cursors[message] = open_cursor(
                self._oracle, self._state.public, message, signature
            )
        return self._cursors[message]
