"""KeyGen′ and Ver′: wider cosets, which may be shown to the adversary."""

from dataclasses import dataclass
from random import Random
from typing import Self

from qobf.crypto import AuthenticationKey
from qobf.support import gf2


@dataclass(frozen=True, repr=False)
class ExtendedKey:
    """k⁺ for one block. `spans` holds bases of R and R̂, and `pads` x⁺ and z⁺, by basis."""

    spans: list[list[int]]
    pads: list[int]

    @classmethod
    def generate(cls, key: AuthenticationKey, rng: Random, dimension: int | None = None) -> Self:
        """The rest of KeyGen′. Its dimension is 3λ/2 + 1."""
        code, spans, pads = key.code, [], []
        for basis, pad in enumerate((key.x_pads[0], key.z_pads[0])):
            rows = gf2.echelon([*code.spans[basis], code.deltas[basis]])
            while len(rows) < (dimension or 3 * code.security // 2 + 1):
                rows = gf2.echelon([*rows, rng.getrandbits(code.length)])
            spans.append(rows)
            pads.append(pad ^ gf2.random_element(rows, rng))
        return cls(spans, pads)

    def verify(self, word: int, basis: int) -> bool:
        """Ver′."""
        return not gf2.remainder(word ^ self.pads[basis], self.spans[basis])

    def open_errors(self, basis: int) -> list[int]:
        """R without R̂⊥: the errors of which k⁺ does not tell what they do."""
        words = gf2.sums(self.spans[basis])
        return [w for w in words if any(gf2.dot(w, row) for row in self.spans[1 - basis])]
