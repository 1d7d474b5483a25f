"""Known answers for one query's circuit, from the classical F."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

from qobf.crypto.labels import bytes_for
from qobf.devices.program_state import ProgramState
from qobf.hardware.oracle.sizes import Sizes
from qobf.scheme.oracle import Oracle, body_of

# One word in 256 is short, so a search this long all but always finds one if there is one.
_SEARCH = 4096


@dataclass(frozen=True)
class Question:
    """F's arguments, but for the query's number."""

    words: Sequence[int]
    message: int
    signature: Sequence[int]
    labels: Sequence[bytes]


class Examiner:
    """Holds the keys, so it can make any call of one query."""

    def __init__(self, state: ProgramState, oracle: Oracle, sizes: Sizes, query: int) -> None:
        self._state, self._oracle, self._sizes, self._query = state, oracle, sizes, query
        self._pads, self._keys = state.pads_at(query), body_of(oracle).keys

    def vectors(self, rng: Random) -> list[dict[str, str]]:
        """Four accepted calls. Then a bad word, signature, message and, after query 0, label."""
        bits = self._sizes.message_bits
        first = self.valid(rng.getrandbits(bits), rng)
        accepted = [first, *self._other_outcome(first), self.valid(0, rng)]
        accepted.append(self.valid(2**bits - 1, rng, short=True))
        accepted += [self.valid(rng.getrandbits(bits), rng) for _ in range(4 - len(accepted))]
        return [self.vector(question) for question in (*accepted, *self._rejected(rng))]

    def valid(self, message: int, rng: Random, *, short: bool = False) -> Question:
        """With `short`, the first word of the signature starts with a zero byte if it can."""
        keys = self._keys
        signature = list(keys.token.sign(message, rng=rng))
        for _ in range(_SEARCH * short):
            if bytes_for(signature[0].bit_length()) < bytes_for(self._sizes.word_bits):
                break
            signature[0] = keys.token.states[0].measure(message & 1, lambda: rng.getrandbits(1))
        words = [
            self._pads.sample(b, rng.getrandbits(1), rng) for b in range(self._state.public.blocks)
        ]
        label = keys.prf.labeller(message, signature)
        labels = [label(j, rng.getrandbits(1)) for j in range(self._query)]
        return Question(words, message, signature, labels)

    def vector(self, question: Question) -> dict[str, str]:
        """Each register that is not empty, as a bit string with its qubit 0 on the right."""
        sizes, answer = self._sizes, self._ask(question)
        last = self._query == self._state.public.queries - 1
        registers = {
            "words": (question.words, self._state.code(0).length),
            "message": ([question.message], sizes.message_bits),
            "signature": (question.signature, sizes.word_bits),
            "labels": ([int.from_bytes(x, "little") for x in question.labels], sizes.label_bits),
            "answer": (
                [int.from_bytes(answer or b"", "little")],
                sizes.answer_bits if last else sizes.label_bits,
            ),
            "rejected": ([int(answer is None)], 1),
        }
        return {
            name: "".join(f"{number:0{width}b}" for number in reversed(numbers))
            for name, (numbers, width) in registers.items()
            if numbers
        }

    def _ask(self, q: Question) -> bytes | None:
        return self._oracle(self._query, q.words, q.message, q.signature, q.labels)

    def _other_outcome(self, question: Question) -> Iterator[Question]:
        """The call with a block's bit flipped to change the answer. A constant query has none."""
        for block in self._state.public.steps[self._query].reads:
            delta = self._state.code(block).lift(1, self._pads.bases[block])
            other = replace(question, words=_changed(question.words, block, delta))
            if self._ask(other) != self._ask(question):
                yield other
                return

    def _rejected(self, rng: Random) -> Iterator[Question]:
        """Each has one fault and no other, so that no check covers for a missing one."""
        sizes, prf = self._sizes, self._keys.prf

        def relabelled(q: Question) -> Question:
            label = prf.labeller(q.message, q.signature)
            return replace(q, labels=[label(j, 0) for j in range(self._query)])

        def word(q: Question) -> Question:
            block = rng.choice(self._state.checked(self._query))
            error = 1 << rng.randrange(self._state.code(0).length)
            return replace(q, words=_changed(q.words, block, error))

        def signature(q: Question) -> Question:
            index, error = rng.randrange(sizes.message_bits), 1 << rng.randrange(sizes.word_bits)
            return relabelled(replace(q, signature=_changed(q.signature, index, error)))

        def message(q: Question) -> Question:
            return relabelled(
                replace(q, message=q.message ^ 1 << rng.randrange(sizes.message_bits))
            )

        def label(q: Question) -> Question:
            labels, j = list(q.labels), rng.randrange(self._query)
            number = int.from_bytes(labels[j]) ^ 1 << rng.randrange(sizes.label_bits)
            labels[j] = number.to_bytes(len(labels[j]))
            return replace(q, labels=labels)

        faults: list[Callable[[Question], Question]] = [word, signature, message]
        for fault in faults + [label] * (self._query > 0):
            # At a small λ a change can go unnoticed, and under some keys every change of message.
            for _ in range(_SEARCH):
                question = fault(self.valid(rng.getrandbits(sizes.message_bits), rng))
                if self._ask(question) is None:
                    yield question
                    break


def _changed(words: Sequence[int], index: int, error: int) -> list[int]:
    return [word ^ error * (i == index) for i, word in enumerate(words)]
