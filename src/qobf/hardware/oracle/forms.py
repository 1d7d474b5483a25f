"""Run the gadgets' rules on qubits. A bit is an XOR of qubits, and an AND takes a new one."""

from collections import defaultdict
from dataclasses import dataclass

from qobf.hardware.oracle.reversible import Call, Qubits, around, flip, gather
from qobf.hardware.oracle.workspace import Workspace
from qobf.plm.secret import Bit, Memory, Secret, Walk


@dataclass(frozen=True, slots=True)
class Form:
    """Bit 0 of `mask` is a constant, and each other bit names one of the `owner`'s qubits."""

    owner: "Arithmetic"
    mask: int

    def __xor__(self, other: "Form | int") -> "Form":
        return Form(self.owner, self.mask ^ _mask(other))

    def __and__(self, other: "Form | int") -> "Form | int":
        return self.owner.product(self, other) if isinstance(other, Form) else other and self

    __rxor__, __rand__ = __xor__, __and__


def _mask(bit: Form | int) -> int:
    return bit.mask if isinstance(bit, Form) else bit


class Arithmetic:
    """Collects the `calls` of a walk that takes at most `products` ANDs."""

    def __init__(self, work: Workspace, products: int) -> None:
        self.calls: list[Call] = []
        self._qubits: list[int] = []
        self._factors, self._free = work.pool("factors", 2), work.pool("products", products)

    def walk(self, secret: Secret, message: Qubits, outcomes: Qubits) -> Walk:
        memory = Memory(*(defaultdict[int, Bit](int) for _ in range(4)))
        walk = secret.walk([self.bit(qubit) for qubit in message], memory)
        for query, qubit in enumerate(outcomes):
            walk.record(query, self.bit(qubit))
        return walk

    def bit(self, qubit: int) -> Form:
        return self.parity([qubit], 1)

    def parity(self, qubits: Qubits, mask: int) -> Form:
        first = len(self._qubits) + 1
        self._qubits += qubits
        return Form(self, mask << first)

    def write(self, bit: Form | int, target: int) -> list[Call]:
        return flip([target], _mask(bit) & 1) + gather(self._qubits, _mask(bit) >> 1, target)

    def add_product(self, first: Form | int, second: Form | int, target: int) -> None:
        a, b = self._factors
        factors = self.write(first, a) + self.write(second, b)
        self.calls += around(factors, Call("ccx", (a, b, target)))

    def product(self, first: Form | int, second: Form | int) -> Form:
        assert self._free, "the rules take more ANDs than one for each query"
        self.add_product(first, second, target := self._free.pop())
        return self.bit(target)

    def pad(self) -> None:
        """Spend the ANDs that are left, so that their number follows from the public shape."""
        while self._free:
            self.product(0, 0)
