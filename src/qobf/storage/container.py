"""The envelope of a saved file: a version, named sections of JSON, and a checksum."""

import hashlib
import json
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qobf.support.errors import LimitError, StorageError
from qobf.support.limits import Limits, require_memory
from qobf.support.safe_files import read_saved

VERSION = 4
"""The newest format. A file is written in the oldest one that holds it, from format 2 on."""

_MAGIC = b"\x89QOBF\r\n\x1a"
_HEADER = struct.Struct("<8sIQ")
_SECTION = struct.Struct("<8sQ")
_DIGEST = hashlib.sha256().digest_size
# The most memory that Python's objects take for one byte of JSON.
_SWELLING = 32


def pack(sections: Mapping[str, object], version: int = 2) -> list[bytes]:
    """Encode named sections as JSON in qobf's file format, with its header and checksum.

    Return the file's bytes in chunks. `version` is the format's number, for the header.
    """
    chunks = []
    for name, content in sections.items():
        data = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        chunks += [_SECTION.pack(name.encode(), len(data)), data]
    chunks.insert(0, _HEADER.pack(_MAGIC, version, _HEADER.size + sum(map(len, chunks)) + _DIGEST))
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return [*chunks, digest.digest()]


class Container:
    """A file that qobf saved, read from `path`, with its header and checksum checked.

    It holds named sections of JSON, each parsed only when it is asked for.
    """

    def __init__(self, path: Path, limits: Limits) -> None:
        self.path = path
        data = read_saved(path, limits)
        if not data.startswith(_MAGIC[: len(data)]) or not data:
            raise StorageError(f"{path} is not a file saved by qobf.")
        if len(data) < _HEADER.size + _DIGEST:
            raise StorageError(f"{path} is truncated: it has only {len(data)} bytes.")
        _, version, length = _HEADER.unpack_from(data)
        # Every version ends with this checksum, so damage is not mistaken for a newer format.
        if hashlib.sha256(memoryview(data)[:-_DIGEST]).digest() != data[-_DIGEST:]:
            if len(data) < length:
                raise StorageError(
                    f"{path} is truncated: it has {len(data):,} of {length:,} bytes."
                )
            raise StorageError(f"{path} is damaged: its checksum does not match.")
        if version > VERSION:
            raise StorageError(
                f"{path} has format version {version}, and this qobf reads up to {VERSION}. "
                "Upgrade qobf."
            )
        self._sections: dict[bytes, memoryview] = {}
        with self.validating():
            body = memoryview(data)[_HEADER.size : -_DIGEST]
            while body and len(self._sections) < 16:
                name, size = _SECTION.unpack_from(body)
                name, body = name.rstrip(b"\0"), body[_SECTION.size :]
                if size > len(body) or name in self._sections:
                    raise ValueError("its sections do not add up")
                self._sections[name], body = body[:size], body[size:]

    def expect(self, section: str, what: str) -> None:
        """Refuse a file that lacks a section, as not being `what`, such as "an oracle"."""
        if section.encode() not in self._sections:
            raise StorageError(f"{self.path} is not {what}: it has no {section} section.")

    def raw(self, section: str) -> memoryview:
        """Return a section's bytes."""
        self.expect(section, "complete")
        return self._sections[section.encode()]

    def parse(self, section: str) -> Any:
        """Return a section's JSON value."""
        data = self.raw(section)
        require_memory(_SWELLING * len(data), f"Reading {self.path}")
        return json.loads(bytes(data))

    @contextmanager
    def validating(self) -> Iterator[None]:
        """Turn an error from parsing in the `with` block into a `StorageError` that names the file.

        This reports content that has a right checksum, but that qobf would never have written.
        """
        try:
            yield
        except (StorageError, LimitError):
            raise
        except (
            ValueError,
            TypeError,
            AttributeError,
            LookupError,
            ArithmeticError,
            RecursionError,
            struct.error,
        ) as error:
            detail = (
                str(error)[:120] if type(error) is ValueError else "a field is missing or mistyped"
            )
            raise StorageError(f"{self.path} is not valid: {detail}.") from error
