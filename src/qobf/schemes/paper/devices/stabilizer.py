"""The stabilizer device: every physical qubit of a Clifford program, in Stim."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import xor

from qobf.crypto.code import readers
from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.engines.tableau import MOST_QUBITS, Tableau
from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.devices.physical import LiteralDevice, LiteralPort, physical_qubits
from qobf.schemes.paper.devices.program_state import ProgramState, WrongBasisBlocks
from qobf.support import gf2
from qobf.support.errors import DeviceError

_TAKES = (
    "The stabilizer device takes Clifford circuits in the packed, compact or layered layout, or H, "
    "CNOT and Pauli gates in the direct one, on stabilizer states, "
    f"up to {MOST_QUBITS:,} physical qubits."
)


class StabilizerDevice(LiteralDevice):
    """A device that holds every physical qubit of a Clifford program in Stim, at real key sizes."""

    def __init__(self, state: ProgramState, outcomes: Outcomes) -> None:
        self._tableau = Tableau(_TAKES)
        self._tableau.require_room(physical_qubits(state))
        self._tableau.cliffords(state.resources.circuit(), "This program")
        self._wrong_basis = WrongBasisBlocks(state.public)
        self._in_code, self._checks_measured = True, False
        super().__init__(state, outcomes, self._tableau)

    def _new_qubits(self) -> Tableau:
        return Tableau(_TAKES)

    def cnot(self, control: int, target: int) -> None:
        self._wires.require_blocks(control, target)
        code, bases = self._state.code, self._bases
        if bases[control] != bases[target] or code(control) is not code(target):
            self._leave_code()
        super().cnot(control, target)

    def hadamard(self, block: int) -> None:
        super().hadamard(block)
        self._wrong_basis.toggle(block)

    def measure(self, wire: int) -> int:
        if 0 <= wire < len(self._bases):
            self._leave_code()
        return super().measure(wire)

    def _leave_code(self) -> None:
        """Note that the next operation may take the blocks out of the code space."""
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
        self._wrong_basis.seek(query)
        checked = self._state.checked(query)
        bases = [basis ^ (block in self._wrong_basis) for block, basis in enumerate(self._bases)]
        if any(block in checked for block in self._wrong_basis):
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
            if greater != lesser:
                changed.append(other)
        if len(changed) < 2:
            return changed[0] if changed else first
        return port.call(query, reduce(xor, map(flips.__getitem__, changed), sample))

    def _output(self, qubits: Sequence[int]) -> Job:
        return self._tableau.reduced(qubits)
