"""The value that every reader ends in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qiskit.circuit import QuantumCircuit

from qobf.circuits.classical.obstacle import Obstacle
from qobf.circuits.classical.readout import Readout
from qobf.gates import Gate


@dataclass(frozen=True, eq=False)
class Circuit:
    """A unitary that has been read and checked.

    `gates` gives it up to global phase. `reference` gives it in Qiskit's standard gates and
    matrices, for a simulator to compare with. `notes` says what was dropped or changed.
    Measurements are deferred from the `obstacle` on, if there is one, to the last `records` qubits.
    """

    name: str
    qubits: int
    gates: tuple[Gate, ...]
    reference: QuantumCircuit
    notes: tuple[str, ...]
    readout: Readout
    records: int = 0
    obstacle: Obstacle | None = None

    def reordered(self, order: Sequence[int]) -> "Circuit":
        """The circuit with its qubit order[i] at position i."""
        place = {qubit: position for position, qubit in enumerate(order)}
        places = [place[qubit] for qubit in range(self.qubits)]
        return replace(
            self,
            qubits=len(order),
            gates=tuple(gate.on(places) for gate in self.gates),
            reference=QuantumCircuit(len(order)).compose(self.reference, places),
            readout=self.readout.on(places),
        )
