"""The classical oracle F, stateless as in the paper."""

from collections.abc import Sequence

from qobf.crypto.blockwise import BlockwiseKey
from qobf.devices.interface import Answer, Cursor
from qobf.plm.public import PublicPart
from qobf.plm.secret import Frames, SecretPart
from qobf.scheme.incremental import BlockwiseOracle, IncrementalOracle, Refusal
from qobf.scheme.keys import Keys


class Oracle:
    """A classical function from bits to bits. The object holds the keys: hand out calls, not it.

    `queries` counts calls of the stateless form and queries through a cursor.
    """

    def __init__(
        self, public: PublicPart, secret: SecretPart, keys: Keys, identifier: str = ""
    ) -> None:
        self._public, self._secret, self._keys = public, secret, keys
        self._identifier = identifier
        self.queries = 0

    def __repr__(self) -> str:
        return f"<Oracle for {self._public.shape}, {self.queries:,} queries made>"

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        """F(j, ṽ, i, s, ℓ): the label of query j's outcome, or None for ⊥.

        Queries count from 0, and labels from the j-th on are ignored. The last query answers with
        the output's correction: z bits, then x bits, then any classical output, little-endian.
        """
        self.queries += 1
        steps, keys = self._public.steps, self._keys
        if not 0 <= query < len(steps) or len(labels) < query:
            return None
        # 1. Decode the blocks.
        bits = keys.decode(words, steps[: query + 1])
        # 2. Verify the signature.
        if bits is None or (given := keys.verify(self._public.shape, message, signature)) is None:
            return None
        # 3. Recover the earlier outcomes from their labels.
        label, frames = keys.prf.labeller(message, signature), Frames(self._secret, given)
        for j in range(query):
            matches = [r for r in (0, 1) if labels[j] == label(j, r)]
            if len(matches) != 1:
                return None
            frames.record(j, matches[0])
        # 4. Compute this query's outcome.
        outcome = sum(bits[block] for block in frames.parity(query)) % 2
        # 5. Give its label, or after the last query the output's correction.
        if query < len(steps) - 1:
            return label(query, outcome)
        return frames.last_answer(outcome)

    def cursor(self, message: int, signature: Sequence[int]) -> Cursor:
        """The incremental form, for one message and signature. It starts with no valid word."""
        if (given := self._keys.verify(self._public.shape, message, signature)) is None:
            return Refusal(self)
        apart = isinstance(self._keys.authentication, BlockwiseKey)
        return (BlockwiseOracle if apart else IncrementalOracle)(self, message, signature, given)
