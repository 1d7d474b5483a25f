"""The fast device. It keeps each block as its logical qubits, a basis and a Pauli frame."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import cast

from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState
from qobf.schemes.paper.codespace.blocks import Blocks, WindowProbe
from qobf.schemes.paper.codespace.rewind import Direction, RewindableState
from qobf.schemes.paper.devices.interface import Answer, Cursor, OracleFunction, Port, open_cursor
from qobf.schemes.paper.devices.program_state import ProgramState, WireChecks
from qobf.support import gf2
from qobf.support.errors import DeviceError, ReuseError


class CodeSpaceDevice:
    """The device that runs real key sizes, because it simulates logical qubits alone.

    It is exact for CNOT and H on whole blocks, Pauli errors, measurements, and queries that read
    what the public part says. It refuses whatever would leave the code space. `outcomes` decides
    the results of measurements.
    """

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        self._state, self._outcomes = state, outcomes
        self._wires = WireChecks(state)
        self._blocks = Blocks(state, outcomes.spare)
        self._logical = RewindableState(state.resources, outcomes, state.error_bound)
        # The basis and word of each token state and block that has been measured. A block's word
        # is kept without its frame, and is None once it can no longer be told.
        self._token_words: dict[int, tuple[int, int]] = {}
        self._block_words: dict[int, tuple[int, int] | None] = {}
        self.touched = False
        """Whether the program's state is no longer the one that it was made with."""
        self._tampered = False

    def use(self, engine: Engine) -> None:
        resources = self._state.resources
        engine.check_input(resources.aux)
        if engine.name == "stim":
            engine.check(Job(0, (), list(resources.circuit())))
        self._logical.use(engine)

    def load(self, state: PureState) -> list[int]:
        self._wires.add(state.visible)
        return self._logical.load(state)

    def discard(self, qubits: Iterable[int]) -> None:
        """Forget loaded qubits that are entangled with nothing that is still needed."""
        self._logical.discard(qubits)

    def apply(self, gates: Iterable[Gate]) -> None:
        for gate in gates:
            self._wires.require_gate(gate)
            self.touched |= min(gate.qubits) < self._state.wires
            self._logical.gate(gate)

    def cnot(self, control: int, target: int) -> None:
        self._wires.require_blocks(control, target)
        self._blocks.cnot(control, target)
        self.touched = True
        if self._block_words and (control in self._block_words or target in self._block_words):
            self._block_words[control] = self._block_words[target] = None
        # Between Hadamards, a CNOT points the other way.
        wires = (target, control) if self._blocks.bases[control] else (control, target)
        self._logical.gate(Gate("cx", wires))

    def hadamard(self, block: int) -> None:
        self._wires.require_block(block)
        self._blocks.hadamard(block)
        self.touched = True

    def pauli(self, block: int, *, x: int = 0, z: int = 0) -> None:
        self._wires.require_masks(block, x, z)
        self._blocks.pauli(block, x, z)
        self.touched |= bool(x or z)

    def measure(self, wire: int) -> int:
        self.touched |= wire < self._state.wires
        if not 0 <= wire < self._state.public.blocks:
            self._wires.require_plain([wire])
            return self._logical.measure([wire], {wire: 0})
        blocks, rng = self._blocks, self._outcomes.spare
        code = self._state.code(wire)
        basis, known = blocks.bases[wire], self._block_words.get(wire, (-1, 0))
        if known is None:
            raise DeviceError(
                f"Block {wire} depends on one that was measured before, and the code-space device "
                "cannot tell its word. The amplitude device can."
            )
        if known[0] != basis:
            wires = self._state.public.wires_of(wire)
            value = gf2.pack(self._logical.measure([each], {each: basis}) for each in wires)
            known = self._block_words[wire] = (basis, code.sample(value, basis, rng=rng))
            # To every later query, a single word is the code state under a uniform Z error.
            blocks.pauli(wire, 0, rng.getrandbits(code.length))
        return known[1] ^ blocks.x[wire]

    def measure_parity(self, bases: Mapping[int, int]) -> int:
        """Measure only the XOR of some plain qubits. `bases` maps each to 0 for Z or 1 for X."""
        wires = list(bases)
        self._wires.require_plain(wires)
        self.touched = True
        return self._logical.measure(wires, bases)

    def measure_token(self, index: int, basis: int) -> int:
        self._wires.require_token(index, basis)
        self.touched = True
        state, pick = self._state.token[index], self._outcomes.pick
        known = self._token_words.get(index)
        if known is None:
            word = state.measure(basis, pick)
        elif known[0] == basis:
            word = known[1]
        else:
            word = sum(pick() << i for i in state.reading_order(basis))
        self._token_words[index] = (basis, word)
        if self._logical.direction == "backward":
            del self._token_words[index]
        return word

    def connect(self, oracle: OracleFunction, message: int, signature: Sequence[int]) -> Port:
        return cast(Port, _Port(self, open_cursor(oracle, self._state.public, message, signature)))

    def output(self, qubits: Sequence[int]) -> Job:
        self._wires.require_plain(qubits)
        # The state is the same, but its local maps have moved where no rewinding can follow.
        self.touched |= min(qubits) < self._state.wires
        return self._logical.job(qubits)

    def turn(self, direction: Direction, *, dense: bool) -> None:
        """Enter the next part of a run that will be rewound.

        `direction` goes through "forward", "between" (the output is in use) and "backward", and is
        None at the end. In such a run a measurement stands for a copy into an ancilla, which going
        backward undoes. With `dense` the auxiliary state is followed as a vector, and else as a
        circuit.
        """
        if direction == "forward":
            self._tampered = self.touched
        # Waiting until here lets the oracle reject first, as it would on hardware.
        if self._tampered and direction == "between":
            raise ReuseError(
                "The program was tampered with, so one branch does not stand for the others."
            )
        self._logical.turn(direction, dense=dense)
        if direction is None:
            self.touched = False

    def require_certain_readings(self) -> None:
        self._logical.require_certain_readings()

    def _query_parity(self, cursor: Cursor, query: int) -> Answer:
        blocks, even, odd = self._blocks.probe(cursor, query)
        if self._block_words:
            self._forget_words_in_changed_basis()
        if even is None or odd is None or not blocks:
            return even
        self.touched = True
        # All devices ask `Outcomes` about the greater answer.
        flip = even > odd
        return odd if self._logical.measure(blocks, self._blocks.bases, flip) != flip else even

    def _query_window(self, cursor: Cursor, query: int) -> Answer:
        probe = self._blocks.open_window(cursor, query)
        self._forget_words_in_changed_basis()
        if not isinstance(probe, WindowProbe):
            return probe
        self.touched = True
        block = probe.window.block
        wires, basis = self._state.public.wires_of(block), self._blocks.bases[block]
        with self._logical.one_reading() as measure:
            noise = self._outcomes.spare.getrandbits(len(wires))
            return probe.measure(lambda places: measure([wires[p] for p in places], basis), noise)

    def _forget_words_in_changed_basis(self) -> None:
        for block, known in self._block_words.items():
            if known and known[0] != self._blocks.bases[block]:
                self._block_words[block] = None


class _Port:
    def __init__(self, device: CodeSpaceDevice, cursor: Cursor) -> None:
        query = device._query_window if device._state.public.windows else device._query_parity
        self.present, self.query = cursor.present, partial(query, cursor)
