"""Read a saved file within the size limit, and write files whole or not at all.

New content is first written as a hidden *draft*, and then renamed. No file is replaced without
`force`. `write_together` changes two files as one. Writers in one folder take turns.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

import psutil

from qobf.support.errors import StorageError
from qobf.support.folders import sole_writer, sync
from qobf.support.limits import Limits

_LONGEST_NAME = 48
_OPEN_FILES = "/proc/self/fd"
_WAITING_TAG = "[0-9a-f]{32}"


class NewFile(NamedTuple):
    """A file to write. A `private` file is readable by its owner alone."""

    path: Path
    chunks: Sequence[bytes]
    private: bool = False


def read_saved(path: Path, limits: Limits) -> bytes:
    """Return the bytes of a regular file that is within the limit on size."""
    with _explained(path, "read"):
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is not a regular file.")
        size = path.stat().st_size
        limits.check("file_bytes", size, f"{path} has {size:,} bytes")
        return path.read_bytes()


def as_path(path: str | os.PathLike[str]) -> Path:
    """Convert a user's argument to a `Path`, or refuse it."""
    if not isinstance(path, str | os.PathLike):
        raise StorageError(f"Expected a path, not {type(path).__name__}.")
    return Path(path)


def check_writable(path: Path, *inputs: object, force: bool) -> None:
    """Refuse a path that cannot be written, so that a command fails before its work and not after.

    Not even `force` replaces one of the `inputs`, which the same command reads. Any draft of this
    file that a killed process left is removed.
    """
    if any(isinstance(other, str | os.PathLike) and _same_file(path, other) for other in inputs):
        raise StorageError(f"{path} is also an input. Name another file for the output.")
    with sole_writer(path), _explained(path):
        _discard_orphans(path)
        if path.is_dir():
            raise StorageError(f"{path} is a folder. Name a file.")
        if not path.parent.is_dir():
            raise StorageError(f"Cannot write {path}: there is no folder {path.parent}.")
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is not a regular file, and will not be replaced.")
        if os.path.lexists(path) and not force:
            raise _already_exists(path)
        # Permissions do not tell whether a file can be made, so make an empty one.
        (probe := _own_name(path)).touch()
        _discard(probe)


def write_file(
    path: Path, chunks: Sequence[bytes], *, force: bool = False, private: bool = False
) -> None:
    """Write one file, whole or not at all. A `private` file is readable by its owner alone.

    Its content is the `chunks`, joined. An existing file is replaced only with `force`.
    """
    with sole_writer(path):
        check_writable(path, force=force)
        with Draft(path, chunks, private=private) as draft:
            draft.publish(path, force=force)
        _discard_waiting(path)


def write_together(files: Sequence[NewFile], *, force: bool, tag: str | None = None) -> None:
    """Write up to two files, so that a failure leaves both as they were or both new.

    The second waits under a hidden name until the first is in place, and an error up to the last
    rename puts the old first file back. After a kill between the two renames, `current` finds the
    waiting file and `settle` puts it in place. The hidden name has a `tag` of 32 hex digits that
    identifies the first file's new content: by default, a digest of that content.
    """
    if len(files) < 2:
        for path, chunks, private in files:
            write_file(path, chunks, force=force, private=private)
        return
    with sole_writer(*(file.path for file in files)):
        _write_pair(files, force=force, tag=tag)


def _write_pair(files: Sequence[NewFile], *, force: bool, tag: str | None) -> None:
    (first, chunks, private), (second, other_chunks, other_private) = files
    if tag is None:
        settle(first, second)
    for path in (first, second):
        check_writable(path, force=force)
    digest, backup = _digest(*chunks), _own_name(first)
    waiting, existed = hidden_name(second, tag or digest), os.path.lexists(first)
    with (
        Draft(first, chunks, private=private) as first_draft,
        Draft(second, other_chunks, private=other_private) as second_draft,
    ):
        try:
            second_draft.publish(waiting, force=True)
            # With no hard links there is no way back, and an error then acts as a kill does.
            with suppress(OSError, NotImplementedError):
                os.link(first, backup, follow_symlinks=False)
            first_draft.publish(first, force=force)
            with _explained(second):
                _rename(waiting, second, force=force)
        except BaseException:
            with suppress(OSError):
                if waiting.exists() and not _same_file(waiting, second):
                    replaced = _digest_of_file(first) == digest
                    if replaced and existed:
                        os.replace(backup, first)
                    elif replaced:
                        first.unlink()
                    sync(first.parent)
                waiting.unlink()
            raise
        finally:
            _discard(backup)


def _digest(*chunks: bytes) -> str:
    digest = hashlib.shake_256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest(16)


def _digest_of_file(path: Path) -> str | None:
    return _digest(path.read_bytes()) if path.is_file() else None


def current(
    first: Path, second: Path, tag_of: Callable[[Path], str | None] = _digest_of_file
) -> Path:
    """Return the path to read for `second`, of two files that `write_together` wrote.

    That is `second` itself, unless the writer was killed after replacing `first`: then it is the
    hidden file that holds the matching content. `tag_of(first)` gives the tag in that file's name.
    """
    waiting = _drafts(second, _WAITING_TAG)
    with _explained(first, "read"):
        return waiting.get(tag_of(first) or "", second) if waiting else second


