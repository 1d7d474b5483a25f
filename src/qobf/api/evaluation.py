"""Read the input state that a user gives, and evaluate a program on it once."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from qobf.api.program import Program, check_pair
from qobf.api.result import Result
from qobf.circuits import StateSource, read_state
from qobf.circuits.source import select
from qobf.engines.choice import Engine
from qobf.engines.job import Job
from qobf.gates import Gate, PureState
from qobf.schemes.interface import AnyOracle, Ports, Progress
from qobf.support import gf2
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import DEFAULT_LIMITS, Limits, paused_collector
from qobf.support.messages import counted, printable


@paused_collector()
def evaluate(
    program: Program,
    oracle: AnyOracle,
    state: StateSource = None,
    *,
    qubits: Sequence[int] | None = None,
    engine: str = "auto",
    aer_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """Apply a program to a state, which spends the program unless it has fresh qubits.

    `state` is zeros by default. If it is wider than the program, `qubits` names those that go in,
    which are otherwise the first. A program with fresh qubits puts its whole output first in the
    result, before any qubits that pass by. A classical program takes a bit string, and the result's
    `value` is its output. `progress` is told how many queries are done. `engine` names the
    simulator for the output, and `aer_options` go to Qiskit Aer.

    >>> from qobf import obfuscate
    >>> program, oracle = obfuscate("qreg q[2]; cx q[0], q[1];")
    >>> evaluate(program, oracle, "01").counts(10)
    {'11': 10}
    """
    instance = check_pair(program, oracle, progress)
    ports, device, rng = instance.ports, instance.device, instance.outcomes.spare
    refuse_function_key(ports)
    given, chosen = read_input(state, ports, qubits, rng, limits)
    runner = Engine(engine, aer_options or {})
    runner.check_input(given)
    instance.use(runner)
    if ports.output_qubits:
        wires, chosen = with_fresh_qubits(device, ports, device.load(given), chosen)
        run = instance.evaluate(oracle, [wires[q] for q in chosen], 0, progress)
        for qubit, output in zip(chosen, run.outputs, strict=True):
            wires[qubit] = output
        result = Result(device.output(wires), runner, rng, y=ports.y_among(chosen))
        if not instance.spent:
            device.discard(wires)
    else:
        run = instance.evaluate(oracle, [], read_bits(given, ports.input_bits), progress)
        result = result_of_bits(run.value, ports.output_bits, runner, rng)
    result.transcript, result.trace = run.transcript, run.trace
    return result


def with_fresh_qubits(
    device: Any, ports: Ports, wires: list[int], chosen: list[int]
) -> tuple[list[int], list[int]]:
    """Add zeros for an isometry's fresh qubits, to an input's `wires` of which `chosen` go in.

    Return the wires in the result's order, and the positions of those that the program acts on.
    """
    if not ports.fresh:
        return wires, chosen
    zeros = device.load(PureState(len(ports.fresh)))
    places = dict(
        zip([*ports.input_places, *ports.fresh], [*(wires[q] for q in chosen), *zeros], strict=True)
    )
    others = [wire for q, wire in enumerate(wires) if q not in chosen]
    return [places[place] for place in sorted(places)] + others, list(range(len(places)))


def result_of_bits(value: int, width: int, engine: Engine, rng: Random) -> Result:
    """Return a classical program's output as a result."""
    return Result(Job.of(_basis_state(value, width)), engine, rng, y=range(width))


def _basis_state(value: int, width: int) -> PureState:
    return PureState(width, tuple(Gate("x", (q,)) for q in gf2.support(value)))


def may_be_wider(state: StateSource) -> bool:
    """Tell whether an input may have more qubits than the program, as all but bit strings may."""
    return not (isinstance(state, str) and set(state) <= set("01"))


