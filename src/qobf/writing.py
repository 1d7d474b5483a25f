"""Write a file whole or not at all, and never over another without being told to."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qobf.errors import StorageError


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise StorageError(f"Expected a path, not {type(path).__name__}.")
    return Path(path)


def _same_file(path: Path, other: str | os.PathLike[str]) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


def check_writable(path: Path, *inputs: object, force: bool) -> None:
    """Refuse now what writing would refuse after the work is done.

    Not even `force` replaces one of the `inputs`, which the same command reads.
    """
    if any(isinstance(other, str | os.PathLike) and _same_file(path, other) for other in inputs):
        raise StorageError(f"{path} is also an input. Name another file for the output.")
    with _explained(path):
        if path.is_dir():
            raise StorageError(f"{path} is a folder. Name a file.")
        if not path.parent.is_dir():
            raise StorageError(f"Cannot write {path}: there is no folder {path.parent}.")
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is not a regular file, and will not be replaced.")
        if os.path.lexists(path) and not force:
            raise StorageError(_exists(path))


def write_file(
    path: Path, chunks: Iterable[bytes], *, force: bool = False, private: bool = False
) -> None:
    """A private file is readable by its owner alone."""
    check_writable(path, force=force)
    draft = draft_name(path, secrets.token_hex(8))
    try:
        write_draft(draft, chunks, private=private)
        publish(draft, path, force=force)
    finally:
        discard(draft)


def draft_name(path: Path, tag: str) -> Path:
    return path.with_name(f".{path.name[:48]}.{tag}.draft")


def write_draft(draft: Path, chunks: Iterable[bytes], *, private: bool) -> None:
    mode = 0o600 if private else 0o666
    with (
        _explained(draft.parent),
        open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file,
    ):
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())


def publish(draft: Path, path: Path, *, force: bool) -> None:
    """Give a finished draft its name, in one step."""
    with _explained(path):
        if not force:
            try:
                # Unlike a rename, this fails if the name was taken in the meantime.
                os.link(draft, path)
            except FileExistsError:
                raise StorageError(_exists(path)) from None
            except OSError:
                # The file system has no hard links.
                check_writable(path, force=False)
            else:
                draft.unlink()
                return
        os.replace(draft, path)


def discard(draft: Path) -> None:
    with suppress(OSError, ValueError):
        draft.unlink()


def _exists(path: Path) -> str:
    return f"{path} already exists. Replace it with --force, or force=True in Python."


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"Cannot write to {path}: {error.strerror or error}.") from error
