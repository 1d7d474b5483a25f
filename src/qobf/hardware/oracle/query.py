"""One call of F as a circuit. It follows the five steps of `qobf.scheme.oracle`."""

from dataclasses import dataclass
from itertools import pairwise

from qobf.crypto import Prf
from qobf.crypto.authentication import Pads
from qobf.devices.program_state import ProgramState
from qobf.hardware.oracle.cosets import Checker
from qobf.hardware.oracle.forms import Arithmetic
from qobf.hardware.oracle.hashes import Hash, Lookup, Shake, Table
from qobf.hardware.oracle.matching import Matcher
from qobf.hardware.oracle.reversible import Call, Closure, Qubits, around, flip, split, xor
from qobf.hardware.oracle.sizes import Sizes
from qobf.hardware.oracle.workspace import Workspace
from qobf.plm.public import Position
from qobf.plm.secret import Secret
from qobf.support import gf2


@dataclass(frozen=True)
class Arguments:
    """The qubits of F's arguments. `labels` has room for those before the last query to be made."""

    words: Qubits
    message: Qubits
    signature: Qubits
    labels: Qubits


class OracleCircuit:
    """The queries share their work qubits and their routines, and are asked for in order."""

    def __init__(
        self,
        state: ProgramState,
        secret: Secret,
        prf: Prf | Table,
        sizes: Sizes,
        arguments: Arguments,
        work: Workspace,
    ) -> None:
        self._state, self._secret, self._sizes, self._work = state, secret, sizes, work
        message, signature = arguments.message, arguments.signature
        self._message, self._words = (
            message,
            [arguments.words[a:b] for a, b in pairwise(state.key.offsets)],
        )
        self._pads, self._checker = Pads(state.key), Checker(work)
        self._position = Position(state.public, self._pads)
        hashed = (work, sizes, message, signature)
        self._hash: Hash = (
            Lookup(prf, *hashed) if isinstance(prf, Table) else Shake(prf.key, *hashed)
        )
        self._matcher = Matcher(work, self._hash, arguments.labels, sizes.label_bits)
        self._outcome, self._accepted = work.take(2)
        self._signed = work.take(len(message))
        rows = zip(
            split(signature, sizes.word_bits), state.token, message, self._signed, strict=True
        )
        checks = [call for row in rows for call in self._checker.token(*row)]
        self._verify = Closure("verify", checks, involution=True)()

    def query(self, query: int, answer: Qubits, rejected: int) -> list[Call]:
        """XOR F's value into `answer`, or flip `rejected`. All else is left as it was."""
        work, last = self._work, query == self._state.public.queries - 1
        decode, passed = self._check_blocks(query)
        match, recognised, outcomes = self._matcher.match(query)
        value = work.pool("value", len(answer))
        conditions = [*passed, *self._signed, *self._hash.conditions, *recognised]
        compute = [
            decode,
            self._verify,
            self._hash.prepare,
            *match,
            self._follow(query, outcomes, value if last else ()),
            work.all_ones(conditions, self._accepted),
        ]
        if not last:
            compute += self._hash.add_number(2 * query) + self._hash.add_outcome(self._outcome)
            compute += self._hash.digest(value)
        refuse = xor([self._accepted], [rejected]) + flip([rejected])
        return around(compute, work.xor_if(self._accepted, value, answer), *refuse)

    def _check_blocks(self, query: int) -> tuple[Call, Qubits]:
        """The call, and a flag for each block that it checks."""
        pads, blocks, calls = self._pads, self._state.checked(query), []
        self._position.seek(query + 1)
        flags = self._work.pool("passed", len(blocks))
        for b, flag in zip(blocks, flags, strict=True):
            calls += self._checker.block(self._words[b], pads.checks(b), pads.x[b], flag)
        return Closure("check_blocks", calls, involution=True)(), flags

    def _follow(self, query: int, outcomes: Qubits, correction: Qubits) -> Call:
        """Follow the frames to the query's outcome, and on to the correction if it has qubits."""
        arithmetic, pads = Arithmetic(self._work, products=query + 1), self._pads
        walk = arithmetic.walk(self._secret, self._message, outcomes)
        reading = dict(walk.reading(query))
        for block in self._state.public.steps[query].reads:
            mask, word = pads.readers(block)[0], self._words[block]
            bit = arithmetic.parity(word, mask) ^ gf2.dot(mask, pads.x[block])
            arithmetic.add_product(reading.get(block, 0), bit, self._outcome)
        if correction:
            walk.record(query, arithmetic.bit(self._outcome))
            for bit, qubit in zip(walk.output_frame(), correction, strict=True):
                arithmetic.calls += arithmetic.write(bit, qubit)
        arithmetic.pad()
        return Closure("follow_frames", arithmetic.calls)()
