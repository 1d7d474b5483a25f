"""Take a safeguard away, by weakening the keys or by replacing a step of the oracle."""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace

from qobf.crypto import Prf, TokenKey
from qobf.crypto.code import Code, readers
from qobf.devices.interface import OracleFunction
from qobf.plm.secret import Frames
from qobf.scheme.keys import Keys
from qobf.scheme.oracle import Oracle, OracleBody, Question, body_of
from qobf.support import gf2
from qobf.support.errors import InputError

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


SAFEGUARDS = ("pad", "check", "token", "labels", "padding", *SLIPS, "certainty")


def _unchecked(code: Code) -> Code:
    """Return a copy of a code that decodes every word, with no check."""
    weak, masks = copy(code), [readers(code, basis) for basis in (0, 1)]
    vars(weak)["decode"] = lambda word, basis: gf2.pack(gf2.dot(word, m) for m in masks[basis])
    return weak


class _UncheckedToken(TokenKey):
    def verify(self, message: int, signature: Sequence[int]) -> bool:
        return not message >> len(self.states)


class _PlainLabels(Prf):
    def labeller(self, message: int, signature: Sequence[int]) -> Callable[[int, int], bytes]:
        return lambda query, outcome: outcome.to_bytes(self.label_bytes, "little")


def safeguards(names: str | Iterable[str]) -> frozenset[str]:
    """Checked names, from a collection or from text such as "pad,check"."""
    chosen = [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
    for name in chosen:
        if name not in SAFEGUARDS:
            raise InputError(
                f"There is no safeguard {name!r}. Choose from {', '.join(SAFEGUARDS)}."
            )
    return frozenset(chosen)


def weaken(keys: Keys, without: Collection[str]) -> Keys:
    authentication, token, prf = keys.authentication, keys.token, keys.prf
    if "pad" in without:
        zeros = [0] * len(authentication.x_pads)
        authentication = replace(authentication, x_pads=zeros, z_pads=zeros)
    if "check" in without:
        weak = {code: _unchecked(code) for code in set(authentication.codes)}
        authentication = replace(authentication, codes=[weak[c] for c in authentication.codes])
    if "token" in without:
        token = _UncheckedToken(token.states)
    if "labels" in without:
        prf = _PlainLabels(prf.key, prf.label_bytes)
    return Keys(authentication, token, prf)
