"""The paper's labels as a circuit: hash both labels of each earlier query, and compare.

The hash is SHAKE-256, or a toy that a simulator can hold. SHAKE absorbs a number without its
leading zero bytes, so the place of each part in the sponge depends on the data. A one-hot register
says how many bytes were dropped so far, and a part is written once for each such count.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Protocol, Self

from qobf.crypto.labels import NUMBER, bytes_for
from qobf.hardware import reversible
from qobf.hardware.reversible import Call, Closure, Qubits, around, flip, scatter, split, xor
from qobf.schemes.paper.oracle_circuit import keccak
from qobf.schemes.paper.oracle_circuit.keccak import RATE
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes, opening
from qobf.support import gf2


class Absorption:
    """Builds the `calls` that write a label's hash input into `states`, SHAKE-256's input blocks.

    The input is the `key`, the message, the signature, and last the number 2j + r for query j and
    outcome r, which starts as 0. Afterwards `dropped[d]` is 1 if d bytes were dropped in all.
    """

    def __init__(
        self, work: reversible.Workspace, sizes: Sizes, key: bytes, arguments: Arguments
    ) -> None:
        self._work, self._sizes = work, sizes
        self.states = [work.take(keccak.STATE) for _ in range(sizes.last_blocks.stop)]
        # Counts that cannot occur would write before the first byte, so there is a margin.
        margin = work.take(8 * sizes.slack)
        self._bits = [*margin, *(qubit for state in self.states for qubit in state[: 8 * RATE])]
        self._numbers: dict[int, Closure] = {}
        self.dropped: Qubits = work.take(sizes.slack + 1)
        self._at = len(opening(key))
        self.calls = flip(self.dropped[:1])
        self.calls += flip(self._bits[len(margin) :], int.from_bytes(opening(key), "little"))
        self._append(arguments.message)
        self.calls += self._stamp(sizes.word_count, self._at)
        self._at += len(sizes.word_count)
        for word in split(arguments.signature, sizes.word_bits):
            self._append(word)
        assert self._at + NUMBER == sizes.longest, "the sizes miscounted the input"
        self.calls += self._stamp(keccak.SUFFIX, sizes.longest)
        for d, qubit in enumerate(self.dropped):
            last = self.states[(sizes.longest - d) // RATE]
            self.calls += scatter(qubit, last[8 * (RATE - 1) :], keccak.CLOSING[0])

    def add_number(self, number: int) -> list[Call]:
        return self._stamp(number.to_bytes(NUMBER), self._at)

    def add_outcome(self, outcome: int) -> Call:
        lowest = self._window(self._at + NUMBER - 1, 1)[::8][::-1]
        return self._work.xor_if(outcome, self.dropped, lowest)

    def _window(self, at: int, length: int) -> Qubits:
        """Return where `length` bytes can fall: from byte `at`, or earlier by those dropped."""
        return self._bits[8 * at : 8 * (at + self._sizes.slack + length)]

    def _stamp(self, data: bytes, at: int) -> list[Call]:
        """XOR the constant `data` into the input at byte `at`, less the bytes that were dropped."""
        window, mask = self._window(at, len(data)), int.from_bytes(data, "little")
        places = enumerate(reversed(self.dropped))
        return [call for i, qubit in places for call in scatter(qubit, window, mask << 8 * i)]

    def _append(self, number: Qubits) -> None:
        """Append the register's length and its bytes, counting any leading zeros in `dropped`."""
        size, work = bytes_for(len(number)), self._work
        window = self._window(self._at, NUMBER + size)
        after = work.take(len(self.dropped) + size)
        zeros, length = work.take(size + 1), work.take(size.bit_length())
        registers = (number, window, self.dropped, after, zeros, length)
        if len(number) not in self._numbers:
            body = self._count_zeros(number, zeros, length) + self._place(*registers)
            self._numbers[len(number)] = Closure(f"absorb_{len(number)}", body, *registers)
        self.calls.append(self._numbers[len(number)](*registers))
        self.dropped, self._at = after[: len(self.dropped)], self._at + NUMBER + size

    def _count_zeros(self, number: Qubits, zeros: Qubits, length: Qubits) -> list[Call]:
        """Set `zeros[z]` if `number` has z leading zero bytes, and count its others in `length`."""
        calls = flip(zeros[:1])
        for z, byte in enumerate(reversed(split(number, 8))):
            calls += around(flip(byte), self._work.all_ones([zeros[z], *byte], zeros[z + 1]))
        calls += xor(zeros[1:], zeros[:-1])
        for rest, qubit in enumerate(reversed(zeros)):
            calls += scatter(qubit, length, rest)
        return calls

    def _place(
        self,
        number: Qubits,
        window: Qubits,
        before: Qubits,
        after: Qubits,
        zeros: Qubits,
        length: Qubits,
    ) -> list[Call]:
        """Return calls that write `length` and then `number` into `window`, a part of the input.

        `before` is a one-hot count of the bytes dropped so far, and `zeros` one of the number's
        leading zero bytes. The calls write their sum into `after`, one-hot too. The length is moved
        back by the count `before`, and the number's last byte by the count `after`.
        """
        places, size, calls = split(window, 8), len(zeros) - 1, []

        def ending_at(byte: int, bits: int) -> list[int]:
            return [places[byte - i // 8][i % 8] for i in range(bits)]

        lasts = range(len(before) + NUMBER - 2, NUMBER - 2, -1)
        for d, last in enumerate(lasts):
            targets = [*ending_at(last, len(length)), *after[d : d + len(zeros)]]
            calls.append(self._work.xor_if(before[d], [*length, *zeros], targets))
        for d, last in enumerate(lasts):
            calls.append(self._work.xor_if(after[d], number, ending_at(last + size, len(number))))
        return calls


class Hash(Protocol):
    """A circuit for the label of a message, a signature and 2j + r, for query j and outcome r."""

    @property
    def prepare(self) -> Call:
        """The call that hashes the message and signature. It comes first, and leaves 2j + r = 0."""

    @property
    def conditions(self) -> Qubits:
        """The qubits that must be 1 after `prepare` for the labels to be right."""

    def add_number(self, number: int) -> list[Call]:
        """Return calls that XOR a constant into 2j + r."""

    def add_outcome(self, outcome: int) -> list[Call]:
        """Return calls that XOR the qubit `outcome` into r."""

    def digest(self, target: Qubits) -> list[Call]:
        """Return calls that XOR the label into `target`. Undo them before 2j + r changes."""


class Shake:
    """The `Hash` that computes `qobf.crypto.Prf`, which is SHAKE-256, under `key`."""

    def __init__(
        self, key: bytes, work: reversible.Workspace, sizes: Sizes, arguments: Arguments
    ) -> None:
        self._work, self._sizes = work, sizes
        self._input = Absorption(work, sizes, key, arguments)
        self._garbage = [work.take(keccak.GARBAGE) for _ in range(sizes.permutations)]
        calls, states = list(self._input.calls), self._input.states
        for block in range(sizes.shared_blocks):
            call, result = keccak.permute(states[block], self._garbage[0])
            calls += around([call], *xor(result, states[block + 1]))
        self.conditions = work.take(1)
        self._ends = dict(zip(sizes.last_blocks, work.take(len(sizes.last_blocks)), strict=True))
        for d, qubit in enumerate(self._input.dropped):
            calls += xor([qubit] * 2, [*self.conditions, self._ends[(sizes.longest - d) // RATE]])
        self.prepare = Closure("absorb", calls)()

    def add_number(self, number: int) -> list[Call]:
        return self._input.add_number(number)

    def add_outcome(self, outcome: int) -> list[Call]:
        return [self._input.add_outcome(outcome)]

    def digest(self, target: Qubits) -> list[Call]:
        # The blocks after the input's end are zeros, and to absorb zeros is to squeeze.
        first, states, calls = self._sizes.shared_blocks, self._input.states, []
        state: Qubits = states[first]
        for block, garbage in enumerate(self._garbage, start=first):
            call, state = keccak.permute(state, garbage)
            calls.append(call)
            for squeeze, part in enumerate(split(target, 8 * RATE)):
                if (end := self._ends.get(block - squeeze)) is None:
                    continue
                if len(self._ends) == 1:
                    calls += xor(state[: len(part)], part)
                else:
                    calls.append(self._work.xor_if(end, state[: len(part)], part))
            if block + 1 < len(states):
                calls += xor(states[block + 1][: 8 * RATE], state[: 8 * RATE])
        return calls


@dataclass(frozen=True, repr=False)
class Table:
    """A toy hash: a random entry for each bit of the number, the message and the signature.

    A label is the XOR of the entries whose bits are 1. That is linear, so it is no PRF.
    """

    numbers: Sequence[int]
    inputs: Sequence[int]

    @classmethod
    def generate(cls, sizes: Sizes, rng: Random) -> Self:
        def entries(count: int) -> list[int]:
            # None is 0, so that a query's two labels always differ.
            return [rng.randrange(1, 1 << sizes.label_bits) for _ in range(count)]

        return cls(entries(8 * NUMBER), entries(sizes.message_bits * (1 + sizes.word_bits)))


class Lookup:
    """The `Hash` that computes the toy labels of a `Table`, from CNOTs and X gates alone."""

    conditions = ()

    def __init__(
        self, table: Table, work: reversible.Workspace, sizes: Sizes, arguments: Arguments
    ) -> None:
        self._numbers, self._label = table.numbers, work.take(sizes.label_bits)
        rows = zip([*arguments.message, *arguments.signature], table.inputs, strict=True)
        calls = [call for qubit, entry in rows for call in scatter(qubit, self._label, entry)]
        self.prepare = Closure("look_up", calls, involution=True)()

    def add_number(self, number: int) -> list[Call]:
        return flip(self._label, gf2.combine(self._numbers, number))

    def add_outcome(self, outcome: int) -> list[Call]:
        return scatter(outcome, self._label, self._numbers[0])

    def digest(self, target: Qubits) -> list[Call]:
        return xor(self._label, target)


class Matcher:
    """Builds calls that compare each earlier query's label with those of the outcomes 0 and 1.

    The qubits `labels` hold the labels in query order, `label_bits` for each, and `hash` computes
    the right ones. The gate for 2^k labels calls the gate for half as many twice, which keeps a
    file short.
    """

    def __init__(
        self, work: reversible.Workspace, hash: Hash, labels: Qubits, label_bits: int
    ) -> None:
        self._work, self._hash, self._labels, self._bits = work, hash, labels, label_bits
        self._gates: list[Closure] = []

    def match(self, count: int) -> tuple[list[Call], Qubits, Qubits]:
        """Compare the first `count` labels. Return the calls, and two lists of a qubit per label.

        In the first list a qubit is set if the label equals just one of its query's two labels. In
        the second it is set if the label is that of the outcome 1.
        """
        calls, start = [], 0
        for k in reversed(gf2.support(count)):
            calls += self._run(k, start)
            start += 1 << k
        flags = self._work.pool("matches", 2 * count)
        return calls + xor(flags[1::2], flags[::2]), flags[::2], flags[1::2]

    def _run(self, k: int, start: int) -> list[Call]:
        """Return calls that compare the 2^k labels from number `start` on, a multiple of 2^k."""
        while len(self._gates) <= k:
            self._gates.append(self._define_gate(len(self._gates)))
        return around(self._hash.add_number(2 * start), self._gates[k](*self._registers(k, start)))

    def _registers(self, k: int, start: int) -> tuple[Qubits, Qubits]:
        """Return the qubits of 2^k labels from number `start` on, and two result flags for each."""
        stop = start + (1 << k)
        flags = self._work.pool("matches", 2 * stop)
        return self._labels[start * self._bits : stop * self._bits], flags[2 * start :]

    def _define_gate(self, k: int) -> Closure:
        label, flags = self._registers(k, 0)
        if k:
            body = self._run(k - 1, 0) + self._run(k - 1, 1 << (k - 1))
        else:
            # Where the label is right, adding it to itself leaves zeros.
            test = self._work.all_ones(label, flags[0])
            steps = around([*self._hash.digest(label), *flip(label)], test)
            equal = Closure("equal", steps, flags[:1], involution=True)
            body = [equal(flags[:1]), *around(self._hash.add_number(1), equal(flags[1:]))]
        return Closure(f"match_{1 << k}", body, label, flags, involution=True)
