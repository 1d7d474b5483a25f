"""A program and its oracle as two files that change together."""

from pathlib import Path

from qobf.circuits.source import Dilation
from qobf.devices.program_state import ProgramState
from qobf.scheme.oracle import Oracle
from qobf.storage import sections
from qobf.storage.container import Container, pack
from qobf.storage.sections import dump_dilation, load_dilation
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


def write_pair(
    path: Path,
    header: sections.Header,
    state: ProgramState,
    oracle: Oracle,
    dilation: Dilation | None,
    *,
    force: bool,
) -> None:
    """Save a program at `path` and its oracle beside it, both or neither.

    `header` is the program's public part, and `dilation` is None unless it was made with
    `dilate=True`. Existing files are replaced only with `force`.
    """
    make_room(path, force=force)
    beside, public = oracle_path(path), sections.dump_public(header)
    held = sections.dump_state(state) | {"dilation": dump_dilation(dilation)}
    ours = pack({"public": public, "state": held}, header.version)
    theirs = pack({"public": public, "secrets": sections.dump_secrets(oracle)}, header.version)
    files = safe_files.NewFile(path, ours, True), safe_files.NewFile(beside, theirs, True)
    safe_files.write_together(files, force=force, tag=header.identifier)


def read_pair(
    path: Path, oracle: Path | None, limits: Limits
) -> tuple[sections.Header, ProgramState, Oracle, Dilation | None]:
    """Read a saved program, and its oracle from beside it or from the path `oracle`.

    The last result is None unless the circuit was dilated.
    """
    ours = _open_program(path, limits)
    with ours.validating():
        header = sections.load_public(ours.parse("public"), limits)
        held = ours.parse("state")
        state = sections.load_state(held, header, limits)
        dilation = load_dilation(held.get("dilation"), header.public.qubits)
    oracle = safe_files.current(path, oracle or oracle_path(path), lambda _: header.identifier)
    theirs = Container(oracle, limits)
    theirs.expect("secrets", "an oracle")
    if theirs.raw("public") != ours.raw("public"):
        raise StorageError(f"{theirs.path} is the oracle of another program, not of {ours.path}.")
    with theirs.validating():
        return (
            header,
            state,
            sections.load_secrets(theirs.parse("secrets"), header, limits),
            dilation,
        )


def read_header(path: Path, limits: Limits) -> sections.Header:
    """Read a saved program's public section, without parsing its state or opening its oracle."""
    container = _open_program(path, limits)
    with container.validating():
        return sections.load_public(container.parse("public"), limits)


def _open_program(path: Path, limits: Limits) -> Container:
    """Open a saved file, and refuse it unless it holds a program."""
    container = Container(path, limits)
    container.expect("state", "a program")
    return container


def _identifier(path: Path) -> str | None:
    """Read the identifier of the program at `path`, or return None if there is no file."""
    if not path.exists():
        return None
    container = _open_program(path, _NO_LIMIT)
    with container.validating():
        return str(container.parse("public")["identifier"])
