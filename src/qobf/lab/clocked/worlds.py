"""A query to the clocked oracle as an operator on a hidden register: really, and as simulated.

The adversary's answer qubits are taken in the Hadamard basis, where a query only multiplies by
signs. Each basis state of them is then a `Kick`: which parts of the answer it turns into a sign.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from qobf.engines.sparse_state import SparseState
from qobf.gates import Array
from qobf.schemes.clocked.obfuscator import ProgramState
from qobf.schemes.clocked.oracle import ClockedOracle
from qobf.schemes.clocked.shape import Shape
from qobf.support import gf2

_ROUNDING = 1e-15


class Kick(NamedTuple):
    """Whether the step's `bit` and a rejection's `flag` become signs, and a mask of `port` bits."""

    bit: int
    flag: int
    port: int


class RealWorld:
    """The block's logical qubits, as the obfuscator prepares them, under the real oracle.

    A state has an amplitude for each logical value in Z. The oracle is called on a word for each
    value that the state has.
    """

    def __init__(self, state: ProgramState, oracle: ClockedOracle) -> None:
        key, wires, self._oracle = state.key, state.moves.shape.wires, oracle
        code, pads = key.codes[0], (key.x_pads[0], key.z_pads[0])
        self._words = []
        for basis, pad in enumerate(pads):
            zero = pad ^ code.spans[basis][0]
            lifts = [code.lift(1 << qubit, basis) for qubit in range(code.width)]
            self._words.append([zero ^ word for word in gf2.sums(lifts)])
        self._half = hadamard(1 << wires) / np.sqrt(1 << wires)
        self._answers: dict[int, NDArray[np.int64]] = {}
        sparse = SparseState()
        sparse.apply(state.preparation()[: -len(key.encoding_gates(0))])
        self.start: Array = np.zeros(1 << code.width, dtype=complex)
        self.start[sparse.keys >> np.uint64(key.entries()[0])] = sparse.amplitudes

    def turned(self, state: Array, step: int) -> Array:
        """Take a state from Z to a step's basis, or back."""
        if step % 2 == 0:
            return state
        table = state.reshape(len(self._half), -1)
        real, imaginary = (
            self._half @ part.copy() @ self._half for part in (table.real, table.imag)
        )
        return np.ravel(real + 1j * imaginary)

    def query(self, state: Array, step: int, kick: Kick) -> Array:
        state = self.turned(state, step)
        known = self._answers.setdefault(step, np.zeros(len(state), dtype=np.int64))
        if len(new := np.flatnonzero((known == 0) & (np.abs(state) > _ROUNDING))):
            answers = self._oracle.answers(step, [self._words[step % 2][i] for i in new])
            known[new] = [_packed(*a, 0) if a else _packed(0, 0, 1) for a in answers]
        signs = _signs(known & (_packed(kick.bit, kick.port, kick.flag) ^ 1))
        return self.turned(signs * state, step)


class Simulator:
    """The simulator of the proof. It has the shape and the isometry V, and never the moves.

    `isometry` has a column for each input, and a row for each value of all the circuit's wires. A
    state has the data at each time: as it stands at the entry at times 0 and 1, and at the exit
    later. In a ring the time counts laps too, for as far as `queries` can take it either way.
    """

    def __init__(self, shape: Shape, isometry: Array, queries: int) -> None:
        self._shape, self._isometry = shape, isometry
        self._times = range(-queries, queries + 1) if shape.ring else range(shape.steps + 1)
        self.start: Array = np.zeros(len(self._times) * len(isometry), dtype=complex)
        self.start[self._times.index(0) * len(isometry)] = 1

    def query(self, state: Array, step: int, kick: Kick) -> Array:
        shape, rejected = self._shape, (-1) ** kick.flag
        data = state.reshape(len(self._times), -1)
        result = rejected * data
        for place, time in enumerate(self._times[:-1]):
            if time % shape.steps != step:
                continue
            sides = self._accepted(step)
            parts = [side.conj().T @ data[place + i] for i, side in enumerate(sides)]
            for i, side in enumerate(sides):
                arriving = self._through_port(parts[i ^ kick.bit], step, kick.port)
                result[place + i] += side @ (arriving - rejected * parts[i])
        return np.ravel(result)

    def _accepted(self, step: int) -> tuple[Array, Array]:
        """Return the data that a step accepts before it and after it, as matching columns."""
        size, inputs = self._isometry.shape
        columns = inputs if step < 2 else 1 if step > self._shape.last else size
        same = np.eye(size, columns, dtype=complex)
        return same, self._isometry if step == 1 else same

    def _through_port(self, data: Array, step: int, mask: int) -> Array:
        """Apply X to some inputs or outputs at the outer step of a port, or Z at the inner one."""
        values, mask = np.arange(len(data)), mask % (1 << self._shape.port_width(step))
        if self._shape.port_is_turned(step):
            return data.take(values ^ mask)
        return data * _signs(values & mask)


def _packed(bit: int, port: int, flag: int) -> int:
    """Put an answer's parts in one int, above a 1 that marks the answer as known."""
    return 1 | flag << 1 | bit << 2 | port << 3


def _signs(values: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.where(np.bitwise_count(values) % 2, -1.0, 1.0)
