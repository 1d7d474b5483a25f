"""The classical oracle F: stateless as in the paper, and in an incremental form for speed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from qobf.crypto.authentication import Pads
from qobf.crypto.encryption import decrypt
from qobf.crypto.labels import Labels, bytes_for
from qobf.schemes.paper.devices.interface import Answer, Cursor
from qobf.schemes.paper.keys import Keys
from qobf.schemes.paper.plm.public import Position, PublicPart
from qobf.schemes.paper.plm.secret import Reader, Secret
from qobf.support.errors import InputError

_MOST_REMEMBERED = 4096


class Question(NamedTuple):
    """The arguments of one call of the oracle, which are the paper's (j, ṽ, i, s, ℓ).

    `words` has the measured bits of each block, and `labels[k]` is the answer that query k got.
    """

    query: int
    words: Sequence[int]
    message: int
    signature: Sequence[int]
    labels: Sequence[Answer]


@dataclass(frozen=True, eq=False, repr=False)
class OracleBody:
    """The inside of the oracle: all that it holds, and F as five steps.

    Calling it runs F. A subclass that replaces one step is a variant of the oracle, which shares
    the other four. The first three steps return None to reject.
    """

    public: PublicPart
    secret: Secret
    keys: Keys
    identifier: str = ""

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        """Return the answer to query number `query`, or None if the oracle rejects it (⊥).

        The arguments are the fields of a `Question`.
        """
        if not 0 <= query < self.public.queries or len(words) != self.public.blocks:
            return None
        question = Question(query, words, message, signature, labels)
        if (values := self.decode(question)) is None:
            return None
        if (given := self.verify(question)) is None:
            return None
        if (memos := self.open(question)) is None:
            return None
        return self.issue(question, self.read(question, given, memos, values))

    def decode(self, question: Question) -> dict[int, int] | None:
        """Step 1: return each checked block's logical value, or None if a word fails its check.

        The pads and bases are those after the query's public gates, the paper's G_j and θ_j.
        """
        key, pads, values = self.keys.authentication, self._pads_at(question.query), {}
        for block in key.checked(self.public.steps[question.query].reads):
            if (value := pads.decode(block, question.words[block])) is None:
                return None
            values[block] = value
        return values

    def verify(self, question: Question) -> int | None:
        """Step 2: return the program's input, or None if the signature or ciphertext is bad.

        The input is the message. For a function key, the ciphertext in it is decrypted.
        """
        shape, message, master = self.public.shape, question.message, self.keys.master
        if not self.keys.token.verify(shape.signed(message), question.signature):
            return None
        if master is None:
            return message
        number, teleported = divmod(message, 1 << 2 * shape.qubits)
        # A leading byte 1 keeps the ciphertext's length when it is read as a number.
        data = number.to_bytes(bytes_for(number.bit_length()))
        bits = decrypt(master, data[1:], shape.input_bits) if data[:1] == b"\1" else None
        return None if bits is None else (bits << 2 * shape.qubits) | teleported

    def open(self, question: Question) -> dict[int, int] | None:
        """Step 3: return the memo that each needed earlier label hides, by query.

        A memo is what the oracle remembers of a query. Return None if a label is missing or bad.
        """
        labels, memos = self.labels(question), {}
        for j in labels.shown(question.query):
            if j >= len(question.labels) or (memo := labels.open(j, question.labels[j])) is None:
                return None
            memos[j] = memo
        return memos

    def read(
        self, question: Question, given: int, memos: Mapping[int, int], values: Mapping[int, int]
    ) -> int:
        """Step 4: apply the secret rule to the results of `verify`, `open` and `decode`.

        Those are `given`, `memos` and `values`, in that order. Return the query's memo, which holds
        its outcomes, or at the last query the final answer.
        """
        reader = self.secret.reader(given)
        for j, memo in memos.items():
            reader.record(j, memo)
        return reader.read(question.query, values)

    def issue(self, question: Question, memo: int) -> bytes:
        """Step 5: return the label of the memo, or at the last query the answer in the clear."""
        if question.query == self.public.queries - 1:
            return self.public.pack_answer(memo)
        return self.labels(question).issue(question.query, memo)

    def labels(self, question: Question) -> Labels:
        """Return what issues and opens the labels under a question's message and signature."""
        return self.keys.labels(self.public.shape, question.message, question.signature)

    @cached_property
    def _pads_at(self) -> Callable[[int], Pads]:
        """A function that gives the blocks' pads and bases at a query, and keeps the latest."""
        public, key = self.public, self.keys.authentication

        @lru_cache(maxsize=1)
        def pads_at(query: int) -> Pads:
            Position(public, pads := Pads(key)).seek(query + 1)
            return pads

        return pads_at


