"""Run the oracle's rules on qubits, so that they write their own circuit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from qobf.hardware.reversible import Call, Qubits, Workspace, around, flip, gather
from qobf.schemes.paper.plm.secret import Bit, Memory
from qobf.support import gf2


@dataclass(frozen=True, slots=True)
class Form:
    """A bit that is an XOR of qubits, to which the oracle's rules can apply ^ and & as to 0 and 1.

    An XOR costs nothing, and an AND of two forms adds gates to the `owner`. Bit 0 of `mask` is a
    constant, and each other bit names one of the `owner`'s qubits.
    """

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
    """Turns XORs and ANDs of bits that qubits hold into gates, which it collects in `calls`.

    A bit is a `Form`, or the constant 0 or 1. `work` gives it a qubit for each of at most
    `products` ANDs.
    """

    def __init__(self, work: Workspace, products: int) -> None:
        self.calls: list[Call] = []
        self._qubits: list[int] = []
        self._factors, self._free = work.pool("factors", 2), work.pool("products", products)
        self.memory = Memory(*(defaultdict[int, Bit](int) for _ in range(4)))

    def bit(self, qubit: int) -> Form:
        return self.parity([qubit], 1)

    def parity(self, qubits: Qubits, mask: int) -> Form:
        """Return the XOR of qubits[i] over each bit i set in `mask`."""
        first = len(self._qubits) + 1
        self._qubits += qubits
        return Form(self, mask << first)

    def parities(self, qubits: Qubits, masks: Sequence[int], pad: int) -> list[Form]:
        """Return, for each bit mask, the parity of the masked bits of (`qubits` XOR `pad`)."""
        first = self.parity(qubits, 1).mask.bit_length() - 1
        return [Form(self, (mask << first) | gf2.dot(mask, pad)) for mask in masks]

    def write(self, bit: Form | int, target: int) -> list[Call]:
        return flip([target], _mask(bit) & 1) + gather(self._qubits, _mask(bit) >> 1, target)

    def add_product(self, first: Form | int, second: Form | int, target: int) -> None:
        """Add the AND of two bits to the target qubit, with one Toffoli even for constants."""
        a, b = self._factors
        factors = self.write(first, a) + self.write(second, b)
        self.calls += around(factors, Call("ccx", (a, b, target)))

    def product(self, first: Form | int, second: Form | int) -> Form:
        assert self._free, "the rules take more ANDs than one for each query"
        self.add_product(first, second, target := self._free.pop())
        return self.bit(target)

    def pad(self) -> None:
        """Add a dummy AND for each unused work qubit, so that the Toffoli count hides the rules."""
        while self._free:
            self.product(0, 0)
