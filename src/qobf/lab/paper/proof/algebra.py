"""Gates, norms and distances on dense vectors. Qubit 0 is the lowest bit of an index."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qobf.engines import job
from qobf.gates import Gate, PureState

Tensor = NDArray[Any]
Operator = Callable[[Tensor], Tensor]

_MOST_STEPS = 100


def on_axes(gate: Gate, tensor: Tensor) -> Tensor:
    """Apply a gate whose qubits are axes of the tensor."""
    axes, width = gate.qubits[::-1], len(gate.qubits)
    matrix = gate.matrix().reshape((2,) * 2 * width)
    product = np.tensordot(matrix, tensor, (range(width, 2 * width), axes))
    return np.moveaxis(product, range(width), axes)


def evolve(gates: Iterable[Gate], columns: Tensor) -> Tensor:
    """Apply gates to each column of a matrix, or to a vector."""
    return job.evolve(columns, gates, len(columns).bit_length() - 1)


def vector_of(state: PureState) -> Tensor:
    start = np.eye(1, 2**state.qubits)[0] if state.vector is None else state.vector
    return evolve(state.gates, start)


def random_vector(shape: Sequence[int], rng: Random) -> Tensor:
    """Draw a real unit vector. Two operators that agree on it are equal, with probability 1."""
    vector = np.random.default_rng(rng.getrandbits(64)).standard_normal(shape)
    return vector / length(vector)


def length(tensor: Tensor) -> float:
    return float(np.linalg.norm(tensor.ravel()))


def norm(factors: Sequence[Operator], start: Tensor) -> float:
    """Return the operator norm of the product M of Hermitian `factors`, each given as a function.

    `start` is a random unit vector of the shape that they act on. M†M has few distinct eigenvalues
    here, so Lanczos's method finds them all in a few steps.
    """
    basis, images = [start], []
    for _ in range(_MOST_STEPS):
        image = basis[-1]
        for factor in reversed(factors):
            image = factor(image)
        images.append(image.ravel())
        for factor in factors:
            image = factor(image)
        for earlier in basis * 2:
            image = image - np.vdot(earlier, image) * earlier
        if length(image) < 1e-7:
            break
        basis.append(image / length(image))
    gram = [[np.vdot(a, b) for b in images] for a in images]
    return float(np.sqrt(max(np.linalg.eigvalsh(gram)[-1], 0)))


def trace_distance(a: Tensor, b: Tensor) -> float:
    """Return the trace distance between the mixture of the columns of `a` and that of `b`."""
    triangle = np.asarray(np.linalg.qr(np.hstack([a, b]), mode="r"))
    signs = np.repeat([1, -1], [a.shape[1], b.shape[1]])
    return float(np.abs(np.linalg.eigvalsh(triangle * signs @ triangle.conj().T)).sum() / 2)


class Space:
    """A state as a tensor, with one axis for each named register, of the dimension in `sizes`."""

    def __init__(self, sizes: Mapping[Hashable, int]) -> None:
        self.shape = tuple(sizes.values())
        self.axes = {name: axis for axis, name in enumerate(sizes)}

    def value(self, name: Hashable) -> Tensor:
        """Return what a register holds in each basis state, shaped to multiply a state."""
        values = np.arange(self.shape[self.axes[name]])
        return values.reshape([-1 if other == name else 1 for other in self.axes])

    def write(self, name: Hashable, value: int | Tensor, state: Tensor) -> Tensor:
        """XOR `value`, an int or an array over the other registers, into the register `name`."""
        return np.take_along_axis(state, self.value(name) ^ value, self.axes[name])
