"""Read a saved file within the size limit, and write files whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import psutil

from qobf.support.errors import StorageError
from qobf.support.limits import Limits

_LONGEST_NAME = 48
_OPEN_FILES = "/proc/self/fd"


def read_saved(path: Path, limits: Limits) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is not a regular file.")
        size = path.stat().st_size
        limits.check("file_bytes", size, f"{path} has {size:,} bytes")
        return path.read_bytes()
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror or error}.") from error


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

    Not even `force` replaces one of the `inputs`, which the same command reads. Any draft of this
    file that a killed process left is removed.
    """
    if any(isinstance(other, str | os.PathLike) and _same_file(path, other) for other in inputs):
        raise StorageError(f"{path} is also an input. Name another file for the output.")
    remove_orphans(path)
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
    with Draft(path, chunks, private=private) as draft:
        draft.publish(path, force=force)


class Draft:
    """The whole content of a file, on disk but not yet under its name.

    Where the system allows, it has no name at all until it is published, so a kill leaves nothing.
    Elsewhere its hidden name holds this process's number, by which a later write knows an orphan.
    """

    def __init__(self, path: Path, chunks: Iterable[bytes], *, private: bool) -> None:
        self._name = hidden_name(path, f"{os.getpid()}-{secrets.token_hex(4)}")
        self._nameless: int | None = None
        try:
            with _explained(path.parent):
                self._write(chunks, 0o600 if private else 0o666)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._nameless is not None:
            os.close(self._nameless)
        discard(self._name)

    def publish(self, path: Path, *, force: bool) -> None:
        if self._nameless is not None:
            with _explained(path):
                # Only given a folder's descriptor does Python ask to follow the link in /proc.
                os.link(f"{_OPEN_FILES}/{self._nameless}", self._name, src_dir_fd=self._nameless)
        rename(self._name, path, force=force)

    def _write(self, chunks: Iterable[bytes], mode: int) -> None:
        if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
            # Not every file system has these.
            with suppress(OSError):
                self._nameless = os.open(self._name.parent, os.O_TMPFILE | os.O_WRONLY, mode)

        def opener(name: str, flags: int) -> int:
            return os.open(name, flags, mode) if self._nameless is None else os.dup(self._nameless)

        with open(self._name, "xb", opener=opener) as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())


def hidden_name(path: Path, tag: str) -> Path:
    return path.with_name(f".{path.name[:_LONGEST_NAME]}.{tag}.draft")


def is_named_in_full(path: Path) -> bool:
    """Whether its hidden names are its own, and not shared with files whose names begin alike."""
    return len(path.name) < _LONGEST_NAME


def hidden_files(path: Path, tags: str) -> dict[str, Path]:
    """The files that have one of the path's hidden names, by a tag that matches `tags`."""
    pattern = re.compile(rf"\.{re.escape(path.name[:_LONGEST_NAME])}\.({tags})\.draft")
    try:
        names = os.listdir(path.parent)
    except (OSError, ValueError):
        return {}
    return {match[1]: path.parent / name for name in names if (match := pattern.fullmatch(name))}


def remove_orphans(path: Path) -> None:
    # The second form of tag, which names no process, is that of qobf 0.1.
    for tag, file in hidden_files(path, r"\d{1,9}-[0-9a-f]{8}|[0-9a-f]{16}").items():
        process, dash, _ = tag.partition("-")
        if not dash or not psutil.pid_exists(int(process)):
            discard(file)


def rename(draft: Path, path: Path, *, force: bool) -> None:
    """Give a finished file its name, in one step."""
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
