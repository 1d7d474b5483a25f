"""A stabilizer state of many physical qubits, in Stim."""

from collections.abc import Iterable, Sequence
from random import Random

import numpy as np
import stim

from qobf.engines.job import Job
from qobf.engines.outcomes import Outcomes
from qobf.gates import Gate, PureState
from qobf.gates.cliffords import as_clifford, exact_amplitudes, from_stim, to_stim
from qobf.support import gf2
from qobf.support.errors import DeviceError

MOST_QUBITS = 20_000


class Tableau:
    """A register of physical qubits in Stim, whose random outcomes come from an `Outcomes`.

    `takes` ends each refusal, and says what the device that holds the register can run.
    """

    def __init__(self, takes: str) -> None:
        self.simulator, self._takes = stim.TableauSimulator(seed=0), takes

    def require_room(self, qubits: int) -> None:
        """Make the register this wide, unless that is too many."""
        if qubits > MOST_QUBITS:
            raise DeviceError(f"This program has {qubits:,} physical qubits. {self._takes}")
        self.simulator.set_num_qubits(qubits)

    def load(self, state: PureState, qubits: Sequence[int]) -> None:
        self.apply([gate.on(qubits) for gate in self._preparation(state)])

    def apply(self, gates: Iterable[Gate]) -> None:
        self.simulator.do_circuit(to_stim(self.cliffords(gates, "A gate")))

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

    def support(self, count: int, rng: Random) -> tuple[int, list[int]]:
        """Describe the words that the first `count` qubits could show, and leave them undisturbed.

        Return one such word, and an echelon basis of the differences between them.
        """
        word = gf2.pack(self.simulator.copy(seed=rng.getrandbits(63)).measure_many(*range(count)))
        tableau = self.simulator.current_inverse_tableau().inverse(unsigned=True)
        # Each stabilizer's X part takes one word to another.
        flips = tableau.to_numpy(bit_packed=True)[2]
        return word, gf2.echelon(
            int.from_bytes(row.tobytes(), "little") % (1 << count) for row in flips
        )

    def reduced(self, qubits: Sequence[int]) -> Job:
        """Describe the state of some qubits, purified with as few others as it needs."""
        # A Pauli stabilizes the state when the inverse tableau leaves it with no X part.
        n, simulator = len(qubits), self.simulator
        simulator.set_num_qubits(max(simulator.num_qubits, max(qubits) + 1))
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

    def cliffords(self, gates: Iterable[Gate], what: str) -> list[Gate]:
        """Return the gates as named Cliffords, or raise `DeviceError`: "<what> is not Clifford"."""
        cliffords = as_clifford(gates)
        if cliffords is None:
            raise DeviceError(f"{what} is not Clifford. {self._takes}")
        return cliffords

    def _preparation(self, state: PureState) -> list[Gate]:
        """Return Clifford gates that make a state from |0…0⟩, or refuse the state."""
        gates = self.cliffords(state.gates, "The circuit that prepares this state")
        if state.vector is None:
            return gates
        try:
            tableau = stim.Tableau.from_state_vector(state.vector, endian="little")
            exact = exact_amplitudes(tableau.to_state_vector(endian="little"))
            if abs(np.vdot(exact, state.vector)) > 1 - 1e-13:
                return from_stim(tableau.to_circuit()) + gates
        except ValueError:
            pass
        raise DeviceError(f"This state is not a stabilizer state. {self._takes}")
