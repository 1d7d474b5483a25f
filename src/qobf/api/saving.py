"""Save and load a program and its oracle."""

import os

from qobf.api.program import Program, check_pair
from qobf.devices.outcomes import Outcomes
from qobf.scheme.oracle import Oracle
from qobf.storage import pairs
from qobf.storage.sections import Header
from qobf.support.errors import InputError, StorageError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.safe_write import as_path
from qobf.support.seeds import generator

PathLike = str | os.PathLike[str]


def save(program: Program, oracle: Oracle, path: PathLike, *, force: bool = False) -> None:
    """Write NAME.qobf at `path`, and NAME.oracle beside it, readable by their owner alone.

    The first file holds a simulated state, which reveals the circuit to anyone who reads it.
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
    """Read a program, and its oracle from beside it unless `oracle` names another place.

    Loading twice gives two copies of one quantum state, which only a simulation can do.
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
