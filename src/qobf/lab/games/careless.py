"""Oracles with the slips that a careless version of a layout would make."""

from collections.abc import Collection
from dataclasses import dataclass

from qobf.devices.interface import OracleFunction
from qobf.plm.secret import Frames
from qobf.scheme.oracle import Oracle, OracleBody, Question, body_of

SLIPS = ("constant", "basis", "outcome")


def with_slips(oracle: Oracle, without: Collection[str]) -> OracleFunction:
    """Return the oracle with the slips that `without` names, or as it is if it names none."""
    if set(without).isdisjoint(SLIPS):
        return oracle
    body = body_of(oracle)
    return _Careless(body.public, body.secret, body.keys, without=without)


@dataclass(frozen=True, eq=False, repr=False)
class _Careless(OracleBody):
    """A careless `compact` oracle. Each label has one more byte, for what a slip gives away."""

    without: Collection[str] = ()

    def decode(self, question: Question) -> dict[int, int] | None:
        if "constant" in self.without and self._is_constant(question):
            return {}
        return super().decode(question)

    def open(self, question: Question) -> dict[int, int] | None:
        bare = [label and label[:-1] for label in question.labels]
        return super().open(question._replace(labels=bare))

    def issue(self, question: Question, memo: int) -> bytes:
        answer = super().issue(question, memo)
        if question.query == self.public.queries - 1:
            return answer
        if self.public.steps[question.query].hadamards:
            return answer + bytes(["outcome" in self.without and memo])
        return answer + bytes(["basis" in self.without and not self._is_constant(question)])

    def _is_constant(self, question: Question) -> bool:
        """Say whether a query with a good signature and good labels reads no block."""
        if (given := self.verify(question)) is None or (memos := self.open(question)) is None:
            return False
        frames = self.secret.reader(given)
        assert isinstance(frames, Frames), "these slips are for one outcome a query"
        for j, memo in memos.items():
            frames.record(j, memo)
        return not frames.parity(question.query)