def settle(
    first: Path, second: Path, tag_of: Callable[[Path], str | None] = _digest_of_file
) -> None:
    """Clear up after a `write_together` of `first` and `second` that was killed midway.

    If the new `first` is in place, move the waiting `second` into place too. Otherwise remove it.
    `tag_of(first)` gives the tag in the matching file's hidden name.
    """
    with sole_writer(first, second):
        _discard_orphans(first)
        _discard_orphans(second)
        try:
            waiting = current(first, second, tag_of)
        except StorageError:
            # A first file that cannot be read may still need the waiting one.
            return
        if waiting != second:
            with _explained(second):
                _rename(waiting, second, force=True)
        _discard_waiting(second)


class Draft:
    """A new file for `path`, with all its `chunks` on disk but not yet under its name.

    `publish` names it, and leaving the `with` block discards it otherwise. A `private` file is
    readable by its owner alone. Where the system allows, a draft has no name at all, so a kill
    leaves nothing. Elsewhere its hidden name holds this process's number, by which a later write
    can tell that it was abandoned.
    """

    def __init__(self, path: Path, chunks: Sequence[bytes], *, private: bool) -> None:
        self._path, self._name = path, _own_name(path)
        self._nameless: int | None = None
        try:
            with _explained(path):
                self._write(chunks, 0o600 if private else 0o666)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._nameless is not None:
            os.close(self._nameless)
        _discard(self._name)

    def publish(self, name: Path, *, force: bool) -> None:
        """Give the draft this name in one step. An existing file is replaced only with `force`."""
        with _explained(self._path):
            if self._nameless is not None:
                # Only given a folder's descriptor does Python ask to follow the link in /proc.
                os.link(f"{_OPEN_FILES}/{self._nameless}", self._name, src_dir_fd=self._nameless)
            _rename(self._name, name, force=force)

    def _write(self, chunks: Sequence[bytes], mode: int) -> None:
        """Write the chunks to a new draft with these permissions, nameless where possible."""
        if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
            # Not every file system has files with no name.
            with suppress(OSError):
                self._nameless = os.open(self._name.parent, os.O_TMPFILE | os.O_WRONLY, mode)

        def opener(name: str, flags: int) -> int:
            return os.open(name, flags, mode) if self._nameless is None else os.dup(self._nameless)

        with open(self._name, "xb", opener=opener) as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())


def hidden_name(path: Path, tag: str) -> Path:
    """Return `.NAME.TAG.draft` beside `path`, where new content waits before it is renamed."""
    return path.with_name(f".{path.name[:_LONGEST_NAME]}.{tag}.draft")


def _own_name(path: Path) -> Path:
    """Return a fresh hidden name for a draft of `path`, marked with this process's number."""
    return hidden_name(path, f"{os.getpid()}-{secrets.token_hex(4)}")


def _drafts(path: Path, tags: str) -> dict[str, Path]:
    """Find the drafts of `path` whose tag matches the pattern `tags`, and return them by tag."""
    pattern = re.compile(rf"\.{re.escape(path.name[:_LONGEST_NAME])}\.({tags})\.draft")
    try:
        names = os.listdir(path.parent)
    except (OSError, ValueError):
        return {}
    return {match[1]: path.parent / name for name in names if (match := pattern.fullmatch(name))}


def _discard_orphans(path: Path) -> None:
    """Remove the drafts of `path` whose writer is no longer running."""
    # The second form of tag, which names no process, is that of qobf 0.1.
    for tag, file in _drafts(path, r"\d{1,9}-[0-9a-f]{8}|[0-9a-f]{16}").items():
        process, dash, _ = tag.partition("-")
        if not dash or not psutil.pid_exists(int(process)):
            _discard(file)


def _discard_waiting(path: Path) -> None:
    # Long names that begin alike share their hidden names, so such a draft may be another file's.
    if len(path.name) < _LONGEST_NAME:
        for file in _drafts(path, _WAITING_TAG).values():
            _discard(file)


def _rename(draft: Path, path: Path, *, force: bool) -> None:
    """Rename a file in one step, and sync that. Without `force`, refuse a name that is taken."""
    if force or not _linked(draft, path):
        os.replace(draft, path)
    else:
        _discard(draft)
    sync(path.parent)


def _linked(draft: Path, path: Path) -> bool:
    """Give a draft a second name, which must be free. Return False if there are no hard links."""
    try:
        # Unlike a rename, this fails if the name was taken in the meantime.
        os.link(draft, path)
    except FileExistsError:
        raise _already_exists(path) from None
    except OSError:
        check_writable(path, force=False)
        return False
    return True


def _discard(draft: Path) -> None:
    with suppress(OSError, ValueError):
        draft.unlink()


def _same_file(path: Path, other: str | os.PathLike[str]) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


def _already_exists(path: Path) -> StorageError:
    return StorageError(f"{path} already exists. Replace it with --force, or force=True in Python.")


@contextmanager
def _explained(path: Path, verb: str = "write to") -> Iterator[None]:
    """Turn an `OSError` in the block into a `StorageError`: "Cannot `verb` `path`"."""
    try:
        yield
    except OSError as error:
        raise StorageError(f"Cannot {verb} {path}: {error.strerror or error}.") from error
