"""One call of F as a circuit. It follows the five steps of `qobf.schemes.paper.oracle`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import cast

from qobf.crypto import CosetState
from qobf.crypto.authentication import Pads
from qobf.hardware import reversible
from qobf.hardware.reversible import Call, Closure, Qubits, around, flip, gather, split, xor
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.oracle import OracleBody
from qobf.schemes.paper.oracle_circuit.forms import Arithmetic, Form
from qobf.schemes.paper.oracle_circuit.outcome_labels import Hash, Lookup, Matcher, Shake, Table
from qobf.schemes.paper.oracle_circuit.sealed_labels import Sealer
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes
from qobf.schemes.paper.plm.public import Position
from qobf.schemes.paper.plm.rounds import RoundsSecret, RoundsWalk
from qobf.support import gf2


def dual(rows: Sequence[int], length: int) -> list[int]:
    """Return a basis of the bit vectors that are orthogonal to all the `rows`, over GF(2).

    Vectors are ints of `length` bits. `rows` must be in reduced echelon form, with each row's
    lowest set bit as its pivot.
    """
    pivots = [row & -row for row in rows]
    return [
        (1 << i) | sum(pivot for pivot, row in zip(pivots, rows, strict=True) if row >> i & 1)
        for i in gf2.support((1 << length) - 1 - sum(pivots))
    ]


class Checker:
    """Makes the circuits that test whether a word lies in a secret coset.

    A check is summed in place, onto a qubit of the word that no other check reads.
    """

    def __init__(self, work: reversible.Workspace) -> None:
        self._work = work
        self._folds: dict[tuple[int, ...], Closure] = {}

    def block(self, word: Qubits, checks: tuple[int, ...], pad: int, flag: int) -> list[Call]:
        """Flip the qubit `flag` if `word` XOR `pad` has even parity under each mask in `checks`."""
        pivots = [(mask & -mask).bit_length() - 1 for mask in checks]
        return self._test(word, checks, pivots, pad, flag)

    def token(self, word: Qubits, state: CosetState, bit: int, flag: int) -> list[Call]:
        """Flip the qubit `flag` if `word` signs the qubit `bit`, whose token state is `state`."""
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
        """Return calls that flip qubit `flag` if `word` XOR `shift` is even under every mask.

        The qubits `controls` must all be 1 too. The parity under `masks[i]` is summed in place,
        onto `word[homes[i]]`, and undone afterwards.
        """
        # At a small λ, a block and a token state can have equal masks.
        if (key := (len(word), *masks, *homes)) not in self._folds:
            pairs = zip(masks, homes, strict=True)
            sums = [call for mask, i in pairs for call in gather(word, mask ^ (1 << i), word[i])]
            self._folds[key] = Closure("syndrome", sums, word, involution=True)
        syndrome = [word[i] for i in homes]
        zeros = gf2.pack(1 ^ gf2.dot(mask, shift) for mask in masks)
        test = self._work.all_ones([*syndrome, *controls], flag)
        return around([self._folds[key](word), *flip(syndrome, zeros)], test)


class OracleCircuit(ABC):
    """Builds the oracle's reversible circuit for each query, on the qubits `arguments`.

    The circuits share the work qubits that `work` hands out, and are asked for in order. This class
    checks the blocks and the signature. A subclass opens the earlier labels, reads the outcomes and
    makes the answer, for one kind of label.
    """

    def __init__(
        self, state: ProgramState, sizes: Sizes, arguments: Arguments, work: reversible.Workspace
    ) -> None:
        self._state, self._sizes, self._arguments, self._work = state, sizes, arguments, work
        self._words = [arguments.words[a:b] for a, b in pairwise(state.key.offsets)]
        self._pads, self._checker = Pads(state.key), Checker(work)
        self._position = Position(state.public, self._pads)
        self._accepted, *self._signed = work.take(1 + sizes.message_bits)
        words = split(arguments.signature, sizes.word_bits)
        rows = zip(words, state.token, arguments.message, self._signed, strict=True)
        checks = [call for row in rows for call in self._checker.token(*row)]
        self._verify = Closure("verify", checks, involution=True)()

    def query(self, query: int, answer: Qubits, rejected: int) -> list[Call]:
        """XOR a query's answer into `answer`, or on ⊥ flip `rejected`, and restore all else."""
        work, pads, blocks = self._work, self._pads, self._state.checked(query)
        self._position.seek(query + 1)
        passed, value = work.pool("passed", len(blocks)), work.pool("value", len(answer))
        checks = []
        for b, flag in zip(blocks, passed, strict=True):
            checks += self._checker.block(self._words[b], pads.checks(b), pads.x[b], flag)
        calls, opened = self._answer(query, value)
        compute = [
            Closure("check_blocks", checks, involution=True)(),
            self._verify,
            *calls,
            work.all_ones([*passed, *self._signed, *opened], self._accepted),
        ]
        refuse = xor([self._accepted], [rejected]) + flip([rejected])
        return around(compute, work.xor_if(self._accepted, value, answer), *refuse)

    @abstractmethod
    def _set_up_labels(self, body: OracleBody, toy: Random | None) -> None: ...

    @abstractmethod
    def _answer(self, query: int, value: Qubits) -> tuple[list[Call], Qubits]:
        """Build the calls that check the earlier labels and write a query's answer into `value`.

        Return the calls, and the qubits that must then be 1 for the labels to be accepted. The
        calls leave work qubits dirty, for the caller to undo.
        """

    def _logical_bits(self, arithmetic: Arithmetic, block: int) -> list[Form]:
        pads = self._pads
        return arithmetic.parities(self._words[block], pads.readers(block), pads.x[block])


