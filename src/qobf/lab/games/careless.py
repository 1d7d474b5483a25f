"""An oracle with the slips that a careless version of the compact layout would make."""

from collections.abc import Collection, Sequence

from qobf.devices.interface import Answer, OracleFunction
from qobf.plm.secret import Frames
from qobf.scheme.oracle import Oracle

SLIPS = ("constant", "basis", "outcome")


def with_slips(oracle: Oracle, without: Collection[str]) -> OracleFunction:
    return _Careless(oracle, without) if set(without) & set(SLIPS) else oracle


class _Careless:
    """Each label gets one more byte, which holds what the slip gives away."""

    def __init__(self, oracle: Oracle, without: Collection[str]) -> None:
        self._oracle, self._without = oracle, without

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        oracle, steps, key = self._oracle, self._oracle._public.steps, self._oracle._keys
        if not 0 <= query < len(steps) or message < 0:
            return None
        bare = [label and label[:-1] for label in labels]
        label, frames = key.prf.labeller(message, signature), Frames(oracle._secret, message)
        for j, shown in enumerate(bare[:query]):
            frames.record(j, shown == label(j, 1))
        constant = not frames.parity(query)
        if constant and "constant" in self._without:
            # With no CNOT in the program, a block's pad is a valid word for it.
            turned = {block for step in steps[: query + 1] for block in step.hadamards}
            pads = key.authentication.x_pads, key.authentication.z_pads
            words = [pads[block in turned][block] for block in range(len(words))]
        answer = oracle(query, words, message, signature, bare)
        if answer is None or query == len(steps) - 1:
            return answer
        if steps[query].hadamards:
            return answer + bytes(["outcome" in self._without and answer == label(query, 1)])
        return answer + bytes(["basis" in self._without and not constant])