def read_bits(state: StateSource, width: int) -> int:
    """Return a classical program's input as an int.

    `state` is a string of `width` bits, None for 0, or a basis state that `read_input` returned.
    """
    if isinstance(state, PureState):
        return sum(1 << gate.qubits[0] for gate in state.gates)
    if state is None:
        return 0
    if not isinstance(state, str) or not re.fullmatch("[01]+", state.strip()):
        raise InputError(
            f"A classical program takes a string of {counted(width, 'bit')}, and no other state. "
            "For inputs in superposition, obfuscate it without --classical."
        )
    if len(state.strip()) != width:
        raise InputError(f"The program takes {counted(width, 'bit')}, not {len(state.strip())}.")
    return int(state, 2)


def refuse_function_key(ports: Ports) -> None:
    """Raise `InputError` if the program is a function key, which runs only on a ciphertext."""
    if ports.encrypted:
        raise InputError(
            "This program is a function key, and needs a ciphertext. "
            "Use `qobf fe decrypt`, or qobf.fe.decrypt in Python."
        )


def _is(state: StateSource, word: str) -> bool:
    """Tell whether a state is the string `word`, without comparing an array to a string."""
    return isinstance(state, str) and state == word


def _is_empty(state: StateSource) -> bool:
    return isinstance(state, PureState) and not state.qubits


def read_input(
    state: StateSource,
    ports: Ports,
    qubits: Sequence[int] | None,
    rng: Random,
    limits: Limits,
    *,
    inverse: bool = False,
) -> tuple[PureState, list[int]]:
    """Read an input state, and return it with the list of its qubits that go into the program.

    `qubits` is the user's choice of those, or None for the first ones. `rng` draws a "random"
    state. A program for |x, y⟩ → |x, y ⊕ f(x)⟩ may be given x alone, and then gets y = 0. In a
    dilation, the qubits that record measurements may be left out likewise. A classical program's
    bits come back as a basis state, with an empty list. An isometry's `inverse` takes its output.
    """
    if inverse and ports.fresh:
        ports = Ports(ports.output_qubits)
    n, x_bits = ports.qubits, ports.function_inputs
    if ports.fresh and not n:
        if qubits or not (
            state is None or _is(state, "") or _is(state, "random") or _is_empty(state)
        ):
            raise InputError("All this program's qubits are fresh, so it takes no input.")
        return PureState(0), []
    if not n:
        if qubits is not None or (ports.encrypted and state is not None):
            raise InputError("This program takes no qubits, and gives the bits of a value.")
        width = 0 if ports.encrypted else ports.input_bits
        x = rng.getrandbits(width) if _is(state, "random") else read_bits(state, width)
        return _basis_state(x, width), []
    if qubits is not None:
        chosen = select(qubits, limits.qubits, "program's qubits")
        if len(chosen) != n:
            raise InputError(f"The program takes {n} qubits, and {len(chosen)} were named.")
        return read_state(state, max(chosen) + 1, rng=rng, wider=True, limits=limits), chosen
    path = state if isinstance(state, str | os.PathLike) and os.path.exists(state) else None
    if ports.dilation and not ports.fresh:
        state = ports.dilation.with_records(state, rng, limits)
    if x_bits is not None and state is not None:
        given = read_state(state, x_bits, rng=rng, wider=True, limits=limits)
        if given.visible < n and given.visible != x_bits:
            raise InputError(
                f"The function takes x on {x_bits} qubits, or x and y on {n}, not {given.visible}."
            )
        given = given.with_zeros(max(0, n - given.visible))
    else:
        given = read_state(state, n, rng=rng, wider=may_be_wider(state), limits=limits)
    # A state as wide as an isometry's output was probably meant to include its fresh qubits.
    mistaken = ports.fresh and given.visible == ports.output_qubits and given is not state
    if mistaken or (path and given.visible > n):
        warnings.warn(
            f"{printable(str(path or 'The input'))} holds a state of {given.visible} qubits. The "
            f"program acts on the first {n}, and the others pass through unchanged.",
            QobfWarning,
            stacklevel=4,
        )
    return given, list(range(n))
