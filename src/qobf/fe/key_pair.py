"""The public key and the master key, and their files."""

import os
from dataclasses import dataclass
from typing import ClassVar, Self

from qobf.crypto import sealing
from qobf.storage.container import Container, pack
from qobf.storage.fields import require
from qobf.support.limits import DEFAULT_LIMITS
from qobf.support.safe_write import as_path, write_file


@dataclass(frozen=True, repr=False)
class _Key:
    _data: bytes
    _section: ClassVar[str]
    _what: ClassVar[str]
    _size: ClassVar[int]
    _private: ClassVar[bool]

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        chunks = pack({self._section: self._data.hex()})
        write_file(as_path(path), chunks, force=force, private=self._private)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        container = Container(as_path(path), DEFAULT_LIMITS)
        container.expect(cls._section, cls._what)
        with container.validating():
            data = bytes.fromhex(container.parse(cls._section))
            require(len(data) == cls._size, "the key has the wrong length")
        return cls(data)


class PublicKey(_Key):
    """Encrypts. Made by `setup` and `load`."""

    _section, _what, _size, _private = "encrypt", "a public key", sealing.PUBLIC_BYTES, False


class MasterKey(_Key):
    """Makes function keys, and could open any ciphertext. Its file is for its owner alone."""

    _section, _what, _size, _private = "master", "a master key", sealing.SEED_BYTES, True
