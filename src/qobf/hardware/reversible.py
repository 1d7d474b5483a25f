"""Reversible circuits of X, CNOT and Toffoli gates: routines, work qubits, and their text."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

from qobf.support import gf2

Qubits = Sequence[int]


class Call(NamedTuple):
    """One use of a routine, or of a named gate that is its own inverse. A target comes last."""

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
        """Return a use of this gate on the qubits of `registers`, joined in order."""
        qubits = tuple(chain(*registers))
        assert len(qubits) == self.width, f"{self.name} takes {self.width} qubits"
        return Call(self, qubits)

    @cached_property
    def inverse(self) -> "Routine":
        """The routine that undoes this one."""
        if self.involution:
            return self
        inverse = Routine(f"undo_{self.name}", self.width, undo(self.body))
        # So that undoing twice defines no third gate.
        vars(inverse)["inverse"] = self
        return inverse


class Closure:
    """A named routine made from the calls `body`, so that a file defines those gates only once.

    `parameters` are the registers in `body` that each use may replace. Its other qubits stay the
    same in every use. Set `involution` if the body undoes itself.
    """

    def __init__(
        self, name: str, body: Sequence[Call], *parameters: Qubits, involution: bool = False
    ) -> None:
        own = list(chain(*parameters))
        self._captured = sorted({qubit for call in body for qubit in call.qubits}.difference(own))
        place = {qubit: i for i, qubit in enumerate(own + self._captured)}.__getitem__
        moved = [Call(gate, tuple(map(place, qubits))) for gate, qubits in body]
        self._routine = Routine(name, len(own) + len(self._captured), moved, involution)

    def __call__(self, *registers: Qubits) -> Call:
        """Return a use of the routine, with `registers` in place of its `parameters`."""
        return self._routine(*registers, self._captured)


def undo(calls: Sequence[Call]) -> list[Call]:
    """Return the calls that undo these."""
    return [
        call if isinstance(call.gate, str) else Call(call.gate.inverse, call.qubits)
        for call in reversed(calls)
    ]


def around(outer: Sequence[Call], *inner: Call) -> list[Call]:
    """Return the `outer` calls, then the `inner` ones, and then the outer ones undone."""
    return [*outer, *inner, *undo(outer)]


def flip(qubits: Qubits, mask: int | None = None) -> list[Call]:
    """Return an X gate on each qubit, or with a `mask` on qubits[i] for each bit i set in it."""
    chosen = qubits if mask is None else [qubits[i] for i in gf2.support(mask)]
    return [Call("x", (qubit,)) for qubit in chosen]


def xor(sources: Iterable[int], targets: Iterable[int]) -> list[Call]:
    """Return CNOTs that add each source to its target."""
    return [Call("cx", pair) for pair in zip(sources, targets, strict=True)]


def gather(sources: Qubits, mask: int, target: int) -> list[Call]:
    """Return CNOTs that XOR sources[i] into the target, for each bit i set in `mask`."""
    return [Call("cx", (sources[i], target)) for i in gf2.support(mask)]


def scatter(source: int, targets: Qubits, mask: int) -> list[Call]:
    """Return CNOTs that XOR the source into targets[i], for each bit i set in `mask`."""
    return [Call("cx", (source, targets[i])) for i in gf2.support(mask)]


def conjunction(qubits: Qubits, work: int, target: int) -> list[Call]:
    """Return n − 1 Toffolis, and X gates, whose last XORs the AND of n qubits into `target`.

    `work` must be 0. Where it has become 1, the first two qubits are known to be 1, and can hold
    the next products, and so on up (Khattar and Gidney, arXiv:2407.17966). The calls leave all the
    qubits as they were if the AND is 1, and otherwise in disorder until they are undone.
    """
    if len(qubits) < 3:
        return [Call("c" * len(qubits) + "x", (*qubits, target))]

    def product(a: int, b: int, known_one: int) -> list[Call]:
        return [Call("x", (known_one,)), Call("ccx", (a, b, known_one))]

    calls, held = [Call("ccx", (qubits[0], qubits[1], work))], [work]
    for i in range(2, len(qubits) - 1, 2):
        calls += product(qubits[i], qubits[i + 1], qubits[i - 1])
        held.append(qubits[i - 1])
    top = qubits[-1] if len(qubits) % 2 else held.pop()
    for level in range(len(held) - 1, 0, -1):
        calls += product(held[level], top, qubits[2 * level - 2])
        top = qubits[2 * level - 2]
    return [*calls, Call("ccx", (work, top, target))]


def split(qubits: Qubits, width: int) -> list[Qubits]:
    """Cut a register into parts of `width` qubits. The last may be shorter."""
    return [qubits[start : start + width] for start in range(0, len(qubits), width)]


class Workspace:
    """Hands out a circuit's qubits, from `start` on. `stop` is the first that is not in use."""

    def __init__(self, start: int = 0) -> None:
        self.stop = start
        self._pools: dict[str, list[int]] = {}

    def take(self, count: int) -> range:
        """Reserve new qubits."""
        self.stop += count
        return range(self.stop - count, self.stop)

    def pool(self, name: str, count: int) -> list[int]:
        """Return the first `count` qubits of the work register `name`, growing it if need be."""
        pool = self._pools.setdefault(name, [])
        pool += self.take(max(0, count - len(pool)))
        return pool[:count]

    def all_ones(self, inputs: Qubits, target: int) -> Call:
        """Return a call that XORs the AND of the qubits `inputs` into the qubit `target`."""
        scratch = self.pool("scratch", max(0, len(inputs) - 2))
        return _all_ones(len(inputs))(inputs, scratch, [target])

    def xor_if(self, control: int, sources: Qubits, targets: Qubits) -> Call:
        """Return a call that XORs each source into its target where the qubit `control` is 1."""
        scratch = self.pool("scratch", len(sources) - 1)
        return _xor_if(len(sources))([control], scratch, sources, targets)


