"""A program and its oracle as two files that change together."""

import os
import secrets
from pathlib import Path

from qobf import writing
from qobf.devices.outcomes import Outcomes
from qobf.errors import InputError, StorageError
from qobf.limits import DEFAULT_LIMITS, Limits
from qobf.scheme.obfuscator import generator
from qobf.scheme.oracle import Oracle
from qobf.scheme.program import Program, check_pair
from qobf.storage import sections
from qobf.storage.container import Container, pack

PathLike = str | os.PathLike[str]


def oracle_path(path: Path) -> Path:
    if path.suffix == ".oracle" or not path.name:
        raise StorageError(
            f"{path} cannot name a program: its oracle goes beside it as NAME.oracle."
        )
    return path.with_name(path.name.removesuffix(".qobf") + ".oracle")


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
    path = writing.as_path(path)
    beside = oracle_path(path)
    for target in (path, beside):
        writing.check_writable(target, force=force)
    header = sections.Header(program._identifier, program.parameters, program.public)
    public = sections.dump_public(header)
    drafts = [writing.draft_name(path, secrets.token_hex(8)) for _ in range(2)]
    waiting = writing.draft_name(beside, header.identifier)
    try:
        state, keys = sections.dump_state(program._state), sections.dump_secrets(oracle)
        writing.write_draft(drafts[0], pack({"public": public, "state": state}), private=True)
        writing.write_draft(drafts[1], pack({"public": public, "secrets": keys}), private=True)
        # Two renames are not one step. The program's decides: from then on `load` finds the new
        # oracle under its waiting name, until that too is in place.
        writing.publish(drafts[1], waiting, force=True)
        try:
            writing.publish(drafts[0], path, force=force)
        except StorageError:
            writing.discard(waiting)
            raise
        writing.publish(waiting, beside, force=force)
    finally:
        for draft in drafts:
            writing.discard(draft)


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
    ours = _open_program(writing.as_path(path), limits)
    with ours.validating():
        header = sections.load_public(ours.parse("public"), limits)
        state = sections.load_state(ours.parse("state"), header)
    if oracle is None:
        beside = oracle_path(writing.as_path(path))
        waiting = writing.draft_name(beside, header.identifier)
        oracle = waiting if waiting.is_file() else beside
    theirs = Container(writing.as_path(oracle), limits)
    theirs.expect("secrets", "an oracle")
    if theirs.raw("public") != ours.raw("public"):
        raise StorageError(f"{theirs.path} is the oracle of another program, not of {ours.path}.")
    with theirs.validating():
        loaded = sections.load_secrets(theirs.parse("secrets"), header)
    outcomes = Outcomes(generator(seed, "outcomes"))
    program = Program(
        state, header.parameters, identifier=header.identifier, device=device, outcomes=outcomes
    )
    return program, loaded


def load_public(path: PathLike, limits: Limits = DEFAULT_LIMITS) -> sections.Header:
    """The public section of a program alone. The state is not parsed, nor the oracle opened."""
    container = _open_program(writing.as_path(path), limits)
    with container.validating():
        return sections.load_public(container.parse("public"), limits)


def _open_program(path: Path, limits: Limits) -> Container:
    container = Container(path, limits)
    container.expect("state", "a program")
    return container
