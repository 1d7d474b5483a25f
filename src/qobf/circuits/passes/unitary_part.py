"""Keep the unitary part of a listing: drop what is harmless, refuse what is not."""

from collections import Counter

from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    Delay,
    Measure,
    Operation,
    QuantumCircuit,
    Reset,
)
from qiskit.circuit.library import GlobalPhaseGate, SwapGate

from qobf.circuits.operations.listing import Listing
from qobf.circuits.passes.expand import Expander
from qobf.circuits.passes.lower import lower
from qobf.gates import Gate, shared
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable

FINAL_MEASUREMENT = "final measurement"


class UnitaryPart:
    """The gates of `listing`, both lowered and as a reference circuit."""

    def __init__(self, listing: Listing, limits: Limits) -> None:
        if not listing.labels:
            raise InputError(f"{listing.where(0)}: the circuit has no qubits.")
        self.gates: list[Gate] = []
        self.reference = QuantumCircuit(len(listing.labels))
        self._wires = list(self.reference.qubits)
        self._listing = listing
        self._expander = Expander(limits, listing.notes, unique_names=listing.unique_names)
        self._dropped: Counter[str] = Counter()
        self._used: set[int] = set()
        self._measured_on: dict[int, int] = {}
        self._line = 0
        with located(lambda: listing.where(self._line)):
            self._check_size()
            self._take_steps()

    @property
    def notes(self) -> tuple[str, ...]:
        dropped = [f"Dropped {counted(count, what)}." for what, count in self._dropped.items()]
        return (*self._listing.notes, *dropped)

    def _check_size(self) -> None:
        total = 0
        for operation, _, line in self._listing.steps:
            self._line = line
            total += self._expander.size(operation)
            self._expander.check_count(total)

    def _take_steps(self) -> None:
        for operation, wires, line in self._listing.steps:
            self._line = line
            for leaf, qubits in self._expander.expand(operation):
                self._take(leaf, tuple([wires[q] for q in qubits]))
        for pair in self._listing.closing_swaps:
            self._append(SwapGate(), pair)

    def _take(self, leaf: Operation, qubits: tuple[int, ...]) -> None:
        if isinstance(leaf, Barrier | Delay):
            self._dropped["barrier" if isinstance(leaf, Barrier) else "delay"] += 1
        elif isinstance(leaf, Measure):
            self._measured_on.setdefault(qubits[0], self._line)
            self._dropped[FINAL_MEASUREMENT] += 1
        elif isinstance(leaf, GlobalPhaseGate):
            self.reference.global_phase += leaf.params[0]
        elif isinstance(leaf, Reset):
            self._check_unmeasured(qubits)
            if qubits[0] in self._used:
                raise NotUnitaryError(
                    f"{self._label(qubits[0])} is reset after a gate has acted on it, so the "
                    "circuit is not unitary. Use a fresh qubit in place of the reset."
                )
            self._dropped["leading reset"] += 1
        else:
            self._check_unmeasured(qubits)
            self._used.update(qubits)
            self._append(leaf, qubits)

    def _check_unmeasured(self, qubits: tuple[int, ...]) -> None:
        for qubit in qubits:
            if (line := self._measured_on.get(qubit)) is not None:
                place = f" at {self._listing.where(line)}" if line else ""
                raise NotUnitaryError(
                    f"{self._label(qubit)} is measured and then used, so the circuit is not "
                    f"unitary. Move the measurement{place} to the end."
                )

    def _label(self, qubit: int) -> str:
        return printable(self._listing.labels[qubit])

    def _append(self, gate: Operation, qubits: tuple[int, ...]) -> None:
        # Qiskit documents _append as the fast path for operands that are already checked.
        self.reference._append(CircuitInstruction(gate, [self._wires[q] for q in qubits]))
        self.gates += [shared(part.on(qubits)) for part in lower(gate)]
        self._expander.check_count(max(len(self.gates), len(self.reference.data)))