class Oracle:
    """The classical oracle of an obfuscated program: a function from bits to bits.

    The object holds the keys, so hand out calls of it and never the object. `queries` counts the
    calls, and the queries that were made through a cursor.
    """

    def __init__(
        self, public: PublicPart, secret: Secret, keys: Keys, identifier: str = ""
    ) -> None:
        self._body = OracleBody(public, secret, keys, identifier)
        self.queries = 0

    def __repr__(self) -> str:
        return f"<Oracle for {self._body.public.shape}, {self.queries:,} queries made>"

    def __call__(
        self,
        query: int,
        words: Sequence[int],
        message: int,
        signature: Sequence[int],
        labels: Sequence[Answer],
    ) -> Answer:
        """Run the paper's F(j, ṽ, i, s, ℓ): return the label of query j, or None for ⊥.

        Queries count from 0. `words` has one word for each block, and `labels[k]` is the answer to
        query k. Labels that query j does not need are ignored. The last query answers with the
        output's correction: z bits, then x bits, then any classical output, little-endian.
        """
        self.queries += 1
        return self._body(query, words, message, signature, labels)

    def cursor(self, message: int, signature: Sequence[int]) -> Cursor:
        """Return the oracle's incremental form, for one message and signature.

        A cursor gives the same answers as a call, but is told only what changed since it was last
        asked. It starts with no valid word and no label.
        """
        return _Incremental(self, Question(0, (), message, signature, ()))


def body_of(oracle: Oracle) -> OracleBody:
    """Return an oracle's secrets, for code on the obfuscator's side, such as saving and export."""
    return oracle._body


def oracle_of(body: OracleBody) -> Oracle:
    """Wrap a body as an oracle that has the incremental form too.

    That form follows the body's `verify`, `labels` and `secret`. A body that replaces any other
    step must be called directly.
    """
    oracle = Oracle(body.public, body.secret, body.keys)
    oracle._body = body
    return oracle


class _Incremental:
    """An `Oracle`'s `Cursor`. It keeps decoded words and opened labels, so a call is cheap."""

    def __init__(self, oracle: Oracle, question: Question) -> None:
        self._oracle, body = oracle, body_of(oracle)
        self._public, self._total = body.public, body.public.queries
        # Step 1: each block's word and logical value, and the blocks whose words fail.
        key, blocks = body.keys.authentication, body.public.blocks
        self._shared, self._pads = key.shared, Pads(key)
        self._position = Position(body.public, self._pads)
        self._words, self._values, self._failing = [-1] * blocks, [0] * blocks, set(range(blocks))
        self._decoded: tuple[dict[int, int], ...] = ({}, {})
        # Step 2. Without a good signature there is no reader, and every answer is ⊥.
        self._reader: Reader | None = None
        if (given := body.verify(question)) is not None:
            self._reader, self._labels = body.secret.reader(given), body.labels(question)
        # Step 3: which labels opened, and how many did from the first on.
        self._opened, self._unbroken = bytearray(self._total + 1), 0
        # The query last asked, and whether the labels that it needs have opened.
        self._query, self._ready = -1, False

    def present(self, index: int, label: Answer) -> None:
        if self._reader is None or not 0 <= index < self._total:
            return
        memo = self._labels.open(index, label)
        self._opened[index] = memo is not None
        if memo is None:
            self._unbroken = min(self._unbroken, index)
        else:
            self._reader.record(index, memo)
            while self._opened[self._unbroken]:
                self._unbroken += 1
        if index < self._query:
            self._ready = self._needed_labels_opened(self._query)

    def ask(self, query: int, changes: Iterable[tuple[int, int]]) -> Answer:
        self._oracle.queries += 1
        self._query, self._ready = query, False
        if self._reader is None:
            return None
        stale, exists = self._pads.changed, 0 <= query < self._total
        if exists:
            self._position.seek(query + 1)
        for block, word in changes:
            self.vary(block, word)
            stale.discard(block)
        while stale:
            self.vary(block := stale.pop(), self._words[block])
        self._ready = exists and (query <= self._unbroken or self._needed_labels_opened(query))
        return self._answer()

    def vary(self, block: int, word: int) -> Answer:
        if not 0 <= block < len(self._words):
            raise InputError(f"There is no block {block}: they are 0 to {len(self._words) - 1}.")
        self._words[block], pads = word, self._pads
        # Blocks of one code show the same few words again and again, once their pads are off.
        known, bare = self._decoded[pads.bases[block]], word ^ pads.x[block]
        if (value := known.get(bare)) is None:
            if (value := pads.decode(block, word)) is None:
                self._failing.add(block)
                return self._answer()
            if self._shared:
                if len(known) > _MOST_REMEMBERED:
                    known.clear()
                known[bare] = value
        self._values[block] = value
        if self._failing:
            self._failing.discard(block)
        return self._answer() if self._ready else None

    def _needed_labels_opened(self, query: int) -> bool:
        if query >= self._total:
            return False
        first = max(self._labels.shown(query).start, self._unbroken)
        return self._opened.find(0, first, query) < 0

    def _answer(self) -> Answer:
        query, failing = self._query, self._failing
        if not self._ready or self._reader is None:
            return None
        if failing and (self._shared or not failing.isdisjoint(self._public.steps[query].reads)):
            return None
        memo = self._reader.read(query, self._values)
        if query == self._total - 1:
            return self._public.pack_answer(memo)
        return self._labels.issue(query, memo)
