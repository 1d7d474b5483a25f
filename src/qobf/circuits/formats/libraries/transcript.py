"""Collect the gates, measurements, resets and conditions of another library's circuit."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from qiskit import circuit as qc
from qiskit.circuit import library as lib

from qobf.circuits.formats.libraries.translation import ForeignGate, Translator
from qobf.circuits.operations import choices
from qobf.circuits.operations.choices import Choice, ClassicalBit
from qobf.circuits.operations.flow import Flow, ListedOperation
from qobf.circuits.operations.listing import Listing, real_values
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import printable

# The gates that turn each Pauli into Z.
_TO_Z = {"X": (lib.HGate(),), "Y": (lib.SdgGate(), lib.HGate()), "Z": ()}
_MOST_BITS_TESTED = choices.MOST_CASES.bit_length() - 1
_OTHER_BASIS = "Left out the change of basis of a final measurement that is not in Z."

Turn = tuple[qc.Gate, Sequence[Hashable]]


class _Wrapped(NamedTuple):
    """A measurement at step `middle`, between `turns` gates and their inverses.

    If it is final, the gates after it go, and those before it stay only if `kept`.
    """

    middle: int
    turns: int
    kept: bool


class Transcript:
    """What an adapter writes to. Its methods take qubits by the library's own labels.

    An adapter first calls `declare`, and leaves the final classical bits in `registers`.
    """

    def __init__(self, library: str, params: Mapping[str, complex], limits: Limits) -> None:
        self.flow = Flow(limits, {})
        self.registers: Sequence[Sequence[ClassicalBit]] = ()
        # Swaps of qubits, by number, that may follow the final measurements.
        self.closing_swaps: Sequence[tuple[int, int]] = ()
        self._library, self._params = library, params
        self._translator = Translator(limits, self.flow.notes)
        self._places: dict[Hashable, int] = {}
        self._wrapped: list[_Wrapped] = []
        self._phase = 0.0

    def declare(
        self,
        qubits: Sequence[Hashable],
        symbols: Iterable[str] = (),
        number: Callable[[Any], object] = lambda qubit: qubit,
    ) -> dict[str, float]:
        """Set the order of the qubits, and return the user's values for the circuit's `symbols`.

        `number` gives the library's own number for a qubit, or else its label.
        """
        self.flow.limits.check("qubits", len(qubits), f"the circuit has {len(qubits):,} qubits")
        self._places = {qubit: place for place, qubit in enumerate(qubits)}
        if (shown := list(map(number, qubits))) != list(range(len(qubits))):
            order = printable(", ".join(map(str, shown)))
            note = f"Numbered {self._library}'s qubits from 0, in the order {order}."
            self.flow.notes[note] = None
        return real_values(self._params, sorted(symbols))

    def add(self, operation: qc.Operation, qubits: Iterable[Hashable]) -> None:
        self.flow.add(operation, self._numbers(qubits))

    def apply(self, foreign: ForeignGate) -> None:
        self.flow.spend(statements=1)
        for gate, qubits, controls in self._translator.pieces(foreign):
            if controls:
                state = sum(bit << place for place, bit in enumerate(controls))
                control = qc.ControlModifier(len(controls), state)
                modifiers = [*getattr(gate, "modifiers", ()), control]
                self.add(qc.AnnotatedOperation(getattr(gate, "base_op", gate), modifiers), qubits)
            elif qubits:
                self.add(gate, qubits)
            elif self.flow.guard is True:
                self._phase += gate.params[0]

    def measure(self, qubit: Hashable) -> ClassicalBit:
        return self.flow.measure(*self._numbers([qubit]))

    def measure_flipped(self, qubit: Hashable) -> ClassicalBit:
        """Append a measurement in Z between two X gates. A final one keeps the first X."""
        return self._measure_between([(lib.XGate(), [qubit])], qubit, kept=True)

    def measure_pauli(self, paulis: Mapping[Any, str], negative: bool = False) -> ClassicalBit:
        """Append a measurement of a product of Paulis, and return 1 for the eigenvalue -1."""
        if not paulis:
            return int(negative)
        first, *others = paulis
        turns: list[Turn] = [(gate, [q]) for q, pauli in paulis.items() for gate in _TO_Z[pauli]]
        turns += [(lib.CXGate(), [other, first]) for other in others]
        bit = self._measure_between(turns, first, kept=False)
        return flipped(bit, negative)

    def reset(self, qubit: Hashable, basis: str = "Z", *, measured: bool = False) -> ClassicalBit:
        """Append a reset to the +1 state of a Pauli. If `measured`, measure that Pauli first."""
        turns = _TO_Z[basis]
        bit: ClassicalBit = 0
        if measured:
            for gate in turns:
                self.add(gate, [qubit])
            bit = self.measure(qubit)
        self.add(qc.Reset(), [qubit])
        for gate in reversed(turns):
            self.add(gate.inverse(), [qubit])
        return bit

    def when(self, condition: ClassicalBit, run: Callable[[], None]) -> None:
        """Call `run`, whose operations then act only for the outcomes where `condition` holds."""
        self.flow.branch([(choices.lifted(bool, condition), run)])

    def listing(self, name: str, *, dilated: bool) -> Listing:
        """Return all that was appended. Unless `dilated`, final measurements lose their gates."""
        dropped = set() if dilated or not self._wrapped else self._around_final_measurements()
        steps = [step for index, step in enumerate(self.flow.steps) if index not in dropped]
        if self._phase:
            steps.append(ListedOperation(lib.GlobalPhaseGate(self._phase), ()))
        return Listing(
            labels=[f"qubit {q}" if isinstance(q, Integral) else str(q) for q in self._places],
            steps=steps,
            where=lambda _: name,
            notes=self.flow.notes,
            closing_swaps=self.closing_swaps,
            registers=() if _OTHER_BASIS in self.flow.notes else self.registers,
        )

    def _numbers(self, qubits: Iterable[Hashable]) -> tuple[int, ...]:
        try:
            return tuple([self._places[qubit] for qubit in qubits])
        except KeyError as error:
            label = printable(str(error.args[0]))
            raise InputError(f"a gate uses the qubit {label}, which the circuit lacks.") from None

    def _measure_between(self, turns: Sequence[Turn], qubit: Hashable, kept: bool) -> ClassicalBit:
        for gate, qubits in turns:
            self.add(gate, qubits)
        if turns and self.flow.guard is True:
            self._wrapped.append(_Wrapped(len(self.flow.steps), len(turns), kept))
        bit = self.measure(qubit)
        for gate, qubits in reversed(turns):
            self.add(gate.inverse(), qubits)
        return bit

    def _around_final_measurements(self) -> set[int]:
        """Return the indices of the gates around each measurement on which nothing depends."""
        steps, end = self.flow.steps, len(self.flow.steps)
        dropped: set[int] = set()
        busy: set[int] = set()
        tested: set[int] = set()
        for middle, turns, kept in reversed(self._wrapped):
            start, stop = middle - turns, middle + turns + 1
            for step in steps[stop:end]:
                busy.update(() if isinstance(step.operation, qc.Barrier) else step.qubits)
                tested.update(o for path, _ in choices.paths(step.when) for o in path)
            own = {qubit for step in steps[start:middle] for qubit in step.qubits}
            if own & busy or steps[middle].outcome in tested:
                end = stop
                continue
            dropped.update(range(middle + 1, stop))
            if kept:
                end = stop
            else:
                dropped.update(range(start, middle))
                self.flow.notes[_OTHER_BASIS] = None
                end = start
        return dropped


def flipped(bit: ClassicalBit, flip: bool) -> ClassicalBit:
    result: ClassicalBit = choices.select(bit, 0, 1) if flip else bit
    return result


def computed(function: Callable[..., Any], bits: Sequence[ClassicalBit]) -> ClassicalBit:
    """Return whether `function` of some classical bits is true, by trying each of their values."""
    if sum(isinstance(bit, Choice) for bit in bits) > _MOST_BITS_TESTED:
        raise NotUnitaryError(
            f"a condition reads more than {_MOST_BITS_TESTED} measured bits, which is too many to "
            "turn into controlled gates. Test fewer bits at a time."
        )
    bit: ClassicalBit = choices.lifted(lambda *values: int(bool(function(*values))), *bits)
    return bit
