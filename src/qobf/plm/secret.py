"""The part of a program that lives inside the oracle: the paper's f_1 … f_t and g."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.plm.rules import Gadget, Update

START = -1


@dataclass(repr=False)
class SecretPart:
    """The gadgets in order, and the frame updates that follow a gadget's index, or START.

    The input arrives on the first `qubits` blocks. The output leaves on the last `qubits` wires.
    """

    qubits: int
    wires: int
    gadgets: list[Gadget] = field(default_factory=list)
    updates: dict[int, list[Update]] = field(default_factory=dict)


class Frames:
    """A secret part, followed along one history of outcomes.

    `message` is the input's teleportation result, with the z bits low and the x bits high.
    """

    def __init__(self, secret: SecretPart, message: int) -> None:
        self._secret = secret
        self._z, self._x = bytearray(secret.wires), bytearray(secret.wires)
        self._outcomes = bytearray(secret.wires)
        for q in range(secret.qubits):
            self._z[q] = message >> q & 1
            self._x[q] = message >> (secret.qubits + q) & 1
        self._update(START)
        # Every gadget before this one has written its frames.
        self._index = 0
        self._seek(0)

    def record(self, query: int, outcome: int) -> None:
        if query < self._gadget.first:
            self._seek(query)
        self._outcomes[query] = outcome

    def parity(self, query: int) -> Sequence[int]:
        """f_j, as the blocks whose XOR it is. All earlier outcomes must be recorded."""
        gadget = self._gadget if self._gadget.first <= query < self._end else self._seek(query)
        return gadget.parity(query - gadget.first, self._x, self._outcomes)

    def correction(self) -> int:
        """g: the output's frame, packed like the message. All outcomes must be recorded."""
        secret = self._secret
        self._seek(secret.gadgets[-1].first).finish(self._z, self._x, self._outcomes)
        self._update(self._index)
        bits = self._z[-secret.qubits :] + self._x[-secret.qubits :]
        return sum(bit << i for i, bit in enumerate(bits))

    def _seek(self, query: int) -> Gadget:
        gadgets, index = self._secret.gadgets, self._index
        while query < gadgets[index].first:
            index -= 1
        while query >= (end := (gadget := gadgets[index]).first + gadget.queries):
            gadget.finish(self._z, self._x, self._outcomes)
            self._update(index)
            index += 1
        self._index, self._gadget, self._end = index, gadget, end
        return gadget

    def _update(self, index: int) -> None:
        for update in self._secret.updates.get(index, ()):
            update.finish(self._z, self._x, self._outcomes)
