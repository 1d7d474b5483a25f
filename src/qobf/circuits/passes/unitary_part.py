"""Make a listing unitary: drop what is harmless, and defer or refuse what is not."""

from collections import Counter
from collections.abc import Callable, Iterator

from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    CircuitInstruction,
    ControlModifier,
    Delay,
    Measure,
    Operation,
    QuantumCircuit,
    Qubit,
    Reset,
)
from qiskit.circuit.library import CXGate, GlobalPhaseGate, SwapGate

from qobf.circuits.circuit import Obstacle, Readout
from qobf.circuits.operations.choices import Choice, Guard, negated, paths
from qobf.circuits.operations.flow import ListedOperation
from qobf.circuits.operations.listing import Listing
from qobf.circuits.passes.expand import Expander
from qobf.circuits.passes.lower import lower
from qobf.gates import Gate, shared
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable


class Records:
    """Knows which qubit holds each outcome. Until it needs a record, the measured qubit does."""

    def __init__(
        self, fresh: Callable[[], int], emit: Callable[[Operation, tuple[int, ...]], None]
    ) -> None:
        self.homes: dict[int, int] = {}
        # The outcomes that are so far only in the qubit that gave them.
        self.waiting: dict[int, list[int]] = {}
        self._copies: dict[int, int] = {}
        self._fresh, self._emit = fresh, emit

    def measure(self, qubit: int, outcome: int, when: Guard) -> None:
        if qubit in self._copies:
            self.homes[outcome] = self._copies[qubit]
        elif when is True or qubit in self.waiting:
            self.homes[outcome] = qubit
            self.waiting.setdefault(qubit, []).append(outcome)
        else:
            self._keep_outcomes_of(when)
            self.homes[outcome] = self._fresh()
            self.apply(CXGate(), (qubit, self.homes[outcome]), when)

    def reset(self, qubit: int, when: Guard) -> None:
        self._keep_outcomes_of(when)
        self._keep(qubit)
        copy = self._copies.get(qubit)
        if copy is not None and when is True:
            del self._copies[qubit]
            self._emit(CXGate(), (copy, qubit))
        else:
            self.apply(SwapGate(), (qubit, self._fresh()), when)

    def apply(self, gate: Operation, qubits: tuple[int, ...], when: Guard) -> None:
        self._keep_outcomes_of(when)
        for qubit in qubits:
            self._keep(qubit)
            self._copies.pop(qubit, None)
        if when is True:
            self._emit(gate, qubits)
            return
        for controls in self._controls(when):
            state = sum(bit << place for place, bit in enumerate(controls.values()))
            modifiers = [ControlModifier(len(controls), state)]
            self._emit(AnnotatedOperation(gate, modifiers), (*controls, *qubits))

    def swap(self, first: int, second: int) -> None:
        """Follow a swap that comes after the final measurements."""
        moved = {first: self.waiting.pop(second, []), second: self.waiting.pop(first, [])}
        for qubit, outcomes in moved.items():
            self.homes |= dict.fromkeys(outcomes, qubit)
            if outcomes:
                self.waiting[qubit] = outcomes

    def _keep(self, qubit: int) -> None:
        if outcomes := self.waiting.pop(qubit, None):
            record = self._copies[qubit] = self._fresh()
            self._emit(CXGate(), (qubit, record))
            self.homes |= dict.fromkeys(outcomes, record)

    def _keep_outcomes_of(self, when: Guard) -> None:
        if isinstance(when, Choice):
            for outcome in sorted({outcome for path, _ in paths(when) for outcome in path}):
                self._keep(self.homes[outcome])

    def _controls(self, when: Guard) -> Iterator[dict[int, int]]:
        """Settings of the records, no two of which overlap, that make up a condition."""
        # A parity has a case for every setting, so it is summed into one record, and undone.
        summed: list[int] = []
        rest = when
        while isinstance(rest, Choice) and rest.one == negated(rest.zero):
            summed.append(self.homes[rest.outcome])
            rest = rest.zero
        if not isinstance(rest, Choice) and len(set(summed)) == len(summed):
            for record in summed[1:]:
                self._emit(CXGate(), (record, summed[0]))
            yield {summed[0]: int(not rest)}
            for record in summed[1:]:
                self._emit(CXGate(), (record, summed[0]))
            return
        for path, holds in paths(when):
            controls = {self.homes[outcome]: bit for outcome, bit in path.items()}
            # Two outcomes may share a record, and then cannot differ.
            if holds and all(controls[self.homes[outcome]] == bit for outcome, bit in path.items()):
                yield controls


FINAL_MEASUREMENT = "final measurement"