class OutcomeCircuit(OracleCircuit):
    """The oracle's circuits with the paper's labels, each the hash of one query's outcome."""

    def _set_up_labels(self, body: OracleBody, toy: Random | None) -> None:
        work, sizes, arguments = self._work, self._sizes, self._arguments
        hashed = (work, sizes, arguments)
        table = toy and Table.generate(sizes, toy)
        self._hash: Hash = Lookup(table, *hashed) if table else Shake(body.keys.prf.key, *hashed)
        self._matcher = Matcher(work, self._hash, arguments.labels, sizes.label_bits)
        self._secret, (self._outcome,) = body.secret, work.take(1)

    def _answer(self, query: int, value: Qubits) -> tuple[list[Call], Qubits]:
        last = query == self._state.public.queries - 1
        match, recognised, outcomes = self._matcher.match(query)
        calls = [self._hash.prepare, *match, self._follow(query, outcomes, value if last else ())]
        if not last:
            calls += self._hash.add_number(2 * query) + self._hash.add_outcome(self._outcome)
            calls += self._hash.digest(value)
        return calls, [*self._hash.conditions, *recognised]

    def _follow(self, query: int, outcomes: Qubits, correction: Qubits) -> Call:
        """Find a query's outcome from the earlier ones. The last also writes the `correction`."""
        arithmetic = Arithmetic(self._work, products=query + 1)
        walk = self._secret.walk([*map(arithmetic.bit, self._arguments.message)], arithmetic.memory)
        for earlier, qubit in enumerate(outcomes):
            walk.record(earlier, arithmetic.bit(qubit))
        reading = dict(walk.reading(query))
        for block in self._state.public.steps[query].reads:
            (bit,) = self._logical_bits(arithmetic, block)
            arithmetic.add_product(reading.get(block, 0), bit, self._outcome)
        if correction:
            walk.record(query, arithmetic.bit(self._outcome))
            for frame_bit, qubit in zip(walk.output_frame(), correction, strict=True):
                arithmetic.calls += arithmetic.write(frame_bit, qubit)
        arithmetic.pad()
        return Closure("follow_frames", arithmetic.calls)()


class SealedCircuit(OracleCircuit):
    """The oracle's circuits for a `packed` program, whose labels are encrypted and tagged memos."""

    def _set_up_labels(self, body: OracleBody, toy: Random | None) -> None:
        self._secret = cast(RoundsSecret, body.secret)
        key = toy.randbytes(32) if toy else body.keys.prf.key
        self._sealer = Sealer(key, self._work, self._sizes, self._arguments, toy=bool(toy))

    def _answer(self, query: int, value: Qubits) -> tuple[list[Call], Qubits]:
        sizes, sealer, at = self._sizes, self._sealer, self._arguments
        calls, memo, opened = list(sealer.prepare), list[int](), list[int]()
        if query:
            label = split(at.labels, sizes.label_bits)[query - 1 - at.first_label]
            body, tag = label[: sizes.body_bits], label[sizes.body_bits :]
            memo, opened = list(body[: sizes.memo_bits]), self._work.pool("opened", 1)
            # Adding the right tag to itself leaves zeros, and adding the pad leaves the memo.
            calls += sealer.tag("open", query - 1, body, tag) + flip(tag)
            calls += [self._work.all_ones(tag, *opened), *sealer.pad("open", query - 1, body)]
        calls.append(self._follow(query, memo, value))
        if query < self._state.public.queries - 1:
            body, tag = value[: sizes.body_bits], value[sizes.body_bits :]
            calls += sealer.pad("seal", query, body) + sealer.tag("seal", query, body, tag)
        return calls, opened

    def _follow(self, query: int, memo: Qubits, value: Qubits) -> Call:
        """Return a call that reads the previous query's `memo` and writes the new one to `value`.

        Each place of a round takes one AND to read, and in an X query one more to repeat the Z
        query's rule, whether or not it holds a tap. So the Toffolis follow from the shape alone.
        """
        public, secret = self._state.public, self._secret
        block, offset, count, place = public.windows[query]
        arithmetic = Arithmetic(self._work, products=count * (query % 2))
        if query:
            bits = [*map(arithmetic.bit, memo)]
            walk = RoundsWalk(secret, bits[: 2 * secret.wires], arithmetic.memory, query // 2)
            for k, outcome in enumerate(public.outcomes(query - 1) if query % 2 else ()):
                live = next((read for _, read in walk.reading(outcome)), 0)
                walk.record(outcome, arithmetic.product(live, bits[place + k]))
        else:
            walk = secret.walk([*map(arithmetic.bit, self._arguments.message)], arithmetic.memory)
        logical = self._logical_bits(arithmetic, block)[offset : offset + count]
        last = query == public.queries - 1
        for k, (outcome, bit) in enumerate(zip(public.outcomes(query), logical, strict=True)):
            if not last:
                read = next((read for _, read in walk.reading(outcome)), 0)
                arithmetic.add_product(read, bit, value[place + k])
            walk.record(outcome, bit if last else arithmetic.bit(value[place + k]))
        frame = walk.output_frame() if last else walk.frame_before((query + 1) // 2)
        for frame_bit, qubit in zip(frame, value, strict=False):
            arithmetic.calls += arithmetic.write(frame_bit, qubit)
        return Closure("follow_frames", arithmetic.calls)()


def oracle_circuit(
    state: ProgramState,
    body: OracleBody,
    sizes: Sizes,
    arguments: Arguments,
    work: reversible.Workspace,
    toy: Random | None = None,
) -> OracleCircuit:
    """Return the builder of circuits for `body`, with SHAKE-256 or a hash drawn from `toy`."""
    circuit = (SealedCircuit if sizes.body_bits else OutcomeCircuit)(state, sizes, arguments, work)
    circuit._set_up_labels(body, toy)
    return circuit
