"""Known answers for one query's circuit, from the classical F."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import lshift
from random import Random

from qobf.crypto.labels import bytes_for
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.oracle import Oracle, Question, body_of
from qobf.schemes.paper.oracle_circuit.sizes import Sizes

# One word in 256 is short, so a search this long all but always finds one if there is one.
_SEARCH = 4096


class VectorMaker:
    """Makes test vectors for one query's circuit. It holds the keys, so can make any call."""

    def __init__(self, state: ProgramState, oracle: Oracle, sizes: Sizes, query: int) -> None:
        self._state, self._oracle, self._sizes, self._query = state, oracle, sizes, query
        self._pads, self._body = state.pads_at(query), body_of(oracle)

    def vectors(self, rng: Random) -> list[dict[str, str]]:
        """Return four accepted calls, then one rejected call for each way to be rejected."""
        bits = self._sizes.message_bits
        first = self.valid(rng.getrandbits(bits), rng)
        accepted = [first, *self._other_outcome(first), self.valid(0, rng)]
        accepted.append(self.valid(2**bits - 1, rng, short=True))
        accepted += [self.valid(rng.getrandbits(bits), rng) for _ in range(4 - len(accepted))]
        return [self.vector(question) for question in (*accepted, *self._rejected(rng))]

    def valid(self, message: int, rng: Random, *, short: bool = False) -> Question:
        """Draw a call that is accepted. With `short`, its signature starts with a zero byte."""
        keys = self._body.keys
        signature = list(keys.token.sign(message, rng=rng))
        for _ in range(_SEARCH * short):
            if bytes_for(signature[0].bit_length()) < bytes_for(self._sizes.word_bits):
                break
            signature[0] = keys.token.states[0].measure(message & 1, lambda: rng.getrandbits(1))
        words = [
            self._pads.sample(b, rng.getrandbits(self._state.code(b).width), rng)
            for b in range(self._state.public.blocks)
        ]
        return self._labelled(Question(self._query, words, message, signature, ()), rng)

    def _labelled(self, question: Question, rng: Random | None = None) -> Question:
        """Give `question` valid labels, for memos that are drawn from `rng`, or else are all 0."""
        labels, bits = self._body.labels(question), self._state.public.shape.memo_bits
        shown = labels.shown(self._query)
        issued = [labels.issue(j, rng.getrandbits(bits) if rng else 0) for j in shown]
        return question._replace(labels=[None] * shown.start + issued)

    def vector(self, question: Question) -> dict[str, str]:
        """Return each register's bit string, qubit 0 on the right, for a call and its answer."""
        sizes, answer = self._sizes, self._oracle(*question)
        last = self._query == self._state.public.queries - 1
        offsets, labels = self._state.key.offsets, [x for x in question.labels if x is not None]
        registers = {
            "words": ([sum(map(lshift, question.words, offsets))], offsets[-1]),
            "message": ([question.message], sizes.message_bits),
            "signature": (question.signature, sizes.word_bits),
            "labels": ([int.from_bytes(x, "little") for x in labels], sizes.label_bits),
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

    def _other_outcome(self, question: Question) -> Iterator[Question]:
        """Yield at most one copy of `question` that gets another answer, by flipping a block."""
        for block in self._state.public.steps[self._query].reads:
            code = self._state.code(block)
            delta = code.lift((1 << code.width) - 1, self._pads.bases[block])
            other = question._replace(words=_with_error(question.words, block, delta))
            if self._oracle(*other) != self._oracle(*question):
                yield other
                return

    def _rejected(self, rng: Random) -> Iterator[Question]:
        """Yield rejected calls. Each has just one fault, so no check covers for a missing one."""
        sizes = self._sizes

        def word(q: Question) -> Question:
            block = rng.choice(self._state.checked(self._query))
            error = 1 << rng.randrange(self._state.code(block).length)
            return q._replace(words=_with_error(q.words, block, error))

        def signature(q: Question) -> Question:
            index, error = rng.randrange(sizes.message_bits), 1 << rng.randrange(sizes.word_bits)
            return self._labelled(q._replace(signature=_with_error(q.signature, index, error)))

        def message(q: Question) -> Question:
            error = 1 << rng.randrange(sizes.message_bits)
            return self._labelled(q._replace(message=q.message ^ error))

        def label(bits: range, q: Question) -> Question:
            labels, j = list(q.labels), rng.choice(sizes.shown(self._query))
            number = int.from_bytes(labels[j] or b"", "little") ^ (1 << rng.choice(bits))
            labels[j] = number.to_bytes(sizes.label_bits // 8, "little")
            return q._replace(labels=labels)

        faults: list[Callable[[Question], Question]] = [word, signature, message]
        # A sealed label can be changed in its body or in its tag.
        parts = range(sizes.body_bits), range(sizes.body_bits, sizes.label_bits)
        faults += [partial(label, bits) for bits in parts if bits and self._query]
        for fault in faults:
            # At a small λ a change can go unnoticed, and under some keys every change of message.
            for _ in range(_SEARCH):
                question = fault(self.valid(rng.getrandbits(sizes.message_bits), rng))
                if self._oracle(*question) is None:
                    yield question
                    break


def _with_error(words: Sequence[int], index: int, error: int) -> list[int]:
    return [word ^ error * (i == index) for i, word in enumerate(words)]