class UnitaryPart:
    """The gates of `listing`, both lowered and as a reference circuit.

    Records may bring the qubits up to `widest`, or with None up to the limit. With 0, a circuit
    that needs one is refused. `obstacle` is the first step that did.
    """

    def __init__(self, listing: Listing, limits: Limits, widest: int | None = 0) -> None:
        if not listing.labels:
            raise InputError(f"{listing.where(0)}: the circuit has no qubits.")
        self.gates: list[Gate] = []
        self.reference = QuantumCircuit(len(listing.labels))
        self.obstacle: Obstacle | None = None
        self._wires = list(self.reference.qubits)
        self._listing, self._limits, self._widest = listing, limits, widest
        self._expander = Expander(limits, listing.notes, unique_names=listing.unique_names)
        self._records = Records(self._fresh, self._expand)
        self._dropped: Counter[str] = Counter()
        self._used: set[int] = set()
        self._measured_on: dict[int, int] = {}
        self._line = 0
        with located(lambda: listing.where(self._line)):
            self._check_size()
            self._take_steps()
        self.readout = Readout(listing.registers, self._records.homes)

    @property
    def notes(self) -> tuple[str, ...]:
        dropped = [f"Dropped {counted(count, what)}." for what, count in self._dropped.items()]
        return (*self._listing.notes, *dropped)

    def _check_size(self) -> None:
        total = 0
        for step in self._listing.steps:
            self._line = step.line
            total += self._expander.size(step.operation)
            self._expander.check_count(total)

    def _take_steps(self) -> None:
        for step in self._listing.steps:
            self._line, wires = step.line, step.qubits
            for leaf, qubits in self._expander.expand(step.operation):
                self._take(leaf, tuple([wires[q] for q in qubits]), step)
        for pair in self._listing.closing_swaps:
            self._append(SwapGate(), pair)
            self._records.swap(*pair)
        if final := sum(map(len, self._records.waiting.values())):
            self._dropped[FINAL_MEASUREMENT] = final

    def _take(self, leaf: Operation, qubits: tuple[int, ...], step: ListedOperation) -> None:
        if isinstance(leaf, Barrier | Delay):
            self._dropped["barrier" if isinstance(leaf, Barrier) else "delay"] += 1
        elif isinstance(leaf, GlobalPhaseGate):
            # Under a condition it is still the phase of a whole branch, which nothing can see.
            self.reference.global_phase += leaf.params[0] if step.when is True else 0
        elif isinstance(leaf, Reset) and qubits[0] not in self._used and step.when is True:
            self._dropped["leading reset"] += 1
        else:
            self.obstacle = self.obstacle or self._obstacle(leaf, qubits, step)
            self._used.update(qubits)
            if isinstance(leaf, Measure):
                self._measured_on.setdefault(qubits[0], self._line)
                self._records.measure(qubits[0], step.outcome, step.when)
            elif self.obstacle is None:
                self._append(leaf, qubits)
            elif isinstance(leaf, Reset):
                self._records.reset(qubits[0], step.when)
            else:
                self._records.apply(leaf, qubits, step.when)

    def _obstacle(
        self, leaf: Operation, qubits: tuple[int, ...], step: ListedOperation
    ) -> Obstacle | None:
        where = self._listing.where
        if step.when is not True:
            remedy = "Use a controlled gate in place of the measurement and the condition"
            return self._here("this depends on a classical condition", remedy)
        if isinstance(leaf, Measure):
            return None
        for qubit in qubits:
            if (line := self._measured_on.get(qubit)) is not None:
                remedy = f"Move the measurement{f' at {where(line)}' if line else ''} to the end"
                cause = f"{self._label(qubit)} is measured and then used"
                return self._here(cause, remedy)
        if isinstance(leaf, Reset):
            cause = f"{self._label(qubits[0])} is reset after a gate has acted on it"
            return self._here(cause, "Use a fresh qubit in place of the reset")
        return None

    def _fresh(self) -> int:
        width = len(self._wires) + 1
        if self.obstacle and self._widest is not None and width > self._widest:
            self._line, obstacle = self.obstacle.line, self.obstacle
            raise NotUnitaryError(obstacle.unchecked() if self._widest else obstacle.plain())
        self._limits.check("qubits", width, f"with its records the circuit has {width:,} qubits")
        self._wires.append(Qubit())
        self.reference.add_bits(self._wires[-1:])
        return width - 1

    def _here(self, cause: str, remedy: str) -> Obstacle:
        return Obstacle(self._line, self._listing.where(self._line), cause, remedy)

    def _label(self, qubit: int) -> str:
        return printable(self._listing.labels[qubit])

    def _expand(self, operation: Operation, wires: tuple[int, ...]) -> None:
        for leaf, qubits in self._expander.expand(operation):
            if isinstance(leaf, GlobalPhaseGate):
                self.reference.global_phase += leaf.params[0]
            else:
                self._append(leaf, tuple([wires[q] for q in qubits]))

    def _append(self, gate: Operation, qubits: tuple[int, ...]) -> None:
        # Qiskit documents _append as the fast path for operands that are already checked.
        self.reference._append(CircuitInstruction(gate, [self._wires[q] for q in qubits]))
        self.gates += [shared(part.on(qubits)) for part in lower(gate)]
        self._expander.check_count(max(len(self.gates), len(self.reference.data)))
