"""An obfuscated program as its holder has it: a public part, and a state on a device."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Literal, get_args

from qobf.circuits import StateSource, read_state
from qobf.devices.amplitude import AmplitudeDevice
from qobf.devices.codespace import CodeSpaceDevice
from qobf.devices.outcomes import Outcomes
from qobf.devices.protocol import Device, OracleFunction
from qobf.devices.stabilizer import StabilizerDevice
from qobf.devices.state import ProgramState
from qobf.errors import InputError, SpentProgramError
from qobf.gates import PureState
from qobf.limits import Limits
from qobf.plm.public import PublicPart, Shape
from qobf.scheme.oracle import Oracle
from qobf.scheme.parameters import Parameters
from qobf.scheme.source import select

DeviceName = Literal["codespace", "stabilizer", "amplitude"]


@dataclass(frozen=True)
class Report:
    """What the obfuscator learnt on the way. It depends on the circuit, so it is not public.

    `error_bound` is the compiled circuit's distance from the source in operator norm, up to a
    global phase. `epsilon` bounds the source's distance from a unitary, or is None if unmeasured.
    """

    error_bound: float
    epsilon: float | None
    notes: tuple[str, ...]


class Program:
    """Made by `obfuscate` and `load`.

    `public` is all that an evaluator may see. `device` holds the state, for those who would act on
    it themselves. `report` is None for a program from a file.
    """

    def __init__(
        self,
        state: ProgramState,
        parameters: Parameters,
        *,
        identifier: str = "",
        device: str = "codespace",
        outcomes: Outcomes | None = None,
        report: Report | None = None,
    ) -> None:
        self.public: PublicPart = state.public
        self.parameters, self.report = parameters, report
        self._state, self._identifier = state, identifier
        self._outcomes = outcomes or Outcomes()
        self._device = make_device(device, state, self._outcomes)
        self._spent = False

    @property
    def device(self) -> Device:
        return self._device

    @property
    def spent(self) -> bool:
        return self._spent

    def __repr__(self) -> str:
        return f"<Program {self.public.shape}, λ = {self.parameters.security}>"

    def _y_among(self, qubits: Sequence[int]) -> Sequence[int]:
        """Of the qubits that the program acts on, those that get a classical function's value."""
        first = self.public.shape.function_inputs
        return () if first is None else qubits[first:]


def check_pair(program: Program, oracle: OracleFunction, progress: object = None) -> None:
    """Refuse, before anything is measured, a run that could not work."""
    if not isinstance(program, Program) or not callable(oracle):
        given = " and ".join(type(argument).__name__ for argument in (program, oracle))
        raise InputError(f"Expected a program and then its oracle, and got {given}.")
    if program.spent:
        raise SpentProgramError(
            "This program is spent: an earlier evaluation measured its state. "
            "Obfuscate again, or use qobf.Reusable, which rewinds after each use."
        )
    if isinstance(oracle, Oracle) and oracle._identifier != program._identifier:
        raise InputError("This oracle belongs to another program.")
    if progress is not None and not callable(progress):
        raise InputError("`progress` must be a function that takes the number of queries done.")


def make_device(
    name: str, state: ProgramState, outcomes: Outcomes
) -> CodeSpaceDevice | StabilizerDevice | AmplitudeDevice:
    check_device_name(name)
    if name == "codespace":
        return CodeSpaceDevice(state, outcomes)
    return (StabilizerDevice if name == "stabilizer" else AmplitudeDevice)(state, outcomes)


def check_device_name(name: str) -> None:
    if name not in get_args(DeviceName):
        raise InputError(
            f"There is no device {name!r}. Choose from {', '.join(get_args(DeviceName))}."
        )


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
