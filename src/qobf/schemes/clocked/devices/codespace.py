"""The fast device of a clocked program: the time, the data, and the block's basis and error.

No few probes can learn a function that is not linear, so this device, alone in qobf, reads an
oracle's secret: the moves. It still makes every query, on a word of the block with the block's
error, and makes a move only if that word is accepted. `audit.py` checks the oracle's bit.
"""

import math
from collections.abc import Sequence

from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState, invert
from qobf.schemes.clocked.devices.audit import Audit
from qobf.schemes.clocked.devices.data import Data
from qobf.schemes.clocked.devices.interface import Device, OracleFunction
from qobf.schemes.clocked.moves import TICK, TURN
from qobf.schemes.clocked.obfuscator import ProgramState
from qobf.support.errors import DeviceError

# From this λ on, a query in the wrong basis disturbs the block by less than a double can show.
_UNDISTURBED_SECURITY = 64
_ELSEWHERE = "The fast device follows only legal states. The amplitude device follows any."


class CodeSpaceDevice(Device):
    """The device that runs real key sizes. It applies the rounded phases, and holds no gradient.

    The block is in the legal state of some *time*, which is the step that comes next going
    forwards, under a Pauli error. The data is on the circuit's wires, as they stand at that step.
    """

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        self._moves, self._aux, self._code = state.moves, state.aux, state.key.codes[0]
        super().__init__(state.moves.shape, self._code.length)
        self._audit, self._data = Audit(state.moves, state.key, outcomes.spare), Data(outcomes)
        self._time = self._basis = self._x = self._z = 0
        self._disturbed = False
        self._gates: dict[int, list[Gate]] = {}
        purifiers = range(-state.aux.hidden, 0)
        self._inside = [*state.aux_wires, *purifiers]
        self._data.load(state.aux, self._inside)

    @property
    def touched(self) -> bool:
        return any((self._time, self._basis, self._x, self._z, self._disturbed))

    def use(self, engine: Engine) -> None:
        engine.check_input(self._aux)
        if engine.name == "stim":
            moves = range(1, len(self._moves.middle) + 1)
            engine.check(Job(0, (), [gate for move in moves for gate in self._gates_of(move)]))
        self._data.use(engine)

    def chance_of_zeros(self, qubits: Sequence[int], engine: Engine) -> float:
        return self._data.chance_of_zeros(qubits)

    def measure_inside(self) -> None:
        self._data.measure_if_shared(self._inside)

    def _load(self, state: PureState, qubits: Sequence[int]) -> None:
        self._data.load(state, qubits)

    def _apply(self, gates: Sequence[Gate]) -> None:
        self._data.apply(gates)

    def _hadamard(self) -> None:
        self._basis, self._x, self._z = 1 - self._basis, self._z, self._x

    def _pauli(self, x: int, z: int) -> None:
        self._x, self._z = self._x ^ x, self._z ^ z

    def _output(self, qubits: Sequence[int]) -> Job:
        return self._data.job(qubits)

    def _discard(self, qubits: Sequence[int]) -> None:
        self._data.discard(qubits)

    def _query(self, oracle: OracleFunction, step: int, holder: Sequence[int]) -> bool:
        shape = self._shape
        # In each basis the block shows one step: the next one, or the one just made.
        forwards = self._basis == self._time % 2
        shown = self._time if forwards else self._time - 1
        if shape.ring:
            shown %= shape.steps
        error = self._code.decode(self._x, self._basis)
        if error or self._disturbed:
            cause = "A query in the wrong basis" if self._disturbed else "An error that passes"
            raise DeviceError(f"{cause} has changed the block's logical state. {_ELSEWHERE}")
        if step != shown or error is None or not 0 <= step < shape.steps:
            if oracle(step, self._audit.word(shown) ^ self._x) is not None:
                raise DeviceError(f"The oracle accepted step {step} out of turn. {_ELSEWHERE}")
            wrong_basis = step % 2 != self._basis and 0 <= step < shape.steps
            self._disturbed = wrong_basis and self._code.security < _UNDISTURBED_SECURITY
            return False
        return self._make_step(oracle, step, holder, forwards)

    def _make_step(
        self, oracle: OracleFunction, step: int, holder: Sequence[int], forwards: bool
    ) -> bool:
        """Query the step that the block shows, and if it is accepted move the data and the time."""
        shape, moves, data = self._shape, self._moves, self._data
        # The oracle's checks and its port see the data as it stands before the step's move.
        if step == 1 and forwards:
            data.reserve(range(moves.width))
        if not forwards:
            data.apply(invert(self._gates_of(step)))
        checked = moves.zeros_at(step)
        ones = () if data.measure_all_zero(checked) else checked[:1]
        accepted = oracle(step, self._audit.word(step, ones) ^ self._x) is not None
        if accepted and ones:
            raise DeviceError(f"The oracle accepted a wire that is not 0 at step {step}.")
        if accepted:
            self._audit.check(oracle, step)
            for wire, qubit in zip(moves.port_at(step), holder, strict=True):
                data.cnot(*((qubit, wire) if shape.port_is_turned(step) else (wire, qubit)))
            self._time = (step + forwards) % shape.steps if shape.ring else step + forwards
        if accepted == forwards:
            data.apply(self._gates_of(step))
        if accepted and step == (shape.last if forwards else 0):
            # An auxiliary state often ends as it began.
            if self._aux.gates:
                data.split_off(self._inside, [gate.on(self._inside) for gate in self._aux.gates])
            data.split_off(self._inside)
        return accepted

    def _gates_of(self, index: int) -> list[Gate]:
        """Return what a move does to the circuit's wires. No other wire is entangled with them."""
        if index not in self._gates:
            hadamards, gates = self._moves[index]
            self._gates[index] = [Gate("h", (w,)) for w in hadamards if w < self._moves.width] + [
                Gate("p", gate[1], math.tau * gate[2]) if gate[0] == TURN else gate
                for gate in gates
                if gate != TICK
            ]
        return self._gates[index]
