"""Public-key encryption for functional encryption: HPKE with ML-KEM-768, from `cryptography`.

A ciphertext is a header, which names the message's length, and HPKE's output with the header as
its context. Only that framing is ours.
"""

import struct
import zlib
from functools import cache
from typing import Any

from qobf.support.errors import InputError

VERSION = 1
SEED_BYTES = 64
PUBLIC_BYTES = 1184

_MAGIC = b"\x89QOBFCT\x1a"
_FIELDS = struct.Struct("<8sII")
_HEADER_BYTES = _FIELDS.size + 4


def public_key_of(seed: bytes) -> bytes:
    mlkem, _ = _library()
    return bytes(mlkem.MLKEM768PrivateKey.from_seed_bytes(seed).public_key().public_bytes_raw())


def encrypt(public_key: bytes, message: int, bits: int) -> bytes:
    """Encrypt a message of this many bits, and return the ciphertext with its header."""
    mlkem, suite = _library()
    try:
        key = mlkem.MLKEM768PublicKey.from_public_bytes(public_key)
    except ValueError:
        raise InputError("This is not a valid ML-KEM-768 public key.") from None
    header = _header(VERSION, bits)
    return header + bytes(suite.encrypt(message.to_bytes((bits + 7) // 8), key, info=header))


def decrypt(seed: bytes, ciphertext: bytes, bits: int) -> int | None:
    """Decrypt with the secret key `seed`. Return None if the key, length or data is wrong."""
    (mlkem, suite), header = _library(), _header(VERSION, bits)
    from cryptography.exceptions import InvalidTag

    if not ciphertext.startswith(header):
        return None
    try:
        key = mlkem.MLKEM768PrivateKey.from_seed_bytes(seed)
        plain = suite.decrypt(ciphertext[_HEADER_BYTES:], key, info=header)
    except (InvalidTag, ValueError):
        return None
    message = int.from_bytes(plain)
    return message if len(plain) == (bits + 7) // 8 and not message >> bits else None


def declared_bits(ciphertext: bytes) -> int | None:
    """Return the message's length in bits from the clear header, or None if that is damaged."""
    if len(ciphertext) < _HEADER_BYTES:
        return None
    _, version, bits = _FIELDS.unpack_from(ciphertext)
    if not ciphertext.startswith(_header(version, bits)):
        return None
    if version > VERSION:
        raise InputError(
            f"The ciphertext has format version {version}, and this qobf reads up to {VERSION}. "
            "Upgrade qobf."
        )
    return int(bits)


def require_library() -> None:
    _library()


def _header(version: int, bits: int) -> bytes:
    fields = _FIELDS.pack(_MAGIC, version, bits)
    return fields + zlib.crc32(fields).to_bytes(4, "little")


@cache
def _try_out(mlkem: Any) -> None:
    """Fail if this build of the library has the ML-KEM module but not the algorithm."""
    mlkem.MLKEM768PrivateKey.from_seed_bytes(bytes(SEED_BYTES))


def _library() -> tuple[Any, Any]:
    """Return the ML-KEM module and our HPKE suite, or say how to install them."""
    try:
        from cryptography.hazmat.primitives import hpke
        from cryptography.hazmat.primitives.asymmetric import mlkem

        _try_out(mlkem)
    except Exception:
        raise InputError(
            "Functional encryption needs the package cryptography, version 48 or later, which the "
            "`fe` extra brings. Run pip install '.[fe]' in qobf's folder."
        ) from None
    return mlkem, hpke.Suite(hpke.KEM.MLKEM768, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)
