"""Let another thread see how far a long pass has got, at no cost to the pass.

A pass loops over `tracked(items, ...)`. The watcher asks that iterator how many items are left.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from operator import length_hint
from typing import NamedTuple, TypeVar

T = TypeVar("T")

# A shorter pass is over before anyone could read its name.
_LONG = 10_000


class Pass(NamedTuple):
    """A long loop of `total` items, for a progress bar. `done()` counts those finished."""

    name: str
    total: int
    done: Callable[[], int]


_watchers: list[list[Pass]] = []


@contextmanager
def watching() -> Iterator[list[Pass]]:
    """Yield a list, to which each long loop that starts in the `with` block adds its `Pass`."""
    _watchers.append([])
    try:
        yield _watchers[-1]
    finally:
        _watchers.pop()


def tracked(items: Sequence[T], name: str) -> Iterator[T]:
    """Iterate over a list, tuple or range, which a progress bar may follow under `name`."""
    iterator, total = iter(items), len(items)
    if _watchers and total >= _LONG:
        _watchers[-1].append(Pass(name, total, lambda: total - length_hint(iterator)))
    return iterator


def counter(total: int, name: str) -> Callable[[int], None] | None:
    """Announce a task of `total` items to the progress bar, and return a function to update it.

    Call that with the number done so far. Return None outside any `watching` block.
    """
    if not _watchers:
        return None
    latest = [0]
    _watchers[-1].append(Pass(name, total, lambda: latest[0]))
    return lambda done: latest.__setitem__(0, done)
