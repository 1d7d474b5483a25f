"""Follow one branch of a coherent run forwards, and then back.

Every branch of a unitary program applies the same U up to a scalar. So the backward run may apply
the adjoints of this branch's local maps, in place of the sum over all branches. That is the
paper's lemma on repeated evaluation, and its premise is checked here on the branch.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from qobf.engines.choice import Engine
from qobf.engines.outcomes import Outcomes
from qobf.engines.residual import Line
from qobf.gates import Array, Gate, invert
from qobf.schemes.paper.codespace.logical import Action, Bases, LogicalState
from qobf.schemes.paper.plm.resources import Resources
from qobf.support.errors import InputError, ReuseError

Direction = Literal["forward", "between", "backward"] | None

# The weight that may be lost when the auxiliary state is cut from the data, or comes back changed.
PREMISE_TOLERANCE = 1e-9
MOST_EPSILON = 2 * PREMISE_TOLERANCE
# About what the journal holds for each query.
JOURNAL_BYTES = 3000


@dataclass
class _Entry:
    """One gate or measurement of the forward run, and what undoes it."""

    operation: object
    result: Any = 0
    undo: list[Action] = field(default_factory=list)


class RewindableState(LogicalState):
    """A logical state that keeps a journal of a coherent run, so that the run can be undone.

    Going backward, each gate or measurement undoes the latest one, which it must repeat.
    `error_bound` is the error from rounding the program's angles, which the checks that the run can
    be undone allow for.
    """

    def __init__(self, resources: Resources, outcomes: Outcomes, error_bound: float) -> None:
        # Rounded angles entangle a little. Each direction, and each cut, adds their error once.
        self._tolerance = PREMISE_TOLERANCE + (4 * error_bound) ** 2
        self.direction: Direction = None
        self._journal: list[_Entry] = []
        # Auxiliary qubits that the branch has read. A coherent run does not collapse them.
        self._read_lines: dict[Line, int] = {}
        self._likelihood = 1.0
        self._aux: Array | None = None
        super().__init__(resources, outcomes)

    def use(self, engine: Engine) -> None:
        if self._aux is not None and not engine.takes_vectors:
            raise InputError(
                "An earlier use left the program's auxiliary state as a vector, which the "
                f"{engine.name} engine cannot take. Use auto, or keep to one engine from the start."
            )
        super().use(engine)

    def turn(self, direction: Direction, *, dense: bool) -> None:
        """Do as `CodeSpaceDevice.turn` says. Refuse an entangled or changed auxiliary state."""
        self.direction, self._undo = direction, None
        if self._resources.aux.qubits and dense:
            self._check_vector(direction)
        elif self._resources.aux.qubits and direction is None:
            self._check_circuit()
        if direction is None:
            self._read_lines.clear()
            self._likelihood = 1.0
            assert not self._journal, "the backward run stopped early"

    def require_certain_readings(self) -> None:
        """Raise `ReuseError` if the forward run's classical output was random, not certain."""
        if 1 - self._likelihood > self._tolerance:
            raise ReuseError(
                f"This output had a probability of {self._likelihood:.6g}, so one branch does not "
                "stand for the others. The coherent method takes tiny programs of this kind."
            )

    def _check_vector(self, direction: Direction) -> None:
        """The auxiliary state must be unentangled at both ends, and between if it was read."""
        if direction == "between" and self._read_lines:
            self._separate(list(self._read_lines), "is entangled with the data after the run")
        elif direction in ("forward", None):
            lines = self._current_lines(self._resources.aux_wires)
            before, self._aux = self._aux, self._separate(lines, "is entangled with other qubits")
            if direction is None and before is not None:
                self._require_negligible(
                    1 - abs(np.vdot(before, self._aux)) ** 2, "did not come back"
                )

    def _check_circuit(self) -> None:
        """Undo the auxiliary state's preparation, require zeros, and prepare it afresh."""
        aux, wires = self._resources.aux, self._resources.aux_wires
        lines = [*self._current_lines(wires), *self._aux_purifiers]
        self._add_to_residual(invert(aux.gates), lines)
        returned = self._residual.probability_of_zeros(self._residual.job(lines))
        self._require_negligible(1 - returned, "did not come back")
        # Known to be zeros, they are prepared again without the history that led there.
        for line in lines:
            self._residual.collapse(line, 0)
        self._aux_purifiers = self._hold(wires, aux)

    def gate(self, gate: Gate) -> None:
        if self.direction == "backward":
            self._take_back(gate.inverse())
            return
        if self.direction == "forward":
            self._open_entry(gate)
        super().gate(gate)

    def measure(self, wires: Sequence[int], bases: Bases, flip: int = 0) -> int:
        if self.direction not in ("forward", "backward"):
            # Named outright, since super() is slow and this runs for every query.
            return LogicalState.measure(self, wires, bases, flip)
        observable = [(wire, bases[wire]) for wire in wires]
        if self.direction == "backward":
            return int(self._take_back(observable)) ^ flip
        entry = self._open_entry(observable)
        entry.result = super().measure(wires, bases, flip) ^ flip
        return int(entry.result) ^ flip

    @contextmanager
    def one_reading(self) -> Iterator[Callable[[Sequence[int], int], list[int]]]:
        """Yield a function that measures wires, and whose calls the journal keeps as one query.

        The function takes wires and a basis, 0 for Z or 1 for X, and returns their bits. Going
        backward the query is undone as a whole, and each call must repeat one of the forward run's.
        """
        backward = self.direction == "backward"
        stages = self._take_back("reading") if backward else {}
        if self.direction == "forward":
            self._open_entry("reading").result = stages

        def measure(wires: Sequence[int], basis: int) -> list[int]:
            if not backward:
                stages[basis, *wires] = self.measure_each(wires, basis)
            elif (basis, *wires) not in stages:
                raise ReuseError("The backward run does not retrace the forward run.")
            return list(stages[basis, *wires])

        yield measure

    def _open_entry(self, operation: object) -> _Entry:
        entry = _Entry(operation)
        self._journal.append(entry)
        self._undo = entry.undo
        return entry

    def _take_back(self, operation: object) -> Any:
        """Undo the journal's latest entry, which must be this operation, and return its result."""
        entry = self._journal.pop()
        if entry.operation != operation:
            raise ReuseError("The backward run does not retrace the forward run.")
        for function, *arguments in reversed(entry.undo):
            function(*arguments)
        return entry.result

    def _measure_line(self, line: Line, flip: int) -> int:
        """A forward run only notes the bit, and collapses nothing."""
        if self.direction != "forward":
            return super()._measure_line(line, flip)
        odds = self._residual.probability_of_one(line, self._read_lines)
        result = self._pick(1 - odds if flip else odds)
        self._read_lines[line] = result ^ flip
        self._likelihood *= odds if result ^ flip else 1 - odds
        return result

    def _separate(self, lines: Sequence[Line], fault: str) -> Array:
        """Split the auxiliary `lines` off from all other qubits, and return their state vector."""
        state, lost = self._residual.separate([*lines, *self._aux_purifiers])
        self._require_negligible(lost, fault)
        return state

    def _require_negligible(self, lost: float, fault: str) -> None:
        if lost > self._tolerance:
            raise ReuseError(
                f"The auxiliary state {fault} (weight {lost:.1e}), so the program is not unitary "
                "and one branch does not stand for the others. The coherent method takes tiny "
                "programs of this kind."
            )
