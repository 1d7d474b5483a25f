"""The checks of the blocks and of the token: whether a word lies in a secret coset."""

from collections.abc import Sequence

from qobf.crypto import CosetState
from qobf.hardware.oracle.reversible import Call, Closure, Qubits, around, flip, gather
from qobf.hardware.oracle.workspace import Workspace
from qobf.support import gf2


def dual(rows: Sequence[int], length: int) -> list[int]:
    """A basis of the vectors orthogonal to an echelon basis: one for each column with no pivot."""
    pivots = [row & -row for row in rows]
    return [
        1 << i | sum(pivot for pivot, row in zip(pivots, rows, strict=True) if row >> i & 1)
        for i in gf2.support((1 << length) - 1 - sum(pivots))
    ]


class Checker:
    """A check is summed in place, onto a qubit of the word that no other check reads."""

    def __init__(self, work: Workspace) -> None:
        self._work = work
        self._folds: dict[tuple[int, ...], Closure] = {}

    def block(self, word: Qubits, checks: tuple[int, ...], pad: int, flag: int) -> list[Call]:
        """Flip the flag if the word passes."""
        pivots = [(mask & -mask).bit_length() - 1 for mask in checks]
        return self._test(word, checks, pivots, pad, flag)

    def token(self, word: Qubits, state: CosetState, bit: int, flag: int) -> list[Call]:
        """Flip the flag if the word signs the qubit `bit`."""
        pivots = [(row & -row).bit_length() - 1 for row in state.rows]
        others = sorted(set(range(state.length)).difference(pivots))
        zero = self._test(word, tuple(dual(state.rows, state.length)), others, state.x, flag, bit)
        return around(flip([bit]), *zero) + self._test(word, state.rows, pivots, state.z, flag, bit)

    def _test(
        self,
        word: Qubits,
        masks: tuple[int, ...],
        homes: Sequence[int],
        shift: int,
        flag: int,
        *controls: int,
    ) -> list[Call]:
        # At a small λ, a block and a token state can have equal masks.
        if (key := (len(word), *masks, *homes)) not in self._folds:
            pairs = zip(masks, homes, strict=True)
            sums = [call for mask, i in pairs for call in gather(word, mask ^ 1 << i, word[i])]
            self._folds[key] = Closure("syndrome", sums, word, involution=True)
        syndrome = [word[i] for i in homes]
        zeros = gf2.pack(1 ^ gf2.dot(mask, shift) for mask in masks)
        test = self._work.all_ones([*syndrome, *controls], flag)
        return around([self._folds[key](word), *flip(syndrome, zeros)], test)
