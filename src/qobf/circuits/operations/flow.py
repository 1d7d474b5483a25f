"""Run a program's loops and branches while reading it, and collect the operations that result.

A branch on a measurement runs both ways. Each operation keeps its guard, which says for which
outcomes of earlier measurements it acts.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import Measure, Operation

from qobf.circuits.operations import choices
from qobf.circuits.operations.choices import ClassicalBit, Guard, both, either, negated
from qobf.support.errors import LimitError, NotUnitaryError
from qobf.support.limits import Limits
from qobf.support.messages import Notes, printable

UNSET_BITS = "Read bits as 0 where nothing had set them."
# A call, or a round of a loop that might never end, counts as this many statements.
COSTLY = 10
# An operator, or a bit that is copied, counts as this fraction of a statement.
_WORK_PER_STATEMENT = 4


class ListedOperation(NamedTuple):
    """An operation on numbered qubits, with its source `line` (or 0).

    `when` is its guard: the condition on earlier measurements under which it acts. A measurement
    has a number, `outcome`, by which later guards refer to it.
    """

    operation: Operation
    qubits: tuple[int, ...]
    line: int = 0
    when: Guard = True
    outcome: int = -1


# ListedOperation(...) with no call in Python, as one is made for every gate.
_new_step: Callable[[tuple[Any, ...]], ListedOperation] = partial(tuple.__new__, ListedOperation)


def waiting() -> NotUnitaryError:
    """Make the error for a loop whose length depends on a measurement."""
    return NotUnitaryError(
        "this loop waits on a measurement, so it has no fixed length and no circuit stands for "
        "it. Use a loop of fixed length, with an `if` inside."
    )


@dataclass
class _Loop:
    """For which outcomes a loop `entered` its round, met `continue` in it, and met `break`."""

    entered: Guard
    continued: Guard = False
    broken: Guard = False


class Flow:
    """Collects a program's operations, as `steps`, while a reader runs its loops and branches.

    A branch on a measurement runs both ways. A case is one combination of outcomes, and `guard` is
    the condition that holds in the cases that reach the current statement: False if none does.
    `line` is that statement's line, and `notes` gathers remarks for the user.
    """

    def __init__(self, limits: Limits, notes: Notes) -> None:
        self.steps: list[ListedOperation] = []
        self.limits, self.notes = limits, notes
        self.line = 0
        self.guard: Guard = True
        self._outcomes = self._rounds = self._work = self._writes = self._depth = 0
        self._loops: list[_Loop] = []

    def add(self, operation: Operation, qubits: tuple[int, ...], outcome: int = -1) -> None:
        """Append an operation at the current line and guard. `outcome` numbers a measurement."""
        self.steps.append(_new_step((operation, qubits, self.line, self.guard, outcome)))
        if len(self.steps) > self.limits.gates:
            what = f"the circuit has {len(self.steps):,} operations by here"
            self.limits.check("gates", len(self.steps), what)

    def measure(self, qubit: int) -> ClassicalBit:
        self.add(Measure(), (qubit,), self._outcomes)
        self._outcomes += 1
        bit: ClassicalBit = choices.choice(self._outcomes - 1, 0, 1)
        return bit

    def stored(self, new: Any, old: Any) -> Any:
        """Return a variable's value after an assignment: `new` under the guard, `old` elsewhere."""
        self._writes += 1
        return choices.select(self.guard, new, old)

    def spend(self, statements: int = 0, operators: int = 0) -> None:
        """Count some statements and operators as run, and raise `LimitError` after too many.

        The gate limit bounds this classical work too, since it could otherwise go on for ever.
        """
        self._work += statements * _WORK_PER_STATEMENT + operators
        if self._work > self.limits.gates * _WORK_PER_STATEMENT * 2:
            count = self._work // _WORK_PER_STATEMENT
            self.limits.check("gates", count, f"the program runs {count:,} statements by here")

    def foresee(self, statements: int) -> None:
        """Refuse a loop before it starts, if the `statements` it is sure to run are too many."""
        if statements > self.limits.gates:
            what = f"loops run {printable(f'{statements:,}')} statements"
            self.limits.check("gates", statements, what)

    def branch(self, arms: Iterable[tuple[Guard, Callable[[], None]]]) -> None:
        """In each case, run the first of the (condition, function) `arms` whose condition holds."""
        after: Guard = False
        line = self.line
        # Making an arm may evaluate its condition, and a call in that may narrow the guard.
        for condition, run in arms:
            self.guard, left = both(condition, self.guard), both(negated(condition), self.guard)
            if self.guard is not False:
                self.line = line
                run()
                after = either(after, self.guard)
            self.guard = left
            if left is False:
                break
        self.guard = either(after, self.guard)

    def split(self, value: Any, run: Callable[[Any], None]) -> None:
        """Call `run` with each value that a `Choice` can take, under the guard for that case."""
        cases = choices.paths(value)
        self.branch((choices.path_holds(path), partial(run, leaf)) for path, leaf in cases)

    def loop(self, rounds: Iterable[Callable[[], None]], *, counted: bool = True) -> None:
        """Run a loop: call each of `rounds` in turn, until one meets `break`.

        `counted` is False for a `while` loop, which is refused if its length depends on a
        measurement or a round changes no variable.
        """
        line, loop, writes = self.line, _Loop(self.guard), self._writes
        for run in rounds:
            loop.entered, loop.continued = self.guard, False
            self._loops.append(loop)
            run()
            self._loops.pop()
            self.line, self.guard = line, either(self.guard, loop.continued)
            self._rounds += 1 if counted else COSTLY
            self.foresee(self._rounds)
            if self.guard is False:
                break
            if not counted and self.guard != loop.entered:
                raise waiting()
            if not counted and writes == self._writes:
                raise LimitError("this loop never ends: nothing in it changes a variable.")
            writes = self._writes
        self.guard = either(self.guard, loop.broken)

    def leave_loop(self) -> None:
        loop = self._loops[-1]
        if self.guard != loop.entered:
            raise NotUnitaryError(
                "this `break` waits on a measurement, so its loop has no fixed length. Run a "
                "fixed number of rounds, and skip the later ones with an `if`."
            )
        loop.broken, self.guard = self.guard, False

    def leave_round(self) -> None:
        loop = self._loops[-1]
        loop.continued, self.guard = either(loop.continued, self.guard), False

    @contextmanager
    def deeper(self, what: str) -> Iterator[None]:
        """Count one more level of nesting against the limit. The error says `what` is nested."""
        self._depth += 1
        self.limits.check("nesting", self._depth, f"{what} are nested {self._depth} deep")
        yield
        self._depth -= 1
