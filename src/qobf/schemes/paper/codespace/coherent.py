"""A run that measures nothing and keeps every branch, for tiny programs.

The logical qubits are simulated in full. Each query's label register is one more qubit for each
outcome, and says which of that branch's labels it holds. The token is factored out: signing and
unsigning leave it as it was, so each message is given one signature from it.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.engines.sparse_state import SparseState, deposit, extract
from qobf.gates import Gate, PureState
from qobf.schemes.paper.codespace.blocks import Blocks, WindowProbe
from qobf.schemes.paper.devices.interface import Answer, Cursor, OracleFunction, open_cursor
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.support.errors import DeviceError, RejectedError

# The input's teleportation and the queries each add a bit to the number of branches.
MOST_BRANCH_BITS = 14


class CoherentDevice:
    """A `BranchingDevice` for tiny programs, which runs the protocol on every branch at once.

    A branch is one value of the message and of all the queries' outcomes. The device's qubits are
    the program's wires, then one qubit for each outcome, then those that are loaded. `outcomes`
    decides the results of any measurements.
    """

    def __init__(self, state: ProgramState, oracle: OracleFunction, outcomes: Outcomes) -> None:
        public, aux = state.public, state.resources.aux
        total = public.outcomes(public.queries - 1).stop
        bits = total + public.shape.token_bits
        if bits > MOST_BRANCH_BITS:
            raise DeviceError(
                f"This program has up to 2^{bits} branches, and the coherent method keeps "
                f"2^{MOST_BRANCH_BITS}: about {MOST_BRANCH_BITS - 2} outcomes on one qubit."
            )
        self._state, self._oracle, self._outcomes = state, oracle, outcomes
        self._blocks = Blocks(state, outcomes.spare)
        self._registers = range(state.wires, state.wires + total)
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
        self._sparse.apply([Gate("h", (wire,)) for wire in self._state.public.wires_of(block)])

    def query(self, query: int, message_qubits: Sequence[int]) -> None:
        keys, public = self._sparse.keys, self._state.public
        own = public.outcomes(query)
        for message, history, rows in self._branches(message_qubits, own.start):
            cursor = self._cursor(message)
            for j in range(query):
                stop = public.outcomes(j).stop
                cursor.present(j, self._answers.get((message, j, history % (1 << stop))))
            answers, outcomes = self._read(cursor, query, keys[rows])
            if answers.get(0) is None:
                raise RejectedError(f"The oracle rejected query {query}.")
            for value, answer in answers.items():
                self._answers[message, query, history | (value << own.start)] = answer
            keys[rows] ^= outcomes.astype(np.uint64) << np.uint64(self._registers[own.start])

    def _read(
        self, cursor: Cursor, query: int, keys: NDArray[np.uint64]
    ) -> tuple[dict[int, Answer], NDArray[np.integer]]:
        """Return the answer to each value of a query's outcomes, and that value for each key."""
        public = self._state.public
        if not public.windows:
            blocks, *answers = self._blocks.probe(cursor, query)
            parities = np.bitwise_count(keys & np.uint64(sum(1 << b for b in blocks))) & 1
            return dict(enumerate(answers)), parities
        if not isinstance(probe := self._blocks.open_window(cursor, query), WindowProbe):
            return {0: probe}, np.zeros(len(keys), int)
        block, offset, count, _ = probe.window
        shown = [probe.show(value) for value in range(1 << count)]
        values = extract(keys, public.wires_of(block)[offset : offset + count])
        table = np.array([outcomes for _, outcomes in shown])
        return {outcomes: answer for answer, outcomes in shown}, table[values]

    def correct(self, message_qubits: Sequence[int], *, undo: bool) -> None:
        public, sparse = self._state.public, self._sparse
        for answer, rows in self._last_answers(message_qubits):
            masks = np.array(divmod(answer, 1 << public.qubits), np.uint64)
            x, z = deposit(masks, public.output_halves)
            before = sparse.keys[rows]
            sparse.keys[rows] = before ^ x
            under_z = (before if undo else before ^ x) & z
            sparse.amplitudes[rows] *= (-1.0) ** np.bitwise_count(under_z)

    def copy_output(self, message_qubits: Sequence[int], qubits: Sequence[int]) -> None:
        for answer, rows in self._last_answers(message_qubits) if qubits else ():
            value = np.array([answer >> 2 * self._state.public.qubits], np.uint64)
            self._sparse.keys[rows] ^= deposit(value, qubits)

    def _last_answers(
        self, message_qubits: Sequence[int]
    ) -> Iterator[tuple[int, NDArray[np.intp]]]:
        last = self._state.public.queries - 1
        for message, history, rows in self._branches(message_qubits, len(self._registers)):
            yield int.from_bytes(self._answers[message, last, history] or b"", "little"), rows

    def measure(self, qubit: int) -> int:
        return self._sparse.measure(qubit, self._outcomes)

    def output(self, qubits: Sequence[int]) -> Job:
        return self._sparse.reduced(qubits)

    def overlap(self) -> float:
        """Return ⟨ψ|ρ|ψ⟩, for the program's first state ψ and its present state ρ."""
        sums: dict[int, complex] = {}
        for key, amplitude in zip(self._sparse.keys.tolist(), self._sparse.amplitudes, strict=True):
            rest, own = divmod(key, 1 << self._own)
            sums[rest] = sums.get(rest, 0) + self._initial.get(own, 0j).conjugate() * amplitude
        return float(sum(abs(value) ** 2 for value in sums.values()))

    def discard_loaded(self) -> None:
        """Measure and reset every qubit that `load` added, so that its number can be used again."""
        for qubit in range(self._own, self._used):
            self.apply([Gate("x", (qubit,))] * self.measure(qubit))
        self._used = self._own

    def _branches(
        self, message_qubits: Sequence[int], count: int
    ) -> Iterator[tuple[int, int, NDArray[np.intp]]]:
        """Yield each message and value of the first `count` outcomes, with its states' rows."""
        names = extract(self._sparse.keys, [*self._registers[:count], *message_qubits])
        order = np.argsort(names)
        distinct, starts = np.unique(names[order], return_index=True)
        for name, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
            yield name >> count, name % (1 << count), rows

    def _cursor(self, message: int) -> Cursor:
        if message not in self._cursors:
            public, token, pick = self._state.public, self._state.token, self._outcomes.pick
            signature = [state.measure(message >> i & 1, pick) for i, state in enumerate(token)]
            self._cursors[message] = open_cursor(self._oracle, public, message, signature)
        return self._cursors[message]
