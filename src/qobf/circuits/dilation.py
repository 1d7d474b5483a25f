"""How a circuit that measures is laid over the qubits of its dilation."""

from dataclasses import dataclass
from random import Random

from qobf.circuits.classical.readout import Readout
from qobf.circuits.states import StateSource, read_state
from qobf.support.limits import Limits


@dataclass(frozen=True)
class Dilation:
    """The circuit's own data `qubits`, and then its `records`.

    There is no `readout` if the circuit has no classical bits, or ends with one in an auxiliary
    qubit.
    """

    qubits: int
    records: int
    readout: Readout | None

    def with_records(self, state: StateSource, rng: Random, limits: Limits) -> StateSource:
        """A state of the circuit's own qubits gets records in |0⟩. A wider one has its own."""
        if state is None or not self.records:
            return state
        given = read_state(state, self.qubits, rng=rng, wider=True, limits=limits)
        if given.visible == self.qubits:
            return given.with_zeros(self.records)
        return state if isinstance(state, str) and set(state) <= set("01") else given
