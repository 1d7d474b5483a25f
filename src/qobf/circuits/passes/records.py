"""Defer measurements: copy an outcome to a further qubit, its record, and control gates on that."""

from collections.abc import Callable, Iterator

from qiskit.circuit import AnnotatedOperation, ControlModifier, Operation
from qiskit.circuit.library import CXGate, SwapGate

from qobf.circuits.classical.choices import Choice, Condition, negated, paths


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

    def measure(self, qubit: int, outcome: int, when: Condition) -> None:
        if qubit in self._copies:
            self.homes[outcome] = self._copies[qubit]
        elif when is True or qubit in self.waiting:
            self.homes[outcome] = qubit
            self.waiting.setdefault(qubit, []).append(outcome)
        else:
            self._keep_outcomes_of(when)
            self.homes[outcome] = self._fresh()
            self.apply(CXGate(), (qubit, self.homes[outcome]), when)

    def reset(self, qubit: int, when: Condition) -> None:
        self._keep_outcomes_of(when)
        self._keep(qubit)
        copy = self._copies.get(qubit)
        if copy is not None and when is True:
            del self._copies[qubit]
            self._emit(CXGate(), (copy, qubit))
        else:
            self.apply(SwapGate(), (qubit, self._fresh()), when)

    def apply(self, gate: Operation, qubits: tuple[int, ...], when: Condition) -> None:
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

    def _keep_outcomes_of(self, when: Condition) -> None:
        if isinstance(when, Choice):
            for outcome in sorted({outcome for path, _ in paths(when) for outcome in path}):
                self._keep(self.homes[outcome])

    def _controls(self, when: Condition) -> Iterator[dict[int, int]]:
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
