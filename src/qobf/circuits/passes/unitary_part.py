"""Make a listing unitary: drop what is harmless, and defer or refuse what is not."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from qiskit import circuit as qc
from qiskit.circuit.library import CXGate, GlobalPhaseGate, SwapGate, UnitaryGate

from qobf.circuits.circuit import Obstacle, Readout
from qobf.circuits.operations.choices import Choice, Guard, negated, paths
from qobf.circuits.operations.flow import ListedOperation
from qobf.circuits.operations.listing import Listing, PlacedOperation
from qobf.circuits.operations.matrices import expected_zeros
from qobf.circuits.passes.expand import Expander
from qobf.circuits.passes.lower import lower, lowering_error
from qobf.gates import Gate, shared
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import counted, located, printable
from qobf.support.progress import tracked


class Records:
    """Defers measurements: copies an outcome to a new qubit, its record, and controls gates on it.

    Measurements are numbered, and `homes` maps each number to the qubit that holds the outcome.
    That is the measured qubit, until the qubit or the outcome is used again. `fresh` allocates a
    qubit, and `emit` takes each gate that results. A method's `when` is the condition on earlier
    outcomes under which the operation acts.
    """

    def __init__(
        self, fresh: Callable[[], int], emit: Callable[[qc.Operation, tuple[int, ...]], None]
    ) -> None:
        self.homes: dict[int, int] = {}
        # The outcomes that are so far only in the qubit that gave them.
        self.waiting: dict[int, list[int]] = {}
        self._copies: dict[int, int] = {}
        self._new_record, self._emit = fresh, emit

    def measure(self, qubit: int, outcome: int, when: Guard) -> None:
        if qubit in self._copies:
            self.homes[outcome] = self._copies[qubit]
        elif when is True or qubit in self.waiting:
            self.homes[outcome] = qubit
            self.waiting.setdefault(qubit, []).append(outcome)
        else:
            self._record_outcomes_of(when)
            self.homes[outcome] = self._new_record()
            self.apply(CXGate(), (qubit, self.homes[outcome]), when)

    def reset(self, qubit: int, when: Guard) -> None:
        """Return a qubit to 0 in the cases `when`, by moving its state to a record."""
        self._record_outcomes_of(when)
        self._copy_to_record(qubit)
        copy = self._copies.get(qubit)
        if copy is not None and when is True:
            del self._copies[qubit]
            self._emit(CXGate(), (copy, qubit))
        else:
            self.apply(SwapGate(), (qubit, self._new_record()), when)

    def apply(self, gate: qc.Operation, qubits: tuple[int, ...], when: Guard) -> None:
        """Emit a gate, controlled on the records so that it acts only in the cases `when`."""
        self._record_outcomes_of(when)
        for qubit in qubits:
            self._copy_to_record(qubit)
            self._copies.pop(qubit, None)
        if when is True:
            self._emit(gate, qubits)
            return
        for controls in self._controls(when):
            state = sum(bit << place for place, bit in enumerate(controls.values()))
            modifiers = [qc.ControlModifier(len(controls), state)]
            self._emit(qc.AnnotatedOperation(gate, modifiers), (*controls, *qubits))

    def swap(self, first: int, second: int) -> None:
        """Move the outcomes that two qubits hold, for a swap after the final measurements."""
        moved = {first: self.waiting.pop(second, []), second: self.waiting.pop(first, [])}
        for qubit, outcomes in moved.items():
            self.homes |= dict.fromkeys(outcomes, qubit)
            if outcomes:
                self.waiting[qubit] = outcomes

    def _copy_to_record(self, qubit: int) -> None:
        if outcomes := self.waiting.pop(qubit, None):
            record = self._copies[qubit] = self._new_record()
            self._emit(CXGate(), (qubit, record))
            self.homes |= dict.fromkeys(outcomes, record)

    def _record_outcomes_of(self, when: Guard) -> None:
        if isinstance(when, Choice):
            for outcome in sorted({outcome for path, _ in paths(when) for outcome in path}):
                self._copy_to_record(self.homes[outcome])

    def _controls(self, when: Guard) -> Iterator[dict[int, int]]:
        """Yield disjoint settings of the records, as {qubit: bit}, that make up `when`.

        If `when` is a parity, CNOTs that compute it are emitted before its one setting is yielded,
        and undone afterwards.
        """
        # A parity of n records has 2ⁿ cases, so add them into one, control on it, and undo.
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


FINAL_MEASUREMENT, LEADING_RESET = "final measurement", "leading reset"
_MOST_REMEMBERED = 2**16


class UnitaryPart:
    """Turns a listing into a unitary, by dropping or deferring the operations that are no gates.

    The constructor does all the work. `gates` has the result as Cliffords and phases. `leaves` has
    it as Qiskit's standard gates and matrices, with the global `phase`. Deferring measurements adds
    qubits, up to `widest` in all: None is any number, and 0 allows no deferring. `obstacle` is the
    first operation that needed deferring. `error` is the distance from `leaves` to `gates`.
    """

    def __init__(self, listing: Listing, limits: Limits, widest: int | None = 0) -> None:
        if not listing.labels:
            raise InputError(f"{listing.where(0)}: the circuit has no qubits.")
        self.gates: list[Gate] = []
        self.leaves: list[PlacedOperation] = []
        self.qubits, self.phase = len(listing.labels), 0.0
        self.obstacle: Obstacle | None = None
        self.reset, self.prepared = set[int](), set[int]()
        self._listing, self._limits, self._widest = listing, limits, widest
        self._expander = Expander(listing, limits)
        self._records = Records(self._new_record, self._expand)
        self._dropped: Counter[str] = Counter()
        self._used: set[int] = set()
        self._measured_on: dict[int, int] = {}
        self._errors: dict[int, float] = {}
        self._line = 0
        with located(lambda: listing.where(self._line)):
            self._check_size()
            self._take_steps()
        self.readout = Readout(listing.registers, self._records.homes)
        matrices = self.leaves if self._errors else ()
        self.error = sum([self._errors.get(id(leaf), 0.0) for leaf, _ in matrices], 0.0)

    @property
    def notes(self) -> tuple[str, ...]:
        """The reader's remarks for the user, and then a count of each thing that was dropped."""
        dropped = [f"Dropped {counted(count, what)}." for what, count in self._dropped.items()]
        return (*self._listing.notes, *dropped)

    def _check_size(self) -> None:
        """Refuse a listing that would expand past the limit, before expanding any of it."""
        total, sizes, most = 0, dict[int, int](), self._limits.gates
        for operation, _, line, _, _ in self._listing.steps:
            self._line = line
            if (size := sizes.get(id(operation))) is None:
                size = sizes[id(operation)] = self._expander.size(operation)
            if (total := total + size) > most:
                self._expander.check_count(total)

    def _take_steps(self) -> None:
        """Expand each operation. One that recurs on the same qubits reuses its expansion."""
        leaves, gates, most = self.leaves, self.gates, self._limits.gates
        # The listing keeps its operations alive, so an id stands for one of them.
        expanded: dict[int, tuple[list[PlacedOperation], bool]] = {}
        taken: dict[tuple[int, tuple[int, ...]], tuple[list[PlacedOperation], list[Gate]]] = {}
        for step in tracked(self._listing.steps, "lowering"):
            operation, wires, self._line, when, _ = step
            plain = when is True and not (self._measured_on or self.obstacle)
            if plain and (earlier := taken.get((id(operation), wires))):
                leaves += earlier[0]
                gates += earlier[1]
            else:
                if len(expanded) + len(taken) > _MOST_REMEMBERED:
                    expanded, taken = {}, {}
                if zeros := expected_zeros(operation):
                    self.prepared |= {wires[qubit] for qubit in zeros} - self._used
                if id(operation) not in expanded:
                    parts = self._expander.expand(operation)
                    only_gates = all(on and isinstance(leaf, qc.Gate) for leaf, on in parts)
                    expanded[id(operation)] = parts, only_gates
                parts, only_gates = expanded[id(operation)]
                start = len(leaves), len(gates)
                take = self._append if plain and only_gates else partial(self._take, step=step)
                for leaf, qubits in parts:
                    take(leaf, tuple([wires[q] for q in qubits]))
                if plain and only_gates:
                    taken[id(operation), wires] = leaves[start[0] :], gates[start[1] :]
            if len(gates) > most or len(leaves) > most:
                self._expander.check_count(max(len(gates), len(leaves)))
        for pair in self._listing.closing_swaps:
            self._append(SwapGate(), pair)
            self._records.swap(*pair)
        if final := sum(map(len, self._records.waiting.values())):
            self._dropped[FINAL_MEASUREMENT] = final

    def _take(self, leaf: qc.Operation, qubits: tuple[int, ...], step: ListedOperation) -> None:
        if isinstance(leaf, qc.Barrier | qc.Delay):
            self._dropped["barrier" if isinstance(leaf, qc.Barrier) else "delay"] += 1
        elif isinstance(leaf, GlobalPhaseGate):
            # A phase under a condition belongs to a whole measured branch, so nothing can see it.
            self.phase += leaf.params[0] if step.when is True else 0
        elif isinstance(leaf, qc.Reset) and qubits[0] not in self._used and step.when is True:
            self._dropped[LEADING_RESET] += 1
            self.reset.add(qubits[0])
        else:
            self.obstacle = self.obstacle or self._obstacle(leaf, qubits, step)
            self._used.update(qubits)
            if isinstance(leaf, qc.Measure):
                self._measured_on.setdefault(qubits[0], self._line)
                self._records.measure(qubits[0], step.outcome, step.when)
            elif self.obstacle is None:
                self._append(leaf, qubits)
            elif isinstance(leaf, qc.Reset):
                self._records.reset(qubits[0], step.when)
            else:
                self._records.apply(leaf, qubits, step.when)

    def _obstacle(
        self, leaf: qc.Operation, qubits: tuple[int, ...], step: ListedOperation
    ) -> Obstacle | None:
        """Return why `leaf` makes the circuit not unitary, if it does."""
        where = self._listing.where
        if step.when is not True:
            remedy = "Use a controlled gate in place of the measurement and the condition"
            return self._obstacle_here("this depends on a classical condition", remedy)
        if isinstance(leaf, qc.Measure):
            return None
        for qubit in qubits:
            if (line := self._measured_on.get(qubit)) is not None:
                remedy = f"Move the measurement{f' at {where(line)}' if line else ''} to the end"
                cause = f"{self._label(qubit)} is measured and then used"
                return self._obstacle_here(cause, remedy)
        if isinstance(leaf, qc.Reset):
            cause = f"{self._label(qubits[0])} is reset after a gate has acted on it"
            return self._obstacle_here(cause, "Use a fresh qubit in place of the reset")
        return None

    def _new_record(self) -> int:
        width = self.qubits + 1
        if self.obstacle and self._widest is not None and width > self._widest:
            self._line, obstacle = self.obstacle.line, self.obstacle
            raise NotUnitaryError(obstacle.unchecked() if self._widest else obstacle.refusal())
        self._limits.check("qubits", width, f"with its records the circuit has {width:,} qubits")
        self.qubits = width
        return width - 1

    def _obstacle_here(self, cause: str, remedy: str) -> Obstacle:
        return Obstacle(self._line, self._listing.where(self._line), cause, remedy)

    def _label(self, qubit: int) -> str:
        return printable(self._listing.labels[qubit])

    def _expand(self, operation: qc.Operation, wires: tuple[int, ...]) -> None:
        for leaf, qubits in self._expander.expand(operation):
            if isinstance(leaf, GlobalPhaseGate):
                self.phase += leaf.params[0]
            else:
                self._append(leaf, tuple([wires[q] for q in qubits]))

    def _append(self, gate: qc.Operation, qubits: tuple[int, ...]) -> None:
        self._used.update(qubits)
        self.leaves.append((gate, qubits))
        parts = lower(gate)
        self.gates += [shared(part.on(qubits)) for part in parts]
        if type(gate) is UnitaryGate and id(gate) not in self._errors:
            self._errors[id(gate)] = lowering_error(gate.to_matrix(), parts)
        self._expander.check_count(max(len(self.gates), len(self.leaves)))
