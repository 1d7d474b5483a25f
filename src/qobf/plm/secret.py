"""The part of a program that lives inside the oracle: the paper's f_1 … f_t and g."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.plm.rules import Bit, Gadget, Memory, Reading, Update

START = -1


@dataclass(repr=False)
class SecretPart:
    """The gadgets in order, and the frame updates that follow a gadget's index, or START.

    The input arrives on the first `qubits` blocks. The output leaves on the last `qubits` wires.
    Frames have a place for each wire, and `spares` more. A classical bit is the x of a frame: it
    comes in at one of the places `inputs`, or goes out from one of `outputs`.
    """

    qubits: int
    wires: int
    gadgets: list[Gadget] = field(default_factory=list)
    updates: dict[int, list[Update]] = field(default_factory=dict)
    spares: int = 0
    inputs: list[int] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)

    @property
    def queries(self) -> int:
        return self.gadgets[-1].first + self.gadgets[-1].queries


class Walk:
    """A secret part, followed along one history of outcomes, on any kind of bit.

    `message` is the input's teleportation result: the z bits, then the x bits. Any classical input
    follows.
    """

    def __init__(self, secret: SecretPart, message: Sequence[Bit], memory: Memory) -> None:
        self._secret, self._memory = secret, memory
        for q in range(secret.qubits):
            memory.z[q], memory.x[q] = message[q], message[secret.qubits + q]
        for place, bit in zip(secret.inputs, message[2 * secret.qubits :], strict=True):
            memory.x[place] = bit
        self._update(START)
        # The outcomes before query `_next` have been followed. It belongs to gadget `_index`.
        self._next = self._index = 0

    def record(self, query: int, outcome: Bit) -> None:
        if query < self._next:
            self._seek(query)
        self._memory.r[query] = outcome

    def reading(self, query: int) -> Reading:
        """f_j. All earlier outcomes must be recorded."""
        gadget = self._seek(query)
        return gadget.reading(query - gadget.first, self._memory)

    def output_frame(self) -> list[Bit]:
        """g, in the order of the message. All outcomes must be recorded."""
        secret = self._secret
        self._seek(secret.queries)
        wires = range(secret.wires - secret.qubits, secret.wires)
        z, x = self._memory.z, self._memory.x
        return [*(z[wire] for wire in wires), *(x[place] for place in (*wires, *secret.outputs))]

    def _seek(self, query: int) -> Gadget:
        gadgets, index = self._secret.gadgets, self._index
        while query < gadgets[index].first:
            index -= 1
        gadget = gadgets[index]
        for j in range(self._next, query):
            k = j - gadget.first
            gadget.follow(k, self._memory)
            if k + 1 == gadget.queries:
                self._update(index)
                index += index + 1 < len(gadgets)
                gadget = gadgets[index]
        self._next, self._index = query, index
        return gadget

    def _update(self, index: int) -> None:
        for update in self._secret.updates.get(index, ()):
            update.apply(self._memory)


class Frames(Walk):
    """The walk on plain bits. A message and a correction are numbers, with the z bits low."""

    def __init__(self, secret: SecretPart, message: int) -> None:
        places, queries = secret.wires + secret.spares, secret.queries
        memory = Memory(*map(bytearray, (places, places, queries, queries)))
        bits = range(2 * secret.qubits + len(secret.inputs))
        super().__init__(secret, [message >> i & 1 for i in bits], memory)

    def parity(self, query: int) -> Sequence[int]:
        """The blocks whose XOR is the query's outcome."""
        gadget, blocks = self._seek(query), []
        for block, read in gadget.reading(query - gadget.first, self._memory):
            if read:
                blocks.append(block)
        return blocks

    def correction(self) -> int:
        return sum(bit << i for i, bit in enumerate(self.output_frame()))

    def last_answer(self, outcome: int) -> bytes:
        """The correction, given the last query's outcome."""
        self.record(self._secret.queries - 1, outcome)
        return pack_frame(self.correction(), self._secret.qubits, len(self._secret.outputs))


def pack_frame(frame: int, qubits: int, output_bits: int = 0) -> bytes:
    return frame.to_bytes((2 * qubits + output_bits + 7) // 8, "little")
