"""The `Circuit` that every reader ends in, and what it records about its measurements."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from qobf.circuits.operations.choices import Choice, ClassicalBit
from qobf.circuits.operations.listing import PlacedOperation
from qobf.gates import Gate, moved

_DILATE = "or take the circuit's dilation with --dilate (dilate=True in Python)."


class Obstacle(NamedTuple):
    """The first operation at which a circuit stops being unitary, for wording a refusal.

    `where` is the file and `line`, ready for a message. `remedy` tells the user what to change.
    """

    line: int
    where: str
    cause: str
    remedy: str

    def refusal(self) -> str:
        return f"{self.cause}, so the circuit is not unitary. {self.remedy}."

    def unchecked(self) -> str:
        """Word the refusal for a circuit that is too large to check for unitarity."""
        return (
            f"{self.cause}, so the circuit is not unitary as it stands, and with its measurements "
            f"deferred it is too large to check. {self.remedy}, {_DILATE}"
        )

    def too_far(self, epsilon: float, tolerance: float) -> str:
        """Word the refusal for a circuit that was found to be `epsilon` from a unitary."""
        return (
            f"{self.cause}, so the circuit is not unitary: with its measurements deferred it is up "
            f"to ε = {epsilon:.3g} away, past the tolerance of {tolerance:g}. {self.remedy}, "
            f"name any scratch qubits with --aux-qubits, {_DILATE}"
        )


@dataclass(frozen=True)
class Readout:
    """How to read a circuit's classical bits from a sample of its qubits.

    `registers` has each register's final bits, lowest first. `homes` maps the number of each
    measurement to the qubit that holds its outcome.
    """

    registers: Sequence[Sequence[ClassicalBit]]
    homes: Mapping[int, int]

    def on(self, places: Mapping[int, int] | Sequence[int]) -> "Readout":
        """Return the readout with each qubit q moved to `places[q]`."""
        return replace(self, homes={outcome: places[q] for outcome, q in self.homes.items()})

    def counts(self, samples: Mapping[str, int]) -> dict[str, int]:
        """Turn counts of the qubits into counts of the classical bits, with Qiskit's keys."""
        counts = Counter[str]()
        for sample, count in samples.items():
            words = [
                "".join(self._digit_of(bit, sample) for bit in bits) for bits in self.registers
            ]
            counts[" ".join(word for word in words if word)[::-1]] += count
        return dict(sorted(counts.items()))

    def _digit_of(self, bit: Any, sample: str) -> str:
        while isinstance(bit, Choice):
            bit = bit.one if sample[-1 - self.homes[bit.outcome]] == "1" else bit.zero
        return "1" if bit else "0"


@dataclass(frozen=True, eq=False)
class Circuit:
    """A unitary that has been read and checked.

    `gates` gives it up to global phase. `leaves` gives it in Qiskit's standard gates and matrices,
    with the global `phase`. `notes` says what was dropped or changed. The last `records` qubits
    hold the outcomes of measurements that were deferred, from the `obstacle` on.
    """

    name: str
    qubits: int
    gates: tuple[Gate, ...]
    leaves: Sequence[PlacedOperation]
    phase: float
    notes: tuple[str, ...]
    readout: Readout
    records: int = 0
    obstacle: Obstacle | None = None
    ancillas: tuple[int, ...] = ()
    """The qubits, as the source numbers them, that its author marked as ancillas."""
    reset: frozenset[int] = frozenset()
    """The qubits, numbered likewise, whose leading reset was dropped."""
    prepared: frozenset[int] = frozenset()
    """The qubits, numbered likewise, that a state preparation or an isometry expects at zero."""
    shaped_by_values: tuple[str, ...] = ()
    """The parts of the source whose numbers may have decided which leaves there are."""
    error: float = 0.0
    """The distance from `leaves` to `gates` in operator norm, which lowering matrices made."""

    @cached_property
    def reference(self) -> QuantumCircuit:
        """The circuit as a `QuantumCircuit`, global phase included, to check results against."""
        circuit = QuantumCircuit(self.qubits, global_phase=self.phase)
        wires = list(circuit.qubits)
        for leaf, qubits in self.leaves:
            # Qiskit documents _append as the fast path for operands that are already checked.
            circuit._append(CircuitInstruction(leaf, [wires[q] for q in qubits]))
        return circuit

    def reordered(self, order: Sequence[int]) -> "Circuit":
        """Return the circuit with its qubit order[i] at position i.

        `order` must list every qubit. Any number past the last qubit adds an idle one.
        """
        if list(order) == list(range(self.qubits)):
            return self
        place = {qubit: position for position, qubit in enumerate(order)}
        placed = cache(lambda qubits: tuple([place[q] for q in qubits]))
        return replace(
            self,
            qubits=len(order),
            gates=tuple(moved(self.gates, place)),
            leaves=[(leaf, placed(qubits)) for leaf, qubits in self.leaves],
            readout=self.readout.on(place),
        )
