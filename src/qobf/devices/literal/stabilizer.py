"""The stabilizer device: every physical qubit of a Clifford program, in Stim."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

import numpy as np
import stim

from qobf.crypto.code import readers
from qobf.devices.interface import Answer, Outcomes
from qobf.devices.literal.physical import LiteralDevice, LiteralPort, physical_qubits
from qobf.devices.program_state import Astray, ProgramState
from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.gates.cliffords import as_clifford, exact_amplitudes, from_stim, to_stim
from qobf.support import gf2
from qobf.support.errors import DeviceError

MOST_QUBITS = 20_000

_TAKES = (
    "The stabilizer device takes Clifford circuits in the packed, compact or layered layout, or H, "
    "CNOT and Pauli gates in the direct one, on stabilizer states, "
    f"up to {MOST_QUBITS:,} physical qubits."
)


class Tableau:
    """A register of physical qubits in Stim, whose random outcomes come from an `Outcomes`."""

    def __init__(self) -> None:
        self.simulator = stim.TableauSimulator(seed=0)

    def load(self, state: PureState, qubits: Sequence[int]) -> None:
        self.apply([gate.on(qubits) for gate in _preparation(state)])

    def apply(self, gates: Iterable[Gate]) -> None:
        self.simulator.do_circuit(to_stim(_cliffords(gates, "A gate")))

    def measure(self, qubit: int, outcomes: Outcomes) -> int:
        bit = outcomes.pick((1 - self.simulator.peek_z(qubit)) / 2)
        self.simulator.postselect_z(qubit, desired_value=bool(bit))
        return bit

    def measure_parity(self, mask: int, outcomes: Outcomes, flip: int = 0) -> int:
        """Measure only the XOR of the qubits set in `mask`, and return it XOR the bit `flip`."""
        first, *rest = gf2.support(mask)
        collect = [Gate("cx", (qubit, first)) for qubit in rest] + [Gate("x", (first,))] * flip
        self.apply(collect)
        bit = self.measure(first, outcomes)
        self.apply(collect)
        return bit


class StabilizerDevice(LiteralDevice):
    """A device that holds every physical qubit of a Clifford program in Stim, at real key sizes."""

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        qubits = physical_qubits(state)
        if qubits > MOST_QUBITS:
            raise DeviceError(f"This program has {qubits:,} physical qubits. {_TAKES}")
        _cliffords(state.resources.circuit(), "This program")
        self._tableau = Tableau()
        self._tableau.simulator.set_num_qubits(qubits)
        self._astray = Astray(state.public)
        self._in_code, self._checks_measured = True, False
        super().__init__(state, outcomes, self._tableau)

    def _new_qubits(self) -> Tableau:
        return Tableau()

    def cnot(self, control: int, target: int) -> None:
        self._wires.blocks(control, target)
        code, bases = self._state.code, self._bases
        if bases[control] != bases[target] or code(control) is not code(target):
            self._leave_code()
        super().cnot(control, target)

    def hadamard(self, block: int) -> None:
        super().hadamard(block)
        self._astray.toggle(block)

    def measure(self, wire: int) -> int:
        if 0 <= wire < len(self._bases):
            self._leave_code()
        return super().measure(wire)

    def _leave_code(self) -> None:
        """Note that the next operation may take the blocks out of the code space.

        Raise `DeviceError` if a query has already checked blocks that were outside it.
        """
        if self._checks_measured:
            raise DeviceError(
                "A query has checked blocks that were outside the code, and the stabilizer device "
                "cannot tell their words any more. The amplitude device can."
            )
        self._in_code = False

    def _query(self, port: LiteralPort, query: int) -> Answer:
        """Make a query on the blocks, and return its measured answer, or None for ⊥.

        The device learns from the oracle's answers which physical parities the query reads, and
        measures them. The oracle is called on a real sample of the qubits, and then on that sample
        with each logical qubit flipped in turn.
        """
        code, offsets = self._state.code, self._state.key.offsets
        self._astray.seek(query)
        checked = self._state.checked(query)
        bases = [basis ^ (block in self._astray) for block, basis in enumerate(self._bases)]
        if any(block in checked for block in self._astray):
            self._leave_code()
        if not self._in_code:
            # Accepting or rejecting is then a measurement too. This one is finer than the oracle's,
            # which only another step outside the code could show.
            self._checks_measured = True
            for block in checked:
                for check in code(block).spans[1 - bases[block]]:
                    self._tableau.measure_parity(check << offsets[block], self._outcomes)
        copy = self._tableau.simulator.copy(seed=self._outcomes.spare.getrandbits(63))
        sample = gf2.pack(copy.measure_many(*range(offsets[-1])))
        first = port.call(query, sample)
        # For each other answer: a flip that gives it, and the parity that all such flips change.
        flips: dict[Answer, int] = {}
        masks: dict[Answer, int] = defaultdict(int)
        for block, basis in enumerate(bases):
            for qubit, reader in enumerate(readers(code(block), basis)):
                flip = code(block).lift(1 << qubit, basis) << offsets[block]
                if (answer := port.call(query, sample ^ flip)) != first:
                    flips[answer] = flip
                    masks[answer] |= reader << offsets[block]
        if not flips:
            return first
        outcomes = self._state.public.outcomes(query % self._state.public.queries)
        if first is None or None in flips or len(flips) > len(outcomes):
            raise DeviceError(
                f"Query {query} does not read a parity of the blocks for each outcome. "
                "Only the amplitude device can follow it."
            )
        changed = []
        for other, mask in masks.items():
            # All devices ask `Outcomes` about the greater answer.
            lesser = other is not None and other < first
            flip = gf2.dot(sample, mask) ^ lesser
            greater = self._tableau.measure_parity(mask, self._outcomes, flip)
            changed += [other] * (greater != lesser)
        if len(changed) < 2:
            return changed[0] if changed else first
        return port.call(query, reduce(xor, map(flips.__getitem__, changed), sample))

    def _output(self, qubits: Sequence[int]) -> Job:
        # A Pauli stabilizes the state when the inverse tableau leaves it with no X part.
        n, simulator = len(qubits), self._tableau.simulator
        simulator.set_num_qubits(max(simulator.num_qubits, self._used))
        inverse, width = simulator.current_inverse_tableau(), simulator.num_qubits
        images = [output(q) for output in (inverse.x_output, inverse.z_output) for q in qubits]
        rows = [gf2.pack(image.to_numpy()[0]) | 1 << width + i for i, image in enumerate(images)]
        stabilizers = []
        for row in gf2.echelon(rows):
            if row % (1 << width) == 0:
                ours, image = stim.PauliString(n), stim.PauliString(width)
                for i in gf2.support(row >> width):
                    ours *= stim.PauliString("_" * (i % n) + "XZ"[i // n])
                    image *= images[i]
                stabilizers.append(ours / image.sign)
        tableau = stim.Tableau.from_stabilizers(
            stabilizers or [stim.PauliString(n)], allow_redundant=True, allow_underconstrained=True
        )
        # Each direction that no stabilizer fixes is maximally mixed: half of a pair.
        free = list(enumerate(range(len(stabilizers), n), start=n))
        pairs = [gate for pair in free for gate in (Gate("h", pair[:1]), Gate("cx", pair))]
        return Job(n + len(free), tuple(range(n)), pairs + from_stim(tableau.to_circuit()))


def _cliffords(gates: Iterable[Gate], what: str) -> list[Gate]:
    """Return the gates as named Cliffords, or raise `DeviceError`: "<what> is not Clifford"."""
    cliffords = as_clifford(gates)
    if cliffords is None:
        raise DeviceError(f"{what} is not Clifford. {_TAKES}")
    return cliffords


def _preparation(state: PureState) -> list[Gate]:
    """Return Clifford gates that make a state from |0…0⟩, or refuse the state."""
    gates = _cliffords(state.gates, "The circuit that prepares this state")
    if state.vector is None:
        return gates
    try:
        tableau = stim.Tableau.from_state_vector(state.vector, endian="little")
        exact = exact_amplitudes(tableau.to_state_vector(endian="little"))
        if abs(np.vdot(exact, state.vector)) > 1 - 1e-13:
            return from_stim(tableau.to_circuit()) + gates
    except ValueError:
        pass
    raise DeviceError(f"This state is not a stabilizer state. {_TAKES}")
