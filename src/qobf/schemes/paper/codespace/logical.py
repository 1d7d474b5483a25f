"""The logical state of all wires: local maps on top of the residual circuit.

Every wire that has been prepared belongs to a cluster, an isometry from a few data qubits. Gates
and measurements act on the cluster alone, and a cluster that has become a unitary moves into the
residual circuit.
"""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from qobf.engines.choice import Engine
from qobf.engines.job import Job, Operation
from qobf.engines.outcomes import Outcomes
from qobf.engines.residual import Line, Residual
from qobf.gates import INVERSES, Gate, PureState, gate_of
from qobf.schemes.paper.codespace.local_maps import LocalMap, MapTable
from qobf.schemes.paper.plm.resources import Kind, Resources
from qobf.support.errors import DeviceError
from qobf.support.progress import tracked

Cluster = tuple[LocalMap, tuple[int, ...], tuple[Line, ...]]
"""A local map, its wires, and the lines of the residual circuit that are its inputs."""

Bases = Mapping[int, int] | Sequence[int]
"""For each wire that is measured, 0 for the standard basis or 1 for the Hadamard basis."""

Action = tuple[Any, ...]
"""A function, followed by the arguments to call it with."""

_MOST_TERMS = 2**12
_MOST_DENSE_WIRES = 12
# Looking up a member of an enum is slow.
_PHASE, _PAIR = int(Kind.PHASE), int(Kind.PAIR)


