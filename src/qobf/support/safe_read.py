"""Read back a file that qobf wrote, within the limit on size."""

from pathlib import Path

from qobf.support.errors import StorageError
from qobf.support.limits import Limits


def read_saved(path: Path, limits: Limits) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is not a regular file.")
        size = path.stat().st_size
        limits.check("file_bytes", size, f"{path} has {size:,} bytes")
        return path.read_bytes()
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror or error}.") from error
