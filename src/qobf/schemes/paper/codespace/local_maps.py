"""Small isometries from a few data qubits to the wires in play.

Gadgets recur, so equal maps are one object, and each remembers what every operation made of it.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import stim

from qobf.engines.job import Operation, Unitary
from qobf.engines.residual import TOLERANCE
from qobf.gates import Array, Gate
from qobf.gates.cliffords import exact_amplitudes, from_stim
from qobf.support import gf2

Terms = dict[int, complex]
Picker = Callable[[tuple[Any, ...]], tuple[Any, ...]]

# Amplitudes that agree to this step are the same amplitude, and smaller ones are zero.
_STEP = 2.0**-46
_MOST_MAPS = 20_000
# A point at which no two wires of an entangled state look independent by accident.
_GENERIC = np.random.default_rng(0).uniform(0, 0.8, 1024) * 1j


class Part(NamedTuple):
    """A tensor factor of a map, with functions that pick its `inputs` and `wires` from all."""

    map: "LocalMap"
    inputs: Picker
    wires: Picker


class Split(NamedTuple):
    """A measurement whose odds do not depend on the data, and the map after each outcome."""

    probability_of_one: float
    branches: tuple[Terms, Terms]
    results: list["LocalMap | None"]


class LocalMap:
    """A small isometry from `inputs` data qubits to `wires` output qubits.

    `terms` holds its non-zero entries, each under the key `output << inputs | input`. The map
    remembers the result of each operation on it, and `table` makes equal maps one object.
    """

    def __init__(self, table: "MapTable", inputs: int, wires: int, terms: Terms) -> None:
        self._table = table
        self.inputs, self.wires, self.terms = inputs, wires, terms
        self._products: dict[LocalMap, LocalMap] = {}
        self._gates: dict[tuple[str, tuple[int, ...], float], LocalMap] = {}
        self._splits: dict[int, Split | None] = {}

    def clear_caches(self) -> None:
        self._products, self._gates, self._splits = {}, {}, {}

    def beside(self, other: "LocalMap") -> "LocalMap":
        """Return the tensor product, with the other's inputs and wires after this map's."""
        product = self._products.get(other)
        if product is None:
            k, m, total = self.inputs, self.wires, self.inputs + other.inputs
            ours, theirs = self._moved(0, total), other._moved(k, total + m)
            terms = {left | right: a * b for left, a in ours for right, b in theirs}
            product = self._products[other] = self._table.get(total, m + other.wires, terms)
        return product

    def _moved(self, first_input: int, first_wire: int) -> list[tuple[int, complex]]:
        """Return the terms, with their keys' inputs and wires moved up to start at these bits."""
        k = self.inputs
        return [
            (((key % 2**k) << first_input) | ((key >> k) << first_wire), amplitude)
            for key, amplitude in self.terms.items()
        ]

    def after(self, name: str, wires: tuple[int, ...], angle: float) -> "LocalMap":
        """Return this map followed by the gate `name` on these output wires, `angle` in radians."""
        result = self._gates.get((name, wires, angle))
        if result is None:
            gate = Gate(name, wires, angle)
            places = [self.inputs + q for q in gate.qubits]
            spread = [_deposit(value, places) for value in range(2 ** len(places))]
            columns = {}
            for before, column in zip(spread, gate.matrix().T.tolist(), strict=True):
                entries = zip(spread, column, strict=True)
                columns[before] = [(after, entry) for after, entry in entries if entry]
            terms: Terms = defaultdict(complex)
            for key, amplitude in self.terms.items():
                before = key & spread[-1]
                for after, entry in columns[before]:
                    terms[key ^ before ^ after] += entry * amplitude
            result = self._gates[gate] = self._table.get(self.inputs, self.wires, terms)
        return result

    def split(self, paulis: int) -> Split | None:
        """Work out the odds and both results of measuring a product of Paulis on the wires.

        Bit 2w of `paulis` asks for Z on wire w, and bit 2w+1 for X. Return None if the odds depend
        on the state of the inputs.
        """
        if paulis in self._splits:
            return self._splits[paulis]
        k = self.inputs
        z, x = (_extract(paulis, range(start, 2 * self.wires, 2)) << k for start in (0, 1))
        even: Terms = defaultdict(complex, self.terms)
        odd: Terms = defaultdict(complex, self.terms)
        # K†·P·K, which must be a multiple of the identity.
        gram = [[0j] * 2**k for _ in range(2**k)]
        for key, amplitude in self.terms.items():
            moved = key ^ x
            signed = -amplitude if (key & z).bit_count() & 1 else amplitude
            even[moved] += signed
            odd[moved] -= signed
            output = (moved >> k) << k
            for row, entries in enumerate(gram):
                entries[key % 2**k] += self.terms.get(output | row, 0j).conjugate() * signed
        mean = gram[0][0].real
        blind = all(
            abs(entry - mean * (i == j)) < TOLERANCE
            for i, entries in enumerate(gram)
            for j, entry in enumerate(entries)
        )
        split = Split((1 - mean) / 2, (even, odd), [None, None]) if blind else None
        self._splits[paulis] = split
        return split

    def outcome(self, split: Split, bit: int) -> "LocalMap":
        """Return the map that is left when the measurement `split` gives this bit."""
        result = split.results[bit]
        if result is None:
            terms = split.branches[bit]
            result = split.results[bit] = self._table.get(self.inputs, self.wires, terms)
            terms.clear()
        return result

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The finest tensor factors of the map."""
        k = self.inputs
        whole = (Part(self, tuple, tuple),)
        groups = _independent_groups(self.terms, k + self.wires) if self.wires > 1 else []
        if len(groups) < 2:
            return whole
        anchor = max(self.terms, key=lambda key: abs(self.terms[key]))
        masks = [_deposit(-1, group) for group in groups]
        slices = [
            {key & mask: a for key, a in self.terms.items() if not (key ^ anchor) & ~mask}
            for mask in masks
        ]
        # The groups were a guess from one point. Keep them only if their product is the map.
        scale = self.terms[anchor] ** (1 - len(groups))
        if math.prod(map(len, slices)) != len(self.terms):
            return whole
        for key, amplitude in self.terms.items():
            factors = [piece.get(key & mask, 0) for piece, mask in zip(slices, masks, strict=True)]
            if abs(scale * math.prod(factors) - amplitude) > TOLERANCE:
                return whole
        parts = []
        for group, piece in zip(groups, slices, strict=True):
            inputs, wires = [i for i in group if i < k], [i - k for i in group if i >= k]
            terms = {_extract(key, group): a for key, a in piece.items()}
            factor = self._table.get(len(inputs), len(wires), terms)
            parts.append(Part(factor, _picker(inputs), _picker(wires)))
        return tuple(parts)

    @cached_property
    def operations(self) -> list[Operation]:
        """Gates that act as this map does, on its inputs followed by new qubits in |0⟩."""
        columns = self.matrix()
        if self.wires > self.inputs:
            complement = np.linalg.qr(columns, mode="complete")[0][:, 2**self.inputs :]
            columns = np.hstack([columns, complement])
        return recognise(columns)

    def matrix(self) -> Array:
        flat = np.zeros(2 ** (self.wires + self.inputs), dtype=complex)
        flat[list(self.terms)] = list(self.terms.values())
        return flat.reshape(2**self.wires, 2**self.inputs)


class MapTable:
    """Holds one `LocalMap` for each isometry met so far, up to a global phase."""

    def __init__(self) -> None:
        self._maps: dict[tuple[object, ...], LocalMap] = {}
        self._phases: dict[float, LocalMap] = {}
        self.identity = self.get(1, 1, {0b00: 1, 0b11: 1})
        self.pair = self.get(0, 2, {0b00: 1, 0b11: 1})
        self.bits = (self.get(0, 1, {0: 1}), self.get(0, 1, {1: 1}))

    def phase(self, angle: float) -> LocalMap:
        """Return the state |0⟩ + e^(iπ·angle)|1⟩, as a map with no input."""
        state = self._phases.get(angle)
        if state is None:
            state = self._phases[angle] = self.get(0, 1, {0: 1, 1: cmath.exp(1j * math.pi * angle)})
        return state

    def get(self, inputs: int, wires: int, terms: Terms) -> LocalMap:
        """Return the one shared `LocalMap` that equals `terms` up to a scalar, adding it if new."""
        norm = math.sqrt(sum([abs(a) ** 2 for a in terms.values()]) / 2**inputs)
        keys = sorted([key for key, a in terms.items() if abs(a) > _STEP * norm])
        scale = abs(terms[keys[0]]) / terms[keys[0]] / norm
        values = [terms[key] * scale for key in keys]
        rounded = [complex(round(a.real / _STEP), round(a.imag / _STEP)) for a in values]
        name = (inputs, wires, *keys, *rounded)
        found = self._maps.get(name)
        if found is None:
            if len(self._maps) >= _MOST_MAPS:
                self._forget()
            found = LocalMap(self, inputs, wires, dict(zip(keys, values, strict=True)))
            self._maps[name] = found
        return found

    def _forget(self) -> None:
        """Empty the table and its maps' caches, so that ever new angles do not fill the memory."""
        for local in self._maps.values():
            local.clear_caches()
        self._phases.clear()
        self._maps = {name: local for name, local in self._maps.items() if local is self.identity}


