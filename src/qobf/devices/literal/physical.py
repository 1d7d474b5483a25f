"""What the two devices that hold every physical qubit have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Protocol

from qobf.crypto.code import AuthenticationKey, pauli_gates
from qobf.devices.interface import Answer, OracleFunction, Port
from qobf.devices.outcomes import Outcomes
from qobf.devices.program_state import ProgramState
from qobf.devices.wires import Wires
from qobf.engines.job import Job
from qobf.gates import Gate, PureState


class Qubits(Protocol):
    """Physical qubits, all starting in |0⟩."""

    def load(self, state: PureState, qubits: Sequence[int]) -> None: ...
    def apply(self, gates: Iterable[Gate]) -> None: ...
    def measure(self, qubit: int, outcomes: Outcomes) -> int: ...


def physical_qubits(state: ProgramState) -> int:
    """Those of the program and of an input, without the token."""
    public = state.public
    return public.blocks * (state.block_length - 1) + state.wires + public.qubits


class LiteralDevice(ABC):
    """Runs the paper's circuits gate by gate, and the oracle in its stateless form.

    Block b is physical qubits b·(2λ+1) and up, and the plain wires follow the blocks. Each of the
    token's states, which no gate ever joins to another qubit, has a register of its own.
    """

    def __init__(self, state: ProgramState, outcomes: Outcomes, qubits: Qubits) -> None:
        self._state, self._outcomes, self._qubits = state, outcomes, qubits
        self._wires = Wires(state)
        public, key = state.public, state.key
        self._length = length = state.block_length
        self._bases = bytearray(public.blocks)
        self._used = public.blocks * length
        # Where each wire's qubit is; for a block, where it is before encoding.
        self._places = [
            block * length + state.code(block).encoder[0] for block in range(public.blocks)
        ]
        self._places += self._take(state.wires - public.blocks)
        self.touched = False
        aux = state.resources.aux
        aux_places = [self._places[wire] for wire in state.resources.aux_wires]
        qubits.load(aux, aux_places + self._take(aux.hidden))
        qubits.apply(gate.on(self._places) for gate in state.resources.circuit())
        for block in range(public.blocks):
            qubits.apply(key.encoding_gates(block))
        self._token = [self._new_qubits() for _ in state.token]
        for register, coset in zip(self._token, state.token, strict=True):
            register.apply(coset.gates())

    @abstractmethod
    def _new_qubits(self) -> Qubits: ...

    @abstractmethod
    def _query(self, port: "LiteralPort", query: int) -> Answer: ...

    @abstractmethod
    def _output(self, qubits: Sequence[int]) -> Job: ...

    def physical(self, wire: int) -> Sequence[int]:
        """The physical qubits of a block, or the one of a plain wire."""
        if 0 <= wire < len(self._bases):
            return range(wire * self._length, (wire + 1) * self._length)
        self._wires.plain([wire])
        return [self._places[wire]]

    def load(self, state: PureState) -> list[int]:
        places = range(self._used, self._used + state.qubits)
        self._qubits.load(state, places)
        self._places += self._take(state.qubits)[: state.visible]
        return self._wires.add(state.visible)

    def apply(self, gates: Iterable[Gate]) -> None:
        gates = list(gates)
        for gate in gates:
            self._wires.gate(gate)
        self._act(gate.on(self._places) for gate in gates)

    def cnot(self, control: int, target: int) -> None:
        self._wires.blocks(control, target)
        self._act(AuthenticationKey.evaluation_gates(self._length // 2, cnots=[(control, target)]))

    def hadamard(self, block: int) -> None:
        self._wires.block(block)
        self._bases[block] ^= 1
        self._act(AuthenticationKey.evaluation_gates(self._length // 2, hadamards=[block]))

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        self._wires.masks(block, x, z)
        self._act(gate.on(self.physical(block)) for gate in pauli_gates(x, z))

    def measure(self, wire: int) -> int:
        self.touched = True
        qubits = self.physical(wire)
        return sum(self._qubits.measure(q, self._outcomes) << i for i, q in enumerate(qubits))

    def measure_token(self, index: int, basis: int) -> int:
        self._wires.token(index, basis)
        self.touched = True
        register, order = self._token[index], self._state.token[index].reading_order(basis)
        turn = [Gate("h", (i,)) for i in order if basis]
        register.apply(turn)
        word = sum(register.measure(i, self._outcomes) << i for i in order)
        register.apply(turn)
        return word

    def connect(self, oracle: OracleFunction, message: int, signature: Sequence[int]) -> Port:
        return LiteralPort(self, oracle, message, signature)

    def output(self, qubits: Sequence[int]) -> Job:
        self._wires.plain(qubits)
        return self._output([self._places[qubit] for qubit in qubits])

    def _act(self, gates: Iterable[Gate]) -> None:
        self.touched = True
        self._qubits.apply(gates)

    def _take(self, count: int) -> list[int]:
        self._used += count
        return list(range(self._used - count, self._used))


class LiteralPort:
    def __init__(
        self, device: LiteralDevice, oracle: OracleFunction, message: int, signature: Sequence[int]
    ) -> None:
        self._device, self._oracle = device, oracle
        self._message, self._signature = message, signature
        self._labels: list[Answer] = [None] * device._state.public.queries

    def present(self, index: int, label: Answer) -> None:
        if 0 <= index < len(self._labels):
            self._labels[index] = label

    def query(self, query: int) -> Answer:
        self._device.touched = True
        return self._device._query(self, query)

    def call(self, query: int, bits: int) -> Answer:
        """The stateless oracle on one basis state of the physical qubits."""
        length, blocks = self._device._length, len(self._device._bases)
        words = [bits >> (b * length) & ((1 << length) - 1) for b in range(blocks)]
        return self._oracle(query, words, self._message, self._signature, self._labels)
