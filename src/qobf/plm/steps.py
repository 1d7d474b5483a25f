"""The public side of a query, and a compact list of many."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, overload

_PAGE = 256


class Step(NamedTuple):
    """One query: the CNOTs and then the Hadamards that are new, and the blocks it may read."""

    cnots: tuple[tuple[int, int], ...]
    hadamards: tuple[int, ...]
    reads: tuple[int, ...]

    def __str__(self) -> str:
        gates = [f"CNOT {c}→{t}" for c, t in self.cnots] + [f"H {b}" for b in self.hadamards]
        return ", ".join([*gates, f"read {' '.join(map(str, self.reads))}"])


class Steps(Sequence[Step]):
    """Steps packed into one array, at a seventh of the memory of tuples.

    They are unpacked a page at a time, so walking through them in either direction is quick.
    """

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        # For each step: the lengths of its three parts, and then the parts.
        self._numbers = array("i")
        self._page_starts = array("q")
        self._count = 0
        self._first, self._stop, self._page = 0, 0, list[Step]()
        self._extend(steps)

    def _extend(self, steps: Iterable[Step]) -> None:
        numbers = self._numbers
        for cnots, hadamards, reads in steps:
            if self._count % _PAGE == 0:
                self._page_starts.append(len(numbers))
            self._count += 1
            flat = sum(cnots, ()) if cnots else ()
            numbers.fromlist([len(flat), len(hadamards), len(reads), *flat, *hadamards, *reads])

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        if isinstance(index, slice):
            return [self[i] for i in range(self._count)[index]]
        if not self._first <= index < self._stop:
            index = range(self._count)[index]
            self._unpack(index // _PAGE)
        return self._page[index - self._first]

    def __iter__(self) -> Iterator[Step]:
        for page in range(len(self._page_starts)):
            self._unpack(page)
            yield from self._page

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and self._numbers == other._numbers

    def __hash__(self) -> int:
        return hash(self._count)

    def _unpack(self, page: int) -> None:
        if self._first == page * _PAGE and self._stop == min(self._first + _PAGE, self._count):
            return
        start, stop, *_ = (*self._page_starts[page : page + 2], len(self._numbers))
        numbers, steps, at = tuple(self._numbers[start:stop]), [], 0
        while at < len(numbers):
            a = at + 3
            b = a + numbers[at]
            c = b + numbers[at + 1]
            at = c + numbers[at + 2]
            cnots = tuple([numbers[i : i + 2] for i in range(a, b, 2)]) if a < b else ()
            # Step(...) would add a call in Python for every query.
            steps.append(tuple.__new__(Step, (cnots, numbers[b:c], numbers[c:at])))
        self._first, self._stop, self._page = page * _PAGE, page * _PAGE + len(steps), steps
