"""An obfuscated program as its holder has it, and how to save and load it with its oracle."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qobf.circuits.source import Dilation
from qobf.devices.factory import make_device
from qobf.devices.interface import Device, OracleFunction, Outcomes
from qobf.devices.program_state import ProgramState
from qobf.plm.plan import layout_named
from qobf.plm.public import PublicPart
from qobf.scheme.bound import SecurityLevel, reveals
from qobf.scheme.keys import Parameters, code_qubits
from qobf.scheme.oracle import Oracle, body_of
from qobf.scheme.parameters import regime_in_effect
from qobf.storage import pairs
from qobf.storage.sections import Header
from qobf.support.errors import InputError, SpentProgramError, StorageError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import brief, html_table
from qobf.support.safe_files import as_path
from qobf.support.seeds import generator

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Report:
    """What the obfuscator learnt about a circuit, which an evaluator must not see.

    `error_bound` is the compiled circuit's distance from the source in operator norm, up to a
    global phase. `epsilon` bounds the source's distance from a unitary, or is None if unmeasured.
    """

    error_bound: float
    epsilon: float | None
    notes: tuple[str, ...]
    _level: SecurityLevel = field(repr=False)

    @property
    def security_bits(self) -> float | None:
        """The security level: the security bound is of use up to 2^bits queries to the oracle.

        The level is None for a function key, which the bound does not cover.
        """
        return self._level.bits

    @property
    def conditional(self) -> bool:
        """Whether `security_bits` assumes that the circuit is unitary on inputs not checked."""
        return self._level.distance.assumed


class Program:
    """An obfuscated program: a public part and a simulated state. `obfuscate` and `load` make one.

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
        dilation: Dilation | None = None,
    ) -> None:
        """Put `state` on a new simulated device of the kind that `device` names.

        `parameters` has the key sizes, and `identifier` ties the program to its oracle. `outcomes`
        decides the results of measurements. `dilation` says how to read the clbits of a
        `dilate=True` circuit.
        """
        self.public: PublicPart = state.public
        self.parameters, self.report = parameters, report
        self._state, self._identifier = state, identifier
        self._dilation = dilation
        self._outcomes = outcomes or Outcomes()
        self._device = make_device(device, state, self._outcomes)
        self._spent = False

    @property
    def device(self) -> Device:
        """The simulated device that holds the program's state."""
        return self._device

    @property
    def spent(self) -> bool:
        """Whether an evaluation has measured the state, so that the program cannot run again."""
        return self._spent

    def clbit_counts(self, counts: Mapping[str, int]) -> dict[str, int]:
        """Turn `Result.counts` into Qiskit's counts of the clbits, for `dilate=True` programs."""
        if self._dilation is None or self._dilation.readout is None:
            raise InputError(
                "This program has no classical bits to count. They need dilate=True, and a "
                "circuit that leaves none of them in an auxiliary qubit."
            )
        width = self.public.shape.qubits
        if not isinstance(counts, Mapping) or any(len(str(bits)) < width for bits in counts):
            raise InputError(f"Expected the counts of a result, on all {width} qubits.")
        return self._dilation.readout.counts(counts)

    def __repr__(self) -> str:
        return f"<Program {self.public.shape}, λ = {self.parameters.security}>"

    def _repr_html_(self) -> str:
        facts = public_facts(self.public, self.parameters)
        rows = [(name.replace("_", " "), brief(fact)) for name, fact in facts.items() if fact]
        rows.append(("reveals", reveals(layout_named(self.public.shape.layout).reveals)))
        if self.report is not None:
            rows.append(("security level", str(self.report._level)))
            rows += [("note", note) for note in self.report.notes]
        title = "An obfuscated program" + ", now spent" * self.spent
        return html_table(title, rows, note="A simulation hides nothing from whoever runs it.")

    def _y_among(self, qubits: Sequence[int]) -> Sequence[int]:
        """Return the register y of a program for |x, y⟩ → |x, y ⊕ f(x)⟩, out of its `qubits`.

        The result is empty for any other program.
        """
        first = self.public.shape.function_inputs
        return () if first is None else qubits[first:]


def public_facts(public: PublicPart, parameters: Parameters) -> dict[str, Any]:
    """Return the sizes and settings of a program that an evaluator can see."""
    shape = public.shape
    return {
        "qubits": shape.qubits,
        "aux_qubits": shape.aux_qubits or None,
        "function_inputs": shape.function_inputs,
        "input_bits": shape.input_bits or None,
        "output_bits": shape.output_bits or None,
        "layout": shape.layout,
        "security": parameters.security,
        "regime": regime_in_effect(parameters, public.blocks),
        layout_named(shape.layout).unit: shape.size,
        "stages": shape.stages,
        "rounds": shape.rounds,
        "width": shape.width,
        "wires": shape.wires,
        "blocks": public.blocks,
        "block_length": parameters.block_length,
        "code_qubits": code_qubits(parameters, shape, public.blocks),
        "queries": public.queries,
    }


def check_pair(program: Program, oracle: OracleFunction, progress: object = None) -> None:
    """Refuse a spent program, another program's oracle, or a `progress` that is no function."""
    if not isinstance(program, Program) or not callable(oracle):
        given = " and ".join(type(argument).__name__ for argument in (program, oracle))
        raise InputError(f"Expected a program and then its oracle, and got {given}.")
    if program.spent:
        raise SpentProgramError(
            "This program is spent: an earlier evaluation measured its state. "
            "Obfuscate again, or use qobf.Reusable, which rewinds after each use."
        )
    if isinstance(oracle, Oracle) and body_of(oracle).identifier != program._identifier:
        raise InputError("This oracle belongs to another program.")
    if progress is not None and not callable(progress):
        raise InputError("`progress` must be a function that takes the number of queries done.")


def save(program: Program, oracle: Oracle, path: PathLike, *, force: bool = False) -> None:
    """Write NAME.qobf at `path`, and NAME.oracle beside it, readable by their owner alone.

    The first file holds a simulated state, which reveals the circuit to anyone who reads it.
    Existing files are replaced only with `force`.
    """
    check_pair(program, oracle)
    if not isinstance(oracle, Oracle):
        raise InputError("Only an oracle made by qobf can be saved.")
    if program._device.touched:
        raise StorageError(
            "This program's state has been acted on. Only an intact one can be saved."
        )
    header = Header(program._identifier, program.parameters, program.public)
    pairs.write_pair(as_path(path), header, program._state, oracle, program._dilation, force=force)


def load(
    path: PathLike,
    oracle: PathLike | None = None,
    *,
    device: str = "codespace",
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Oracle]:
    """Read a saved program and its oracle, and return both.

    The oracle's file is beside `path`, unless `oracle` names another. `device` names the simulator
    that holds the state, and `seed` makes its measurements repeatable. Loading twice gives two
    copies of one quantum state, which only a simulation can do.
    """
    elsewhere = None if oracle is None else as_path(oracle)
    header, state, loaded, dilation = pairs.read_pair(as_path(path), elsewhere, limits)
    outcomes = Outcomes(generator(seed, "outcomes"))
    program = Program(
        state,
        header.parameters,
        identifier=header.identifier,
        device=device,
        outcomes=outcomes,
        dilation=dilation,
    )
    return program, loaded
