"""The referee's record of an adversary's queries, from which most games are judged."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from qobf.schemes.paper.devices.interface import Answer
from qobf.schemes.paper.keys import label_kind
from qobf.schemes.paper.plm.public import PublicPart


class Record:
    """What the oracle told an adversary, kept by the referee so that no adversary judges itself."""

    def __init__(self, public: PublicPart) -> None:
        self._last, self._label_kind = public.queries - 1, label_kind(public.shape)
        self._issued: dict[Hashable, set[tuple[int, bytes]]] = defaultdict(set)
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
        issued = self._issued[message, self._label_kind.nonce(signature)]
        first = self._label_kind.shown(query).start
        self.messages.add(message)
        if query == self._last:
            self.finished.add(message)
        self.forged |= not issued.issuperset(enumerate(labels[first:query], first))
        self.changed |= self._first.setdefault((query, message, *signature), answer) != answer
        issued.add((query, answer))
