"""Read a circuit's classical bits from a sample of its qubits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qobf.circuits.classical.choices import Bit, Choice


@dataclass(frozen=True)
class Readout:
    """Each register's final bits, lowest first, and the qubit that holds each outcome."""

    registers: Sequence[Sequence[Bit]]
    homes: Mapping[int, int]

    def on(self, places: Mapping[int, int] | Sequence[int]) -> "Readout":
        return replace(self, homes={outcome: places[q] for outcome, q in self.homes.items()})

    def counts(self, samples: Mapping[str, int]) -> dict[str, int]:
        """Keyed as Qiskit's `get_counts()`: the first register and its first bit are rightmost."""
        counts = Counter[str]()
        for sample, count in samples.items():
            words = ["".join(self._digit(bit, sample) for bit in bits) for bits in self.registers]
            counts[" ".join(word for word in words if word)[::-1]] += count
        return dict(sorted(counts.items()))

    def _digit(self, bit: Any, sample: str) -> str:
        while isinstance(bit, Choice):
            bit = bit.one if sample[-1 - self.homes[bit.outcome]] == "1" else bit.zero
        return "1" if bit else "0"