class LogicalState:
    """The unencrypted state of all a program's wires, simulated a few wires at a time.

    Each wire in use belongs to a *cluster*: a small isometry from a few data qubits, called
    *lines*, to a few wires. Gates on the lines collect in the *residual* circuit, which an engine
    runs. A gate that prepares the `resources` is run only when something needs it. `outcomes`
    decides the results of measurements.
    """

    def __init__(self, resources: Resources, outcomes: Outcomes) -> None:
        self._resources, self._pick = resources, outcomes.pick
        self._maps, self._gates = MapTable(), list(resources.gates)
        self._eigenstates = self._maps.bits, (self._maps.phase(0), self._maps.phase(1))
        # While this is a list, every change adds to it the action that takes it back.
        self._undo: list[Action] | None = None
        self._residual = Residual()
        self._clusters: list[Cluster | None] = [None] * len(resources.kinds)
        # For each wire, the index of its next preparation gate, or 0. Gate i is gates[i − 1], and
        # `_later` holds the next one on its first wire at 2i and on its second at 2i + 1.
        self._pending = array("i", [0]) * len(resources.kinds)
        self._later = array("i", [0, 0]) * (len(resources.gates) + 1)
        self._postpone(range(1, len(resources.gates) + 1))
        # All the gates before this index have been run in bulk.
        self._bulk_end = 1
        self._aux_purifiers = self._hold(resources.aux_wires, resources.aux)

    def use(self, engine: Engine) -> None:
        """Choose the engine that runs the residual circuit when a measurement needs the data."""
        self._residual.engine = engine

    def load(self, state: PureState) -> list[int]:
        wires = list(range(len(self._clusters), len(self._clusters) + state.visible))
        self._clusters += [None] * len(wires)
        self._pending.extend([0] * len(wires))
        self._hold(wires, state)
        return wires

    def discard(self, wires: Iterable[int]) -> None:
        """Forget the state of wires that `load` added, and leave each in |0⟩."""
        for wire in wires:
            self._clusters[wire] = (self._maps.bits[0], (wire,), ())

    def gate(self, gate: Gate) -> None:
        self._prepare(gate.qubits)
        self._gate_on_prepared(gate)

    def measure(self, wires: Sequence[int], bases: Bases, flip: int = 0) -> int:
        """Measure only the XOR of some wires, and return that bit XOR the bit `flip`."""
        if len(wires) == 1:
            tap = self._measure_tap(wires[0], bases[wires[0]], flip)
            if tap >= 0:
                return tap
        self._prepare(wires)
        cluster = local, held, lines = self._gather(wires)
        paulis = 0
        for wire in wires:
            paulis |= 1 << (2 * held.index(wire) + bases[wire])
        split = local.split(paulis)
        if split is None:
            return self._measure_data(cluster, wires, bases, flip)
        odds = split.probability_of_one
        result = self._pick(1 - odds if flip else odds)
        self._scatter(local.outcome(split, result ^ flip), held, lines)
        return result

    def measure_each(self, wires: Sequence[int], basis: int) -> list[int]:
        tap, other = self._measure_tap, partial(LogicalState.measure, self)
        return [bit if (bit := tap(w, basis, 0)) >= 0 else other([w], {w: basis}) for w in wires]

    def job(self, wires: Sequence[int]) -> Job:
        self._prepare(wires)
        return self._residual.job(self._current_lines(wires))

    def _measure_tap(self, wire: int, basis: int, flip: int) -> int:
        """Measure a wire by a shortcut if it is a tap, and return the bit XOR `flip`, or else -1.

        A tap here is an untouched phase state that is the target of at most one CNOT. It is read in
        Z (`basis` 0) or X (1). Its odds do not depend on the data, and all that it leaves is a
        phase on the control. That phase takes the CNOT's place in the preparation, so taps can be
        read in any order and nothing else need be run. Any other wire is left as it was.
        """
        if self._clusters[wire] or self._resources.kinds[wire] != _PHASE:
            return -1
        if index := self._pending[wire]:
            name, wires, _ = self._gates[index - 1]
            if name != "cx" or wires[1] != wire or self._later[2 * index + 1]:
                return -1
        angle = math.pi * self._resources.angles[wire]
        odds = math.sin(angle / 2) ** 2 if basis else 0.5
        result = self._pick(1 - odds if flip else odds)
        bit = result ^ flip
        if index:
            # Read in Z it leaves its phase, or the negative. Read in X it leaves Z, or nothing.
            turn = math.pi * bit if basis else (-angle if bit else angle)
            self._gates[index - 1] = gate_of("p", turn, wires[0])
            self._pending[wire] = 0
        if self._undo is not None:
            self._undo.append((self._unread_tap, wire, index))
        self._clusters[wire] = self._eigenstates[basis][bit], (wire,), ()
        return result

    def _unread_tap(self, wire: int, index: int) -> None:
        """Undo `_measure_tap`. `index` is the tap's CNOT in the preparation, or 0 for none."""
        self._clusters[wire] = None
        if index:
            self._gates[index - 1] = self._resources.gates[index - 1]
            self._pending[wire] = index
            self._later[2 * index + 1] = 0

    def _line_gate(self, name: str, first: Line, last: Line, angle: float) -> None:
        """Add a gate to the residual circuit. On one qubit, `first` and `last` are the same."""
        if self._undo is not None:
            self._undo.append((self._residual.gate, INVERSES.get(name, name), first, last, -angle))
        self._residual.gate(name, first, last, angle)

    def _hold(self, wires: Sequence[int], state: PureState) -> list[Line]:
        """Put `state` on `wires`, as new lines. Return the extra lines that purify it."""
        lines = self._residual.new_lines(state.qubits, state.vector)
        for gate in state.gates:
            self._residual.apply(gate, lines)
        for wire, line in zip(wires, lines, strict=False):
            self._clusters[wire] = (self._maps.identity, (wire,), (line,))
        return lines[len(wires) :]

    def _prepare(self, wires: Iterable[int]) -> None:
        """Run every preparation gate that these wires still depend on."""
        pending, later, gates = self._pending, self._later, self._gates
        for wire in wires:
            if pending[wire]:
                self._run_in_bulk()
            waiting = [wire]
            # Follow each wire until its next gate waits on another, and then follow that one.
            while index := pending[waiting[-1]]:
                gate = gates[index - 1]
                first, last = gate[1][0], gate[1][-1]
                if pending[first] != pending[last]:
                    waiting.append(first if pending[first] < index else last)
                    continue
                if self._undo is not None:
                    self._undo.append((self._postpone, (index,)))
                pending[last] = later[2 * index + 1]
                pending[first] = later[2 * index]
                self._gate_on_prepared(gate)
                if len(waiting) > 1:
                    waiting.pop()

    def _run_in_bulk(self) -> None:
        """Run preparation gates in their order, for as long as they act on lines alone.

        Once the taps of a program have been read, that is all of its circuit.
        """
        pending, later, gates = self._pending, self._later, self._gates
        start, apply = self._bulk_end, self._residual.gate
        lines: dict[int, Line] = {}
        for index in tracked(range(start, len(gates) + 1), "preparing"):
            name, wires, angle = gates[index - 1]
            first, last = wires[0], wires[-1]
            if pending[first] != index or pending[last] != index:
                break
            if first not in lines or last not in lines:
                for wire in wires:
                    if (cluster := self._clusters[wire]) and cluster[0] is self._maps.identity:
                        lines[wire] = cluster[2][0]
                if first not in lines or last not in lines:
                    break
            pending[last] = later[2 * index + 1]
            pending[first] = later[2 * index]
            apply(name, lines[first], lines[last], angle)
        else:
            index = len(gates) + 1
        self._bulk_end = index
        if self._undo is not None and index > start:
            self._undo.append((self._undo_bulk, start, lines))

    def _undo_bulk(self, start: int, lines: Mapping[int, Line]) -> None:
        """Undo a `_run_in_bulk` that began at gate `start`, and touched these wires' `lines`."""
        apply = self._residual.gate
        for name, wires, angle in reversed(self._gates[start - 1 : self._bulk_end - 1]):
            apply(INVERSES.get(name, name), lines[wires[0]], lines[wires[-1]], -angle)
        self._postpone(range(start, self._bulk_end))
        self._bulk_end = start

    def _postpone(self, indices: Sequence[int]) -> None:
        """Mark the preparation's gates at `indices` as still to be run, before all that wait."""
        pending, later, gates = self._pending, self._later, self._gates
        for index in reversed(indices):
            wires = gates[index - 1][1]
            first, last = wires[0], wires[-1]
            later[2 * index], later[2 * index + 1] = pending[first], pending[last]
            pending[first] = pending[last] = index

    def _initial_cluster(self, wire: int) -> Cluster:
        kind = self._resources.kinds[wire]
        if kind == _PHASE:
            return self._maps.phase(self._resources.angles[wire]), (wire,), ()
        if kind == _PAIR:
            return self._maps.pair, (wire, self._resources.partners[wire]), ()
        return self._maps.bits[kind], (wire,), ()

    def _gather(self, wires: Sequence[int]) -> Cluster:
        """Return the tensor product of the clusters that hold these wires, without storing it."""
        clusters = self._clusters
        local, held, lines = clusters[wires[0]] or self._initial_cluster(wires[0])
        for wire in wires:
            if wire not in held:
                other, more, inputs = clusters[wire] or self._initial_cluster(wire)
                local, held, lines = local.beside(other), held + more, lines + inputs
        return local, held, lines

    def _gate_on_prepared(self, gate: Gate) -> None:
        name, wires, angle = gate
        clusters, identity = self._clusters, self._maps.identity
        first, last = clusters[wires[0]], clusters[wires[-1]]
        if first and last and first[0] is identity and last[0] is identity:
            self._line_gate(name, first[2][0], last[2][0], angle)
            return
        local, held, lines = self._gather(wires)
        local = local.after(name, tuple(map(held.index, wires)), angle)
        self._scatter(local, held, lines)
        if len(local.terms) > _MOST_TERMS:
            self._promote(wires)

    def _scatter(self, local: LocalMap, held: tuple[int, ...], lines: tuple[Line, ...]) -> None:
        """Store the factors of `local`: unitaries in the residual circuit, others as clusters."""
        for part, inputs, positions in local.parts:
            wires, legs = (held, lines) if part is local else (positions(held), inputs(lines))
            if part.inputs == part.wires and part is not self._maps.identity:
                self._move_to_residual(part, wires, legs)
            else:
                self._store((part, wires, legs))

    def _move_to_residual(
        self, local: LocalMap, wires: Sequence[int], lines: Sequence[Line]
    ) -> None:
        """Append the map's gates to the residual circuit, after which `wires[i]` is `lines[i]`."""
        self._add_to_residual(local.operations, lines)
        for place, wire in enumerate(wires):
            self._store((self._maps.identity, (wire,), (lines[place],)))

    def _store(self, cluster: Cluster) -> None:
        clusters = self._clusters
        for wire in cluster[1]:
            if self._undo is not None:
                self._undo.append((clusters.__setitem__, wire, clusters[wire]))
            clusters[wire] = cluster

    def _add_to_residual(self, operations: Sequence[Operation], lines: Sequence[Line]) -> None:
        for operation in operations:
            if self._undo is not None:
                self._undo.append((self._residual.apply, operation.inverse(), lines))
            self._residual.apply(operation, lines)

    def _current_lines(self, wires: Sequence[int]) -> list[Line]:
        """Return the lines that hold the wires now, without running any preparation gate."""
        self._promote(wires)
        return [self._gather((wire,))[2][0] for wire in wires]

    def _promote(self, wires: Sequence[int]) -> None:
        """Move the wires' clusters into the residual circuit, adding data qubits as needed."""
        for wire in wires:
            local, held, lines = self._gather((wire,))
            if len(held) > _MOST_DENSE_WIRES:
                raise DeviceError(
                    f"This entangles {len(held)} wires in a way that no gadget does. The "
                    f"code-space device follows at most {_MOST_DENSE_WIRES}."
                )
            if local is not self._maps.identity:
                new = self._residual.new_lines(len(held) - len(lines))
                self._move_to_residual(local, held, (*lines, *new))

    def _measure_data(self, cluster: Cluster, wires: Sequence[int], bases: Bases, flip: int) -> int:
        """Do `measure` when the odds depend on the data, by running the residual circuit."""
        self._promote(cluster[1])
        collect = [Gate("h", (wire,)) for wire in wires if bases[wire]]
        collect += [Gate("cx", (wire, wires[0])) for wire in wires[1:]]
        for gate in collect:
            self._gate_on_prepared(gate)
        result = self._measure_line(self._gather(wires[:1])[2][0], flip)
        self._store((self._maps.bits[result ^ flip], (wires[0],), ()))
        for gate in reversed(collect):
            self._gate_on_prepared(gate)
        return result

    def _measure_line(self, line: Line, flip: int) -> int:
        odds = self._residual.probability_of_one(line, {})
        result = self._pick(1 - odds if flip else odds)
        self._residual.collapse(line, result ^ flip)
        return result
