"""A program and its oracle as two files that change together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qobf.storage.container import Container, pack
from qobf.support import safe_files
from qobf.support.errors import StorageError
from qobf.support.limits import Limits

_NO_LIMIT = Limits(file_bytes=2**62)


def oracle_path(path: Path) -> Path:
    """Return the path of the oracle's file that goes beside a program's."""
    if path.suffix == ".oracle" or not path.name:
        raise StorageError(
            f"{path} cannot name a program: its oracle goes beside it as NAME.oracle."
        )
    return path.with_name(path.name.removesuffix(".qobf") + ".oracle")


def make_room(path: Path, *inputs: object, force: bool) -> None:
    """Check that a program can be saved at `path`, and its oracle beside it.

    An existing file is replaced only with `force`, and never if it is one of the `inputs`, the
    files that the command reads. Whatever a killed save left behind is first finished or removed.
    """
    beside = oracle_path(path)
    safe_files.settle(path, beside, _identifier)
    for target in (path, beside):
        safe_files.check_writable(target, *inputs, force=force)


def write_pair(path: Path, version: int, sections: Mapping[str, Any], *, force: bool) -> None:
    """Save a program at `path` and its oracle beside it, both or neither.

    `sections` has the JSON of `public`, `state` and `secrets`, in the format `version`. Existing
    files are replaced only with `force`.
    """
    make_room(path, force=force)
    public = sections["public"]
    files = [
        safe_files.NewFile(target, pack({"public": public, own: sections[own]}, version), True)
        for target, own in ((path, "state"), (oracle_path(path), "secrets"))
    ]
    safe_files.write_together(files, force=force, tag=public["identifier"])


def open_oracle(
    program: Container, identifier: str, path: Path | None, limits: Limits
) -> Container:
    """Open a saved program's oracle, from beside it or from `path`, and refuse any other's."""
    path = safe_files.current(program.path, path or oracle_path(program.path), lambda _: identifier)
    oracle = Container(path, limits)
    oracle.expect("secrets", "an oracle")
    if oracle.raw("public") != program.raw("public"):
        raise StorageError(
            f"{oracle.path} is the oracle of another program, not of {program.path}."
        )
    return oracle


def open_program(path: Path, limits: Limits) -> Container:
    """Open a saved file, and refuse it unless it holds a program."""
    container = Container(path, limits)
    container.expect("state", "a program")
    return container


def _identifier(path: Path) -> str | None:
    if not path.exists():
        return None
    container = open_program(path, _NO_LIMIT)
    with container.validating():
        return str(container.parse("public")["identifier"])
