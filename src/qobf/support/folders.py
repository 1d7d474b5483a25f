"""Keep other writers out of a folder, and make its renames last.

The lock is the operating system's, so it ends with its process, however that ends.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qobf.support.errors import StorageError

_PATIENCE_SECONDS, _RETRY_SECONDS = 120.0, 0.01
# What is locked where a folder itself cannot be, as on Windows and NFS. It is never removed, since
# two writers could then each lock a file of that name.
_LOCK_FILE = ".qobf.lock"


class _Held:
    """The folders that this process has locked. Only the thread that has the `turn` may write."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.turn, self.folders = threading.RLock(), set[tuple[int, int]]()


_HELD = _Held()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_HELD.forget)


@contextmanager
def sole_writer(*paths: Path) -> Iterator[None]:
    """Wait until no other thread or process writes in these files' folders, and keep it so.

    The block may ask again for the same folders.
    """
    folders = {}
    for path in paths:
        # A folder that is missing gets its error from the write.
        with suppress(OSError, ValueError):
            status = path.parent.stat()
            folders[status.st_dev, status.st_ino] = path.parent
    with _HELD.turn, ExitStack() as stack:
        # All writers lock in one order, so that no two wait for each other.
        for key in sorted(folders.keys() - _HELD.folders):
            _lock(folders[key], stack)
            stack.callback(_HELD.folders.discard, key)
            _HELD.folders.add(key)
        yield


def sync(folder: Path) -> None:
    """Write a folder's names to disk, where the system can, so that they outlast a power cut."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _lock(folder: Path, stack: ExitStack) -> None:
    """Lock a folder until `stack` closes, unless its file system has no locks at all."""
    for path, flags in ((folder, os.O_RDONLY), (folder / _LOCK_FILE, os.O_RDWR | os.O_CREAT)):
        with suppress(OSError):
            descriptor = os.open(path, flags, 0o666)
            stack.callback(os.close, descriptor)
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not _set_lock(descriptor, locked=True):
                if time.monotonic() > deadline:
                    raise StorageError(
                        f"Another process has kept the folder {folder} locked for "
                        f"{_PATIENCE_SECONDS:g} seconds. Let it finish or end it, and try again."
                    )
                time.sleep(_RETRY_SECONDS)
            # Closing would not be enough if a forked child had the descriptor too.
            stack.callback(_set_lock, descriptor, locked=False)
            return


def _set_lock(descriptor: int, *, locked: bool) -> bool:
    """Take or release a lock without waiting. Return False if another process has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)
    except (BlockingIOError, PermissionError):
        return False
    return True
