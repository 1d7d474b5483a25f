"""An obfuscated program as its holder has it, and how to save and load it with its oracle."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qobf.circuits.source import Dilation
from qobf.engines.outcomes import Outcomes
from qobf.schemes.interface import AnyOracle, Header, Instance, scheme_named
from qobf.schemes.level import SecurityLevel
from qobf.schemes.names import SCHEMES
from qobf.schemes.options import check_device_name
from qobf.storage import pairs
from qobf.storage.container import Container
from qobf.storage.fields import dump_dilation, load_dilation, require
from qobf.support.errors import InputError, StorageError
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

    def __str__(self) -> str:
        return "\n".join([f"Security level: {self._level}", *self.notes])

    @property
    def security_bits(self) -> float | None:
        """The security level: the security bound is of use up to 2^bits queries to the oracle.

        The level is None for a function key, which the bound does not cover.
        """
        return self._level.bits

    @property
    def conditional(self) -> bool:
        """Whether `security_bits` assumes that the circuit is unitary on inputs not checked."""
        return self._level.conditional


class Program:
    """An obfuscated program: a public part and a simulated state. `obfuscate` and `load` make one.

    `public` is all that an evaluator may see. `device` holds the state, for those who would act on
    it themselves. `report` is None for a program from a file.
    """

    def __init__(
        self,
        state: Any,
        parameters: Any,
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
        check_device_name(device)
        start = scheme_named(state.scheme).instance
        self._instance = start(
            state, parameters, identifier, dilation, device, outcomes or Outcomes()
        )
        self.public, self.parameters, self.report = self._instance.header.public, parameters, report

    @property
    def device(self) -> Any:
        """The simulated device that holds the program's state."""
        return self._instance.device

    @property
    def spent(self) -> bool:
        """Whether an evaluation has measured the state, so that the program cannot run again."""
        return self._instance.spent

    def clbit_counts(self, counts: Mapping[str, int]) -> dict[str, int]:
        """Turn `Result.counts` into Qiskit's counts of the clbits, for `dilate=True` programs."""
        dilation, width = self._instance.ports.dilation, self._instance.ports.output_qubits
        if dilation is None or dilation.readout is None:
            raise InputError(
                "This program has no classical bits to count. They need dilate=True, and a "
                "circuit that leaves none of them in an auxiliary qubit."
            )
        if not isinstance(counts, Mapping) or any(len(str(bits)) < width for bits in counts):
            raise InputError(f"Expected the counts of a result, on all {width} qubits.")
        return dilation.readout.counts(counts)

    def __repr__(self) -> str:
        return f"<Program {self.public.shape}, λ = {self.parameters.security}>"

    def _repr_html_(self) -> str:
        facts = self._instance.header.facts()
        rows = [(name.replace("_", " "), brief(fact)) for name, fact in facts.items() if fact]
        rows.append(("reveals", self._instance.header.reveals))
        if self.report is not None:
            rows.append(("security level", str(self.report._level)))
            rows += [("note", note) for note in self.report.notes]
        title = "An obfuscated program" + ", now spent" * self.spent
        return html_table(title, rows, note="A simulation hides nothing from whoever runs it.")


def instance_of(program: Program) -> Instance:
    """Return the inside of a program, for qobf's own use."""
    return program._instance


def check_pair(program: Program, oracle: AnyOracle, progress: object = None) -> Instance:
    """Return a program's inside, unless it is spent or the other arguments do not go with it."""
    if not isinstance(program, Program) or not callable(oracle):
        given = " and ".join(type(argument).__name__ for argument in (program, oracle))
        raise InputError(f"Expected a program and then its oracle, and got {given}.")
    instance = instance_of(program)
    instance.require_unspent()
    if _identifier_of(oracle) not in (None, instance.header.identifier):
        raise InputError("This oracle belongs to another program.")
    if progress is not None and not callable(progress):
        raise InputError("`progress` must be a function that takes the number of queries done.")
    return instance


def _identifier_of(oracle: AnyOracle) -> str | None:
    """Return the identifier of an oracle that qobf made, and None for any other function."""
    return getattr(getattr(oracle, "_body", None), "identifier", None)


def save(program: Program, oracle: AnyOracle, path: PathLike, *, force: bool = False) -> None:
    """Write NAME.qobf at `path`, and NAME.oracle beside it, readable by their owner alone.

    The first file holds a simulated state, which reveals the circuit to anyone who reads it.
    Existing files are replaced only with `force`.
    """
    instance = check_pair(program, oracle)
    if _identifier_of(oracle) is None:
        raise InputError("Only an oracle made by qobf can be saved.")
    if instance.device.touched:
        raise StorageError(
            "This program's state has been acted on. Only an intact one can be saved."
        )
    version, sections = instance.header.dump(instance.state, oracle)
    sections["state"]["dilation"] = dump_dilation(instance.ports.dilation)
    pairs.write_pair(as_path(path), version, sections, force=force)


def load(
    path: PathLike,
    oracle: PathLike | None = None,
    *,
    device: str = "codespace",
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Any]:
    """Read a saved program and its oracle, and return both.

    The oracle's file is beside `path`, unless `oracle` names another. `device` names the simulator
    that holds the state, and `seed` makes its measurements repeatable. Loading twice gives two
    copies of one quantum state, which only a simulation can do.
    """
    elsewhere = None if oracle is None else as_path(oracle)
    ours = pairs.open_program(as_path(path), limits)
    header = read_header(ours, limits)
    with ours.validating():
        held = ours.parse("state")
        state = header.load_state(held, limits)
        dilation = load_dilation(held.get("dilation"), header.output_qubits)
    theirs = pairs.open_oracle(ours, header.identifier, elsewhere, limits)
    with theirs.validating():
        loaded = header.load_oracle(theirs.parse("secrets"), limits)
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


def read_header(program: Container, limits: Limits) -> Header:
    """Read a saved program's public section, without parsing its state or opening its oracle."""
    with program.validating():
        data = program.parse("public")
        require(re.fullmatch("[0-9a-f]{32}", data["identifier"]), "the identifier is malformed")
        require((scheme := data.get("scheme", "paper")) in SCHEMES, "a name is unknown")
        return scheme_named(scheme).load_header(data, limits)
