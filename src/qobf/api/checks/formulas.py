"""Three ways to write a bit as a function of unknown bits. In each, 0 and 1 stand for themselves.

A way that runs out of room raises `OverflowError`.
"""

from typing import Protocol

_MOST_PRODUCTS = 2**13
# A diagram is walked by recursion, one call for each unknown.
_MOST_UNKNOWNS = 512


class Formulas(Protocol):
    """Formulas as ints. Those below `fixed` do not depend on the data."""

    fixed: int

    def unknown(self, number: int) -> int:
        """Return the formula of one unknown bit."""

    def plus(self, a: int, b: int) -> int:
        """Return the XOR of two formulas."""

    def times(self, a: int, b: int) -> int:
        """Return the AND of two formulas."""


class Diagrams(Formulas):
    """Binary decision diagrams, in which equal functions are always one formula.

    Pieces of a circuit that are alike share their work, which may take so many `steps` in all.
    """

    fixed = 2

    def __init__(self, steps: int) -> None:
        # A node is its highest unknown, and the formulas for when that is 0 and 1.
        self._nodes = [(-1, 0, 0), (-1, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[tuple[bool, int, int], int] = {}
        self._steps = steps

    def unknown(self, number: int) -> int:
        if number >= _MOST_UNKNOWNS:
            raise OverflowError
        return self._node(number, 0, 1)

    def plus(self, a: int, b: int) -> int:
        return self._combine(False, a, b)

    def times(self, a: int, b: int) -> int:
        return self._combine(True, a, b)

    def _combine(self, is_and: bool, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == is_and:
            return b
        if a == 0 or a == b:
            return a if is_and else 0
        if (result := self._results.get(key := (is_and, a, b))) is None:
            if len(self._results) > self._steps:
                raise OverflowError
            (of_a, a0, a1), (of_b, b0, b1) = self._nodes[a], self._nodes[b]
            if of_a < of_b:
                a0 = a1 = a
            elif of_b < of_a:
                b0 = b1 = b
            low, high = self._combine(is_and, a0, b0), self._combine(is_and, a1, b1)
            result = self._results[key] = self._node(max(of_a, of_b), low, high)
        return result

    def _node(self, unknown: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._numbers.setdefault(node := (unknown, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number


class Sums(Formulas):
    """Sums of symbols, a bit for each: the constant 1, the unknowns, and each product that is met.

    However wide a computation is, it cancels if it is undone in the same way. `products` has the
    symbol for each pair of factors.
    """

    fixed = 2

    def __init__(self) -> None:
        self._unknowns: dict[int, int] = {}
        self.products: dict[tuple[int, int], int] = {}

    def unknown(self, number: int) -> int:
        return self._unknowns.setdefault(number, 2 << len(self._unknowns) + len(self.products))

    def plus(self, a: int, b: int) -> int:
        return a ^ b

    def times(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a < 2 or a == b:
            return b if a else 0
        if len(self.products) > _MOST_PRODUCTS:
            raise OverflowError
        return self.products.setdefault((a, b), 2 << len(self._unknowns) + len(self.products))


class Certainties(Formulas):
    """Says only whether a bit is 0 or 1, or is fixed by the classical input (2), or is not (3)."""

    fixed = 3

    def unknown(self, number: int) -> int:
        return 3

    def plus(self, a: int, b: int) -> int:
        return a ^ b if max(a, b) < 2 else max(a, b)

    def times(self, a: int, b: int) -> int:
        return a and b and max(a, b)
