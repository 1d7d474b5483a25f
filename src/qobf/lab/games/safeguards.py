"""Take a safeguard away by weakening the keys, or else in the referee. The scheme has no switch."""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import replace

from qobf.crypto import Prf, TokenKey
from qobf.crypto.code import Code, readers
from qobf.lab.games.careless import SLIPS
from qobf.scheme.keys import Keys
from qobf.support import gf2
from qobf.support.errors import InputError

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
