"""The state that a program is run on, and which of its qubits go in."""

from collections.abc import Sequence
from random import Random

from qobf.circuits import StateSource, read_state
from qobf.circuits.source import select
from qobf.gates import PureState
from qobf.plm.public import Shape
from qobf.support.errors import InputError
from qobf.support.limits import Limits


def may_be_wider(state: StateSource) -> bool:
    """A bit string is never entangled, so one that is too long is a mistake."""
    return not (isinstance(state, str) and set(state) <= set("01"))


def read_input(
    state: StateSource, shape: Shape, qubits: Sequence[int] | None, rng: Random, limits: Limits
) -> tuple[PureState, list[int]]:
    """An input state, and which of its qubits go into the program.

    A classical function may be given x alone, and then gets y = 0.
    """
    n, x_bits = shape.qubits, shape.function_inputs
    if qubits is not None:
        chosen = select(qubits, limits.qubits, "program's qubits")
        if len(chosen) != n:
            raise InputError(f"The program takes {n} qubits, and {len(chosen)} were named.")
        return read_state(state, max(chosen) + 1, rng=rng, wider=True, limits=limits), chosen
    if x_bits is not None and state is not None:
        x = read_state(state, x_bits, rng=rng, wider=True, limits=limits)
        if x.visible < n and x.visible != x_bits:
            raise InputError(
                f"The function takes x on {x_bits} qubits, or x and y on {n}, not {x.visible}."
            )
        return x.with_zeros(max(0, n - x.visible)), list(range(n))
    return read_state(state, n, rng=rng, wider=may_be_wider(state), limits=limits), list(range(n))
