"""Reversible circuits: X, CNOT and Toffoli gates, and routines that are defined from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from qobf.support import gf2

Qubits = Sequence[int]


class Call(NamedTuple):
    """A routine or, by its name, a gate that is its own inverse. A target comes last."""

    gate: "Routine | str"
    qubits: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Routine:
    """A gate's definition, on the qubits from 0 to `width`. An `involution` undoes itself."""

    name: str
    width: int
    body: Sequence[Call] = field(repr=False)
    involution: bool = False

    def __call__(self, *registers: Iterable[int]) -> Call:
        qubits = tuple(chain(*registers))
        assert len(qubits) == self.width, f"{self.name} takes {self.width} qubits"
        return Call(self, qubits)

    @cached_property
    def inverse(self) -> "Routine":
        if self.involution:
            return self
        inverse = Routine(f"undo_{self.name}", self.width, undo(self.body))
        # So that undoing twice defines no third gate.
        vars(inverse)["inverse"] = self
        return inverse


class Closure:
    """A routine made of calls on a circuit's own qubits. Others can stand for its `parameters`."""

    def __init__(
        self, name: str, body: Sequence[Call], *parameters: Qubits, involution: bool = False
    ) -> None:
        own = list(chain(*parameters))
        self._captured = sorted({qubit for call in body for qubit in call.qubits}.difference(own))
        place = {qubit: i for i, qubit in enumerate(own + self._captured)}.__getitem__
        moved = [Call(gate, tuple(map(place, qubits))) for gate, qubits in body]
        self._routine = Routine(name, len(own) + len(self._captured), moved, involution)

    def __call__(self, *registers: Qubits) -> Call:
        return self._routine(*registers, self._captured)


def undo(calls: Sequence[Call]) -> list[Call]:
    return [
        call if isinstance(call.gate, str) else Call(call.gate.inverse, call.qubits)
        for call in reversed(calls)
    ]


def around(outer: Sequence[Call], *inner: Call) -> list[Call]:
    """Compute, use, uncompute."""
    return [*outer, *inner, *undo(outer)]


def flip(qubits: Qubits, mask: int | None = None) -> list[Call]:
    """X on each qubit, or on those that `mask` names."""
    chosen = qubits if mask is None else [qubits[i] for i in gf2.support(mask)]
    return [Call("x", (qubit,)) for qubit in chosen]


def xor(sources: Iterable[int], targets: Iterable[int]) -> list[Call]:
    return [Call("cx", pair) for pair in zip(sources, targets, strict=True)]


def gather(sources: Qubits, mask: int, target: int) -> list[Call]:
    """Add to the target the parity of the sources that `mask` names."""
    return [Call("cx", (sources[i], target)) for i in gf2.support(mask)]


def scatter(source: int, targets: Qubits, mask: int) -> list[Call]:
    """Add `mask` to the targets where the source is 1."""
    return [Call("cx", (source, targets[i])) for i in gf2.support(mask)]


def split(qubits: Qubits, width: int) -> list[Qubits]:
    return [qubits[start : start + width] for start in range(0, len(qubits), width)]
