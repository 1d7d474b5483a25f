"""Linear algebra over GF(2). A vector is an int, and bit i is its i-th entry."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce
from operator import getitem, rshift, xor
from random import Random, SystemRandom

import numpy as np
from numpy.typing import NDArray

_BATCH = 144


def dot(a: int, b: int) -> int:
    """Return the inner product mod 2 of two vectors: the parity of their common ones."""
    return (a & b).bit_count() & 1


def support(vector: int) -> list[int]:
    """Return the positions of a vector's ones, lowest first."""
    return [i for i, digit in enumerate(reversed(f"{vector:b}")) if digit == "1"]


def pack(bits: Iterable[int]) -> int:
    """Return the vector that has these entries, with the first as its lowest bit."""
    return sum(int(bit) << i for i, bit in enumerate(bits))


def products(rows: Sequence[int], vector: int) -> int:
    """Multiply a vector by a matrix: bit i of the result is the vector's product with row i."""
    return sum([1 << i for i, row in enumerate(rows) if (row & vector).bit_count() & 1])


def combine(rows: Sequence[int], vector: int) -> int:
    """Multiply a vector by a matrix's transpose: sum the rows that the vector's ones pick."""
    return reduce(xor, [rows[i] for i in support(vector)], 0)


def random_element(rows: Sequence[int], rng: Random) -> int:
    """Draw a uniform element of the span of independent rows."""
    return combine(rows, rng.getrandbits(len(rows)))


def random_vectors(count: int, width: int, rng: Random) -> list[int]:
    """Draw `count` uniform vectors of `width` entries."""
    size, mask = (width + 7) // 8, (1 << width) - 1
    vectors: list[int] = []
    while len(vectors) < count:
        # One request to the operating system for many vectors.
        data = rng.randbytes(size * min(count - len(vectors), 4096))
        parts = np.frombuffer(data, dtype=f"V{size}").tolist()
        vectors += [int.from_bytes(part, "little") for part in parts]
    return [vector & mask for vector in vectors] if width % 8 else vectors


def bit_matrix(rows: Collection[int], width: int) -> NDArray[np.uint8]:
    """Return an array with a row of zeros and ones for each vector, with its bit i in column i."""
    size = (width + 7) // 8
    data = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), dtype=np.uint8)
    return np.unpackbits(data.reshape(len(rows), size), axis=1, count=width, bitorder="little")


def transpose(rows: Sequence[int], width: int) -> list[int]:
    """Return the `width` columns of a matrix, each as a vector."""
    columns = np.packbits(bit_matrix(rows, width).T, axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in columns]


def random_invertible(side: int, rng: Random) -> list[int]:
    """Draw a uniform invertible matrix: each row is uniform outside the span of those before it."""
    rows: list[int] = []
    by_length: dict[int, int] = {}
    while len(rows) < side:
        rest = row = rng.getrandbits(side)
        while (length := rest.bit_length()) in by_length:
            rest ^= by_length[length]
        if rest:
            by_length[length] = rest
            rows.append(row)
    return rows


def echelon(rows: Iterable[int]) -> list[int]:
    """Return the reduced echelon basis of the rows' span. A pivot is a row's lowest set bit."""
    basis: list[int] = []
    pivots: list[int] = []
    for row in rows:
        for pivot, other in zip(pivots, basis, strict=True):
            if row & pivot:
                row ^= other
        if row:
            pivot = row & -row
            basis = [other ^ row if other & pivot else other for other in basis]
            basis.append(row)
            pivots.append(pivot)
    return sorted(basis, key=lambda row: row & -row)


def is_echelon(rows: Sequence[int]) -> bool:
    """Say whether rows are a reduced echelon basis, with their pivots ascending."""
    pivots = [row & -row for row in rows]
    mask = sum(pivots)
    ascending = all(a < b for a, b in itertools.pairwise([0, *pivots]))
    return ascending and all(row & mask == p for row, p in zip(rows, pivots, strict=True))


def remainder(vector: int, basis: Sequence[int]) -> int:
    """Return the member of `vector`'s coset that is zero on the pivots of an echelon basis."""
    for row in basis:
        if vector & row & -row:
            vector ^= row
    return vector


def inverse(rows: Sequence[int]) -> list[int] | None:
    """Return the inverse of a square matrix, or None if it has none.

    Eight columns at a time are cleared by one table lookup a row, and then shifted out.
    """
    side = len(rows)
    done: list[int] = []
    rest = [row | 1 << (side + i) for i, row in enumerate(rows)]
    for start in range(0, side, 8):
        width = min(8, side - start)
        mask, places, pivots = (1 << width) - 1, [], list[int]()
        for place, row in enumerate(rest):
            if remainder(row, pivots) & mask:
                places.append(place)
                pivots = echelon([*pivots, row])
                if len(pivots) == width:
                    break
        else:
            return None
        for place in reversed(places):
            del rest[place]
        table = sums(pivots)
        done, rest = ([(row ^ table[row & mask]) >> width for row in part] for part in (done, rest))
        done += [row >> width for row in pivots]
    return done


def sums(rows: Iterable[int]) -> list[int]:
    """Return a table of all sums of the rows: entry k sums those that the bits of k pick."""
    table = [0]
    for row in rows:
        table += [entry ^ row for entry in table]
    return table


def random_subspace(dimension: int, width: int, rng: Random) -> list[int]:
    """Draw the echelon basis of a uniform subspace, without elimination."""
    pivots: list[int] = []
    left, wanted = width, dimension
    for draw in _shrinking_draws(width, rng):
        # Of the k-dimensional subspaces of GF(2)^m, a share (2^(m−k) − 1)/(2^m − 1) vanish on
        # the first column. So draw below 2^m − 1, and compare.
        while (draw + 1) >> left:
            draw = rng.getrandbits(left)
        if (draw + 1) >> (left - wanted):
            pivots.append(1 << (width - left))
            wanted -= 1
        left -= 1
        # A seeded generator goes on, so that what it draws next does not depend on this.
        if not wanted and isinstance(rng, SystemRandom):
            break
    free, vectors = ~sum(pivots), random_vectors(dimension, width, rng)
    return [pivot | vector & free & -pivot for pivot, vector in zip(pivots, vectors, strict=True)]


def _shrinking_draws(width: int, rng: Random) -> Iterator[int]:
    """Yield uniform numbers of `width` bits, then of one bit fewer each time."""
    if not isinstance(rng, SystemRandom):
        yield from map(rng.getrandbits, range(width, 0, -1))
        return
    for start in range(0, width, _BATCH):
        vectors = random_vectors(min(_BATCH, width - start), width - start, rng)
        yield from map(rshift, vectors, range(_BATCH))


class Parities:
    """The products of a vector with fixed masks, from one table lookup a byte."""

    def __init__(self, masks: Sequence[int], width: int) -> None:
        columns = transpose(masks, width)
        self._tables = [sums(columns[start : start + 8]) for start in range(0, width, 8)]

    def __call__(self, vector: int) -> int:
        """Return the products: bit i of the result is the vector's product with mask i."""
        tables = self._tables
        result: int = reduce(xor, map(getitem, tables, vector.to_bytes(len(tables), "little")))
        return result
