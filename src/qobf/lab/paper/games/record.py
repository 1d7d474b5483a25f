"""The referee's record of an adversary's queries, from which most games are judged."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import xor

from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.plm.public import PublicPart


class Record:
    """What the oracle told an adversary, kept by the referee so that no adversary judges itself."""

    def __init__(self, public: PublicPart) -> None:
        self._last, self._sealed = public.queries - 1, bool(public.windows)
        self._issued: dict[tuple[int, ...], set[tuple[int, bytes]]] = defaultdict(set)
        self._first: dict[tuple[int, ...], bytes] = {}
        self.messages: set[int] = set()
        """The messages that had a query accepted."""
        self.finished: set[int] = set()
        """The messages whose last query was accepted."""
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
        """Note one query and its answer. A rejected query changes nothing."""
        if answer is None:
            return
        # A sealed label is tied to the XOR of the signature's words, and is shown for one query.
        issued = self._issued[
            message, *([reduce(xor, signature, 0)] if self._sealed else signature)
        ]
        first = max(0, query - 1) if self._sealed else 0
        self.messages.add(message)
        if query == self._last:
            self.finished.add(message)
        self.forged |= not issued.issuperset(enumerate(labels[first:query], first))
        self.changed |= self._first.setdefault((query, message, *signature), answer) != answer
        issued.add((query, answer))