@lru_cache(maxsize=64)
def _all_ones(count: int) -> Routine:
    """Define the AND of `count` inputs, as a balanced tree of Toffolis."""
    level, free, gates = list(range(count)), count, []
    while len(level) > 1:
        pairs = len(level) // 2
        gates += [Call("ccx", (*level[2 * i : 2 * i + 2], free + i)) for i in range(pairs)]
        level, free = [*range(free, free + pairs), *level[2 * pairs :]], free + pairs
    body = around(gates[:-1], gates[-1]) if gates else xor([0], [1])
    return Routine(f"and_{count}", max(free, 2), body, involution=True)


@lru_cache(maxsize=64)
def _xor_if(count: int) -> Routine:
    """Define `count` controlled XORs. Each has a copy of the control, so they are one layer."""
    controls, sources, targets = split(range(3 * count), count)
    layer = [Call("ccx", qubits) for qubits in zip(controls, sources, targets, strict=True)]
    copies = xor([(i - 1) // 2 for i in controls[1:]], controls[1:])
    return Routine(f"xor_if_{count}", 3 * count, around(copies, *layer), involution=True)


class Definitions:
    """Turns routines into gate definitions, in the syntax that OpenQASM 2 and 3 share.

    `lines` define each routine that has been used, once, and after those that it uses.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names: dict[Routine, str] = {}
        self._taken: Counter[str] = Counter()

    def name(self, gate: Routine | str) -> str:
        """Return a gate's name in the file, and define it first if it is a new routine."""
        if isinstance(gate, str):
            return gate
        if gate not in self._names:
            formal = [f"a{i}" for i in range(gate.width)]
            body = [f" {self.statement(call, formal.__getitem__)}" for call in gate.body]
            self._taken[gate.name] += 1
            count = self._taken[gate.name]
            self._names[gate] = gate.name if count == 1 else f"{gate.name}_v{count}"
            self.lines += [f"gate {self._names[gate]} {','.join(formal)} {{", *body, "}"]
        return self._names[gate]

    def statement(self, call: Call, operand: Callable[[int], str]) -> str:
        """Return a call as a statement, in which `operand` names each qubit."""
        return f"{self.name(call.gate)} {','.join(map(operand, call.qubits))};"


def comments(lines: Iterable[str]) -> list[str]:
    """Return lines as OpenQASM comments."""
    return [f"// {line}".rstrip() for line in lines]
