"""Lay the bytes that a label absorbs into the sponge's blocks.

A number is absorbed without its leading zero bytes, so the place of each part depends on the data.
A one-hot register says how many bytes were dropped so far, and a part is written once for each.
"""

from qobf.crypto.labels import NUMBER, bytes_for
from qobf.hardware.oracle import keccak
from qobf.hardware.oracle.reversible import Call, Closure, Qubits, around, flip, scatter, split, xor
from qobf.hardware.oracle.sizes import RATE, Sizes, opening
from qobf.hardware.oracle.workspace import Workspace

# SHAKE's domain bits with the first 1 of the padding, and the padding's last 1.
_SUFFIX, _CLOSING = b"\x1f", b"\x80"


class Absorption:
    """`calls` write the padded input into `states`, with 0 for the closing number.

    Afterwards `dropped[d]` is 1 if the input is d bytes short of the longest.
    """

    def __init__(
        self, work: Workspace, sizes: Sizes, key: bytes, message: Qubits, signature: Qubits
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
        self._append(message)
        self.calls += self._stamp(sizes.word_count, self._at)
        self._at += len(sizes.word_count)
        for word in split(signature, sizes.word_bits):
            self._append(word)
        assert self._at + NUMBER == sizes.longest, "the sizes miscounted the input"
        self.calls += self._stamp(_SUFFIX, sizes.longest)
        for d, qubit in enumerate(self.dropped):
            last = self.states[(sizes.longest - d) // RATE]
            self.calls += scatter(qubit, last[8 * (RATE - 1) :], _CLOSING[0])

    def add_number(self, number: int) -> list[Call]:
        """XOR a constant into the closing number."""
        return self._stamp(number.to_bytes(NUMBER), self._at)

    def add_outcome(self, outcome: int) -> Call:
        """XOR a qubit into the closing number's lowest bit."""
        lowest = self._window(self._at + NUMBER - 1, 1)[::8][::-1]
        return self._work.xor_if(outcome, self.dropped, lowest)

    def _window(self, at: int, length: int) -> Qubits:
        """The bits that a part can fall on, if it starts at byte `at` when nothing is dropped."""
        return self._bits[8 * at : 8 * (at + self._sizes.slack + length)]

    def _stamp(self, data: bytes, at: int) -> list[Call]:
        window, mask = self._window(at, len(data)), int.from_bytes(data, "little")
        places = enumerate(reversed(self.dropped))
        return [call for i, qubit in places for call in scatter(qubit, window, mask << 8 * i)]

    def _append(self, number: Qubits) -> None:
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
        """Set `zeros[z]` if there are just z leading zero bytes, and count the others."""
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
        """The length goes by the count before the number, and its last byte by the count after."""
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
