"""Linear algebra over GF(2). A vector is an int, and bit i is its i-th entry."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from operator import getitem, xor
from random import Random, SystemRandom

import numpy as np
from numpy.typing import NDArray

_DIGIT_VALUES = bytes.maketrans(b"01", b"\0\1")


def dot(a: int, b: int) -> int:
    """Return the inner product mod 2 of two vectors: the parity of their common ones."""
    return (a & b).bit_count() & 1


def _entries(vector: int) -> bytes:
    """Return a vector's entries up to its highest 1, lowest first, as the bytes 0 and 1."""
    return f"{vector:b}"[::-1].encode().translate(_DIGIT_VALUES)


def support(vector: int) -> list[int]:
    """Return the positions of a vector's ones, lowest first."""
    return list(itertools.compress(itertools.count(), _entries(vector)))


def pack(bits: Iterable[int]) -> int:
    """Return the vector that has these entries, with the first as its lowest bit."""
    return sum(int(bit) << i for i, bit in enumerate(bits))


def mask_of(positions: Iterable[int]) -> int:
    """Return the vector that has its ones at these distinct positions."""
    return sum([1 << position for position in positions])


def products(rows: Sequence[int], vector: int) -> int:
    """Multiply a vector by a matrix: bit i of the result is the vector's product with row i."""
    return sum([1 << i for i, row in enumerate(rows) if (row & vector).bit_count() & 1])


def combine(rows: Sequence[int], vector: int) -> int:
    """Multiply a vector by a matrix's transpose: sum the rows that the vector's ones pick."""
    if vector >> len(rows):
        raise IndexError(f"The vector is wider than the matrix's {len(rows)} rows.")
    return reduce(xor, itertools.compress(rows, _entries(vector)), 0)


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
    """Reduce `vector` modulo the span of an echelon `basis`. The result is 0 if it lies within.

    It is the member of the vector's coset that is zero on each row's pivot, the row's lowest set
    bit.
    """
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
    """Draw a uniform subspace of GF(2)^`width` of this `dimension`, as its echelon basis."""
    # Both ways give the same distribution. The slower one keeps the keys that a seed has given.
    draw = _pivots_by_rank if isinstance(rng, SystemRandom) else _pivots_by_column
    pivots = draw(dimension, width, rng)
    free, vectors = (1 << width) - 1 - sum(pivots), random_vectors(dimension, width, rng)
    return [pivot | vector & free & -pivot for pivot, vector in zip(pivots, vectors, strict=True)]


def _pivots_by_column(dimension: int, width: int, rng: Random) -> list[int]:
    """Draw the pivots of a uniform subspace of GF(2)^`width`, deciding one column at a time.

    A pivot is the lowest set bit of a row of the echelon basis, given as a one-bit mask. Each
    column takes a random number of up to `width` bits.
    """
    pivots: list[int] = []
    for left in range(width, 0, -1):
        # Of the k-dimensional subspaces of GF(2)^m, a share (2^(m−k) − 1)/(2^m − 1) vanish on
        # the first column. So draw below 2^m − 1, and compare.
        draw = rng.getrandbits(left)
        while (draw + 1) >> left:
            draw = rng.getrandbits(left)
        if (draw + 1) >> (left - dimension + len(pivots)):
            pivots.append(1 << (width - left))
    return pivots


def _pivots_by_rank(dimension: int, width: int, rng: Random) -> list[int]:
    """Draw the pivots of a uniform subspace of GF(2)^`width`, with about one random byte each.

    A pivot is the lowest set bit of a row of the echelon basis, given as a one-bit mask. The pivots
    are the columns at which the rank of a uniform `dimension` × `width` matrix grows. While the
    rank is k short of full, a column fails to raise it with probability 2^−k. A matrix that ends
    short of full rank is drawn again.
    """
    while True:
        pivots, pivot = [], 1
        for short, byte in zip(range(dimension, 0, -1), rng.randbytes(dimension), strict=True):
            # A column fails if `short` random bits are all 0. The byte nearly always settles that.
            fails = not (byte or rng.getrandbits(short - 8)) if short > 8 else byte < 256 >> short
            while fails:
                pivot, fails = pivot << 1, not rng.getrandbits(short)
            pivots.append(pivot)
            pivot <<= 1
        if pivot <= 1 << width:
            return pivots


class Parities:
    """A callable that gives the parity of a `width`-bit vector under each of some fixed `masks`.

    It takes one table lookup for each byte of the vector.
    """

    def __init__(self, masks: Sequence[int], width: int) -> None:
        columns = transpose(masks, width)
        self._tables = [sums(columns[start : start + 8]) for start in range(0, width, 8)]

    def __call__(self, vector: int) -> int:
        """Return the products: bit i of the result is the vector's product with mask i."""
        tables = self._tables
        result: int = reduce(xor, map(getitem, tables, vector.to_bytes(len(tables), "little")))
        return result