def _independent_groups(terms: Terms, width: int) -> list[list[int]]:
    """Guess the tensor factors of a state on `width` bits, and return the bits of each.

    `terms` maps each basis state to its amplitude. Read as a multilinear polynomial, a state
    factors as its polynomial does, and two variables share a factor when f·∂i∂j f − ∂i f·∂j f is
    not zero. That is a covariance of the two bits.
    """
    bits = gf2.bit_matrix(terms.keys(), width)
    weights = np.array(list(terms.values())) * np.exp(bits @ _GENERIC[:width])
    moments = (bits.T * weights) @ bits
    means = moments.diagonal()
    linked = np.abs(weights.sum() * moments - np.outer(means, means)) > 1e-11
    np.fill_diagonal(linked, True)
    groups: dict[int, list[int]] = {}
    for bit, leader in enumerate(linked.argmax(axis=1).tolist()):
        groups.setdefault(leader, []).append(bit)
    return list(groups.values())


def _picker(places: Sequence[int]) -> Picker:
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _extract(key: int, places: Sequence[int]) -> int:
    """Return the number whose bit i is bit `places[i]` of `key`."""
    return sum([(key >> place & 1) << i for i, place in enumerate(places)])


def _deposit(value: int, places: Sequence[int]) -> int:
    """Return the number that has bit i of `value` at bit `places[i]`, and zeros elsewhere."""
    return sum([(value >> i & 1) << place for i, place in enumerate(places)])


