"""Take a safeguard away, by weakening the keys or by replacing a step of the oracle.

The scheme itself has no switch. Two safeguards, `padding` and `certainty`, are the referee's.
"""

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace

from qobf.crypto import Prf, TokenKey
from qobf.crypto.code import Code, readers
from qobf.crypto.labels import Labels, OutcomeLabels, SealedLabels
from qobf.schemes.paper.devices.interface import OracleFunction
from qobf.schemes.paper.keys import Keys, label_kind
from qobf.schemes.paper.oracle import OracleBody, Question, oracle_of
from qobf.schemes.paper.plm.public import PublicPart
from qobf.schemes.paper.plm.secret import Frames
from qobf.support import gf2
from qobf.support.errors import InputError

# The safeguards of queries that have one outcome each, and those of sealed labels.
OF_TAPS = ("constant", "basis", "outcome")
OF_SEALS = ("tag", "fresh-pad", "tag-nonce", "pad-nonce")
_LACKED_BY = {OutcomeLabels: (OF_SEALS, "packed"), SealedLabels: (OF_TAPS, "compact")}


def require_present(without: Collection[str], public: PublicPart) -> None:
    foreign, owner = _LACKED_BY[label_kind(public.shape)]
    for name in foreign:
        if name in without:
            raise InputError(
                f"The {public.shape.layout} layout has no safeguard {name!r} to remove. "
                f"The {owner} layout has."
            )


def weaken(keys: Keys, without: Collection[str]) -> Keys:
    """Return the keys, weakened for each of "pad", "check", "token" and "labels" in `without`.

    In that order, the blocks lose their Pauli pads, every word decodes, every signature passes, and
    a label shows its outcome.
    """
    authentication, token, prf = keys.authentication, keys.token, keys.prf
    if "pad" in without:
        zeros = [0] * len(authentication.x_pads)
        authentication = replace(authentication, x_pads=zeros, z_pads=zeros)
    if "check" in without:
        weak = {code: _decoding_every_word(code) for code in set(authentication.codes)}
        authentication = replace(authentication, codes=[weak[c] for c in authentication.codes])
    if "token" in without:
        token = _UncheckedToken(token.states)
    if "labels" in without:
        prf = _PlainLabels(prf.key, prf.label_bytes)
    return Keys(authentication, token, prf)


def careless(variant: type[OracleBody], without: Collection[str]) -> type[OracleBody]:
    """Return a subclass of the oracle class `variant` that lacks the safeguards in `without`."""
    lacking = [(_CarelessTaps, OF_TAPS), (_CarelessSeals, ("labels", *OF_SEALS))]
    bases = [base for base, names in lacking if any(name in without for name in names)]
    return type("Careless", (*bases, variant), {"without": without}) if bases else variant


def fastest_form(body: OracleBody) -> OracleFunction:
    """Return `body` as an `Oracle` with a fast cursor, or as it is if it overrides a step.

    Overriding `labels` alone does not count, because a cursor follows that method.
    """
    steps = ("__call__", "decode", "verify", "open", "read", "issue")
    unchanged = all(getattr(type(body), step) is getattr(OracleBody, step) for step in steps)
    return oracle_of(body) if unchanged else body


def _decoding_every_word(code: Code) -> Code:
    weak, masks = copy(code), [readers(code, basis) for basis in (0, 1)]
    vars(weak)["decode"] = lambda word, basis: gf2.pack(gf2.dot(word, m) for m in masks[basis])
    return weak


class _UncheckedToken(TokenKey):
    """A token's key that takes any signature, for any message of the right length."""

    def verify(self, message: int, signature: Sequence[int]) -> bool:
        return not message >> len(self.states)


class _PlainLabels(Prf):
    """A stand-in for the PRF, whose label for an outcome is the outcome itself."""

    def labeller(self, message: int, signature: Sequence[int]) -> Callable[[int, int], bytes]:
        return lambda query, outcome: outcome.to_bytes(self.label_bytes, "little")


class _CarelessTaps(OracleBody):
    """An oracle that lacks the safeguards in `without`, of "constant", "basis" and "outcome".

    It is for the `compact` layout. Each label has one more byte, which holds whatever leaks.
    """

    without: Collection[str]

    def decode(self, question: Question) -> dict[int, int] | None:
        """With the safeguard "constant" removed, a query that reads no block checks nothing."""
        if "constant" in self.without and self._is_constant(question):
            return {}
        return super().decode(question)

    def open(self, question: Question) -> dict[int, int] | None:
        bare = [label and label[:-1] for label in question.labels]
        return super().open(question._replace(labels=bare))

    def issue(self, question: Question, memo: int) -> bytes:
        """Return the real answer, with one more byte on a label for what it leaks.

        With "outcome" removed, that byte is the outcome of a query in X. With "basis" removed, it
        says whether a query in Z reads a block. Otherwise it is 0.
        """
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
        assert isinstance(frames, Frames), "these safeguards are for one outcome a query"
        for j, memo in memos.items():
            frames.record(j, memo)
        return not frames.parity(question.query)


class _CarelessSeals(OracleBody):
    """An oracle whose sealed labels have a weaker pad P or tag T. Other labels stay as they are."""

    without: Collection[str]

    def labels(self, question: Question) -> Labels:
        real, without = super().labels(question), self.without
        if not isinstance(real, SealedLabels):
            return real
        no_nonce = super().labels(question._replace(signature=()))
        assert isinstance(no_nonce, SealedLabels)

        def pad(query: int) -> int:
            source = no_nonce if "pad-nonce" in without else real
            return 0 if "labels" in without else source.pad(0 if "fresh-pad" in without else query)

        def tag(query: int, body: bytes) -> bytes:
            source = no_nonce if "tag-nonce" in without else real
            return b"" if "labels" in without or "tag" in without else source.tag(query, body)

        weak = copy(real)
        vars(weak).update(pad=pad, tag=tag)
        return weak
