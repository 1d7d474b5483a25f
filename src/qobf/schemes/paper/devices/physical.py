"""What the two devices that hold every physical qubit have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Protocol

from qobf.crypto.code import pauli_gates
from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState
from qobf.schemes.paper.devices.interface import Answer, OracleFunction, Port
from qobf.schemes.paper.devices.program_state import ProgramState, WireChecks
from qobf.support.errors import DeviceError


class PhysicalQubits(Protocol):
    """A simulated register of physical qubits, which all start in |0⟩."""

    def load(self, state: PureState, qubits: Sequence[int]) -> None:
        """Put `state` on `qubits`, which must still be in |0⟩."""

    def apply(self, gates: Iterable[Gate]) -> None: ...

    def measure(self, qubit: int, outcomes: Outcomes) -> int:
        """Measure a qubit in Z and return its bit, which `outcomes` decides if it is random."""


def physical_qubits(state: ProgramState) -> int:
    """Count the physical qubits of a program and of one input, without the token's."""
    return state.key.offsets[-1] + state.wires - state.public.encoded + state.public.qubits


class LiteralDevice(ABC):
    """A device that simulates every physical qubit, gate by gate, and calls the stateless oracle.

    The program's `state` is prepared in the empty register `qubits`, and `outcomes` decides the
    results of measurements. The blocks' physical qubits stand in a row, and the plain wires follow
    them. Each of the token's states, which no gate ever joins to another qubit, has a register of
    its own.
    """

    def __init__(self, state: ProgramState, outcomes: Outcomes, qubits: PhysicalQubits) -> None:
        self._state, self._outcomes, self._qubits = state, outcomes, qubits
        self._wires = WireChecks(state)
        public, key = state.public, state.key
        self._bases = bytearray(public.blocks)
        self._used = key.offsets[-1]
        # Where each wire's qubit is. For an encoded wire, that is its place before encoding.
        self._places = key.entries() + self._reserve(state.wires - public.encoded)
        self.touched = False
        aux = state.resources.aux
        aux_places = [self._places[wire] for wire in state.resources.aux_wires]
        qubits.load(aux, aux_places + self._reserve(aux.hidden))
        qubits.apply(gate.on(self._places) for gate in state.resources.circuit())
        for block in range(public.blocks):
            qubits.apply(key.encoding_gates(block))
        self._token = [self._new_qubits() for _ in state.token]
        for register, coset in zip(self._token, state.token, strict=True):
            register.apply(coset.gates())

    @abstractmethod
    def _new_qubits(self) -> PhysicalQubits: ...

    @abstractmethod
    def _query(self, port: "LiteralPort", query: int) -> Answer:
        """Make a query on the blocks in superposition, and measure its answer."""

    @abstractmethod
    def _output(self, qubits: Sequence[int]) -> Job:
        """Describe the state of some physical qubits."""

    def physical(self, wire: int) -> Sequence[int]:
        """Return the physical qubits of a block, or the one of a plain wire."""
        if 0 <= wire < len(self._bases):
            return self._state.key.qubits(wire)
        self._wires.require_plain([wire])
        return [self._places[wire]]

    def load(self, state: PureState) -> list[int]:
        places = range(self._used, self._used + state.qubits)
        self._qubits.load(state, places)
        self._places += self._reserve(state.qubits)[: state.visible]
        return self._wires.add(state.visible)

    def apply(self, gates: Iterable[Gate]) -> None:
        gates = list(gates)
        for gate in gates:
            self._wires.require_gate(gate)
        self._apply_physical(gate.on(self._places) for gate in gates)

    def cnot(self, control: int, target: int) -> None:
        self._wires.require_blocks(control, target)
        controls, targets = self.physical(control), self.physical(target)
        if len(controls) != len(targets):
            raise DeviceError(f"Blocks {control} and {target} differ in length, so no CNOT fits.")
        self._apply_physical(Gate("cx", pair) for pair in zip(controls, targets, strict=True))

    def hadamard(self, block: int) -> None:
        self._wires.require_block(block)
        self._bases[block] ^= 1
        self._apply_physical(Gate("h", (qubit,)) for qubit in self.physical(block))

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        self._wires.require_masks(block, x, z)
        self._apply_physical(gate.on(self.physical(block)) for gate in pauli_gates(x, z))

    def measure(self, wire: int) -> int:
        self.touched = True
        qubits = self.physical(wire)
        return sum(self._qubits.measure(q, self._outcomes) << i for i, q in enumerate(qubits))

    def measure_token(self, index: int, basis: int) -> int:
        self._wires.require_token(index, basis)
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
        self._wires.require_plain(qubits)
        return self._output([self._places[qubit] for qubit in qubits])

    def _apply_physical(self, gates: Iterable[Gate]) -> None:
        self.touched = True
        self._qubits.apply(gates)

    def _reserve(self, count: int) -> list[int]:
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
        """Return the oracle's answer on one basis state, in which physical qubit i holds bit i."""
        bounds = pairwise(self._device._state.key.offsets)
        words = [(bits >> start) % (1 << (stop - start)) for start, stop in bounds]
        return self._oracle(query, words, self._message, self._signature, self._labels)