def recognise(matrix: Array) -> list[Operation]:
    """Return a unitary, up to phase, as a phase and Paulis, Cliffords, or else one `Unitary`."""
    width = len(matrix).bit_length() - 1
    if width == 1:
        for flip in (0, 1):
            if abs(matrix[1 - flip, 0]) < TOLERANCE:
                angle = cmath.phase(matrix[1 - flip, 1] / matrix[flip, 0])
                return [*_phase_gates(angle), *[Gate("x", (0,))] * flip]
    if width <= 3 and (gates := _clifford_gates(matrix, width)) is not None:
        return list(gates)
    return [Unitary(tuple(range(width)), matrix)]


def _phase_gates(angle: float) -> list[Gate]:
    halves = round(angle / math.pi)
    rest = angle - halves * math.pi
    gates = [Gate("z", (0,))] * (halves % 2)
    if abs(abs(rest) - math.pi / 2) < TOLERANCE:
        return [*gates, Gate("s" if rest > 0 else "sdg", (0,))]
    return gates if abs(rest) < TOLERANCE else [*gates, Gate("p", (0,), rest)]


def _clifford_gates(matrix: Array, width: int) -> list[Gate] | None:
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except ValueError:
        return None
    # Stim works in single precision and accepts near misses, so compare with its exact form.
    exact = exact_amplitudes(tableau.to_unitary_matrix(endian="little")) * math.sqrt(2**width)
    phase = np.vdot(exact, matrix) / 2**width
    error = np.abs(matrix - phase * exact).max()
    return from_stim(tableau.to_circuit()) if error < TOLERANCE else None
