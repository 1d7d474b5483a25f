"""What the oracle told an adversary, kept by the referee so that no adversary judges itself."""

from collections import defaultdict
from collections.abc import Sequence

from qobf.devices.interface import Answer


class Record:
    def __init__(self, queries: int) -> None:
        self._last = queries - 1
        self._issued: dict[tuple[int, ...], set[tuple[int, bytes]]] = defaultdict(set)
        self._first: dict[tuple[int, ...], bytes] = {}
        self.messages: set[int] = set()
        """Those with an accepted query."""
        self.finished: set[int] = set()
        """Those whose last query was accepted."""
        self.forged = False
        """Whether a label was accepted in a place that it was not issued for."""
        self.changed = False
        """Whether one query had two answers under one message and signature."""

    def add(
        self,
        query: int,
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
        answer: Answer,
    ) -> None:
        if answer is None:
            return
        issued = self._issued[message, *signature]
        self.messages.add(message)
        if query == self._last:
            self.finished.add(message)
        self.forged |= not issued.issuperset(enumerate(labels[:query]))
        self.changed |= self._first.setdefault((query, message, *signature), answer) != answer
        issued.add((query, answer))
