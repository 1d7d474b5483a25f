"""Values that depend on measurements, held as reduced decision trees over the outcomes.

Measurements are numbered as they are made, and the latest is nearest the root. A case is one path
from root to leaf. Equal values have equal trees, and a value that never varies is no tree at all.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from qobf.support.errors import NotUnitaryError

MOST_CASES = 4096


class Choice(NamedTuple):
    """A value that depends on measurements, as a node of a decision tree.

    It is `zero` if measurement number `outcome` gave 0, and `one` if it gave 1. Either may be a
    further `Choice`. `cases` counts the tree's leaves.
    """

    outcome: int
    zero: Any
    one: Any
    cases: int


Guard: TypeAlias = bool | Choice
ClassicalBit: TypeAlias = int | Choice

_UNREACHED = object()


def choice(outcome: int, zero: Any, one: Any) -> Any:
    """Return `zero` where measurement `outcome` gave 0, else `one`: a `Choice` if they differ."""
    if zero is _UNREACHED:
        return one
    if one is _UNREACHED or zero == one:
        return zero
    count = sum(side.cases if isinstance(side, Choice) else 1 for side in (zero, one))
    if count > MOST_CASES:
        raise NotUnitaryError(
            f"this depends on measurements in more than {MOST_CASES:,} ways, which is too many "
            "to turn into controlled gates. Test fewer bits at a time."
        )
    return Choice(outcome, zero, one, count)


def lifted(function: Callable[..., Any], *values: Any) -> Any:
    """Call `function` on `values`, once for each combination of outcomes if any is a `Choice`."""
    outcomes = [value.outcome for value in values if isinstance(value, Choice)]
    if not outcomes:
        return function(*values)
    top = max(outcomes)
    zeros, ones = zip(*[_sides(value, top) for value in values], strict=True)
    return choice(top, lifted(function, *zeros), lifted(function, *ones))


def select(condition: ClassicalBit, then: Any, otherwise: Any) -> Any:
    """Return `then` where `condition` holds, and `otherwise` elsewhere. Any may be a `Choice`."""
    if not isinstance(condition, Choice):
        return then if condition else otherwise
    values = (condition, then, otherwise)
    top = max(value.outcome for value in values if isinstance(value, Choice))
    zeros, ones = zip(*[_sides(value, top) for value in values], strict=True)
    return choice(top, select(*zeros), select(*ones))


def given(condition: Guard, value: Any) -> Any:
    """Simplify a value that may depend on measurements, assuming that `condition` holds."""
    return select(condition, value, _UNREACHED) if isinstance(value, Choice) else value


def both(first: Guard, second: Guard) -> Guard:
    result: Guard = select(first, second, False)
    return result


def either(first: Guard, second: Guard) -> Guard:
    result: Guard = select(first, True, second)
    return result


def negated(condition: Guard) -> Guard:
    result: Guard = select(condition, False, True)
    return result


def spell(bits: Iterable[ClassicalBit], number: int) -> Guard:
    """Return the condition that `bits`, lowest first, equal `number`.

    It is a bool, or a `Choice` of bools if the bits depend on measurements. Its tree grows by one
    leaf for each bit, where that of `number_of` doubles.
    """
    holds: Guard = True
    for bit in bits:
        holds = both(select(bit, bool(number & 1), not number & 1), holds)
        number >>= 1
    return both(not number, holds)


def number_of(bits: Iterable[ClassicalBit]) -> Any:
    """Return the unsigned integer that the bits spell, lowest first, or a `Choice` of them."""
    total: Any = 0
    for place, bit in enumerate(bits):
        if bit:
            total = lifted(lambda low, high, place=place: low | (high << place), total, bit)
    return total


def paths(value: Any) -> Iterator[tuple[dict[int, int], Any]]:
    """Yield each leaf of a tree as ({measurement's number: its bit}, the value there)."""
    if not isinstance(value, Choice):
        yield {}, value
        return
    for bit, side in enumerate((value.zero, value.one)):
        for outcomes, leaf in paths(side):
            yield outcomes | {value.outcome: bit}, leaf


def path_holds(outcomes: dict[int, int]) -> Guard:
    """Return the condition that each measurement gave its bit in `outcomes`, {number: bit}."""
    holds: Guard = True
    for outcome, bit in sorted(outcomes.items()):
        holds = choice(outcome, False, holds) if bit else choice(outcome, holds, False)
    return holds


def _sides(value: Any, outcome: int) -> tuple[Any, Any]:
    """Return `value` for each bit of `outcome`. It must depend on no later measurement."""
    if isinstance(value, Choice) and value.outcome == outcome:
        return value.zero, value.one
    return value, value
