"""The key pair, and the paper's four algorithms: Setup, Enc, KeyGen and Dec."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from qobf.api import pipeline
from qobf.api.evaluation import read_bits
from qobf.api.program import Program, instance_of
from qobf.api.result import Result
from qobf.api.reuse.reusable import Reusable
from qobf.circuits import CircuitSource, Params, StateSource
from qobf.crypto import encryption
from qobf.schemes.interface import AnyOracle, Progress
from qobf.schemes.names import PadTo
from qobf.schemes.options import Options
from qobf.storage.container import Container, pack
from qobf.storage.fields import require
from qobf.support.errors import InputError, RejectedError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.messages import counted
from qobf.support.safe_files import NewFile, as_path, current, write_together
from qobf.support.seeds import generator


@dataclass(frozen=True, repr=False)
class _Key:
    """The bytes of a key. Each subclass names its file's section, its length and its privacy."""

    _data: bytes
    _section: ClassVar[str]
    _what: ClassVar[str]
    _size: ClassVar[int]
    _private: ClassVar[bool]

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the key to a file. An existing file is replaced only with `force`."""
        write_together([self._as_file(as_path(path))], force=force)

    def _as_file(self, path: Path) -> NewFile:
        return NewFile(path, pack({self._section: self._data.hex()}), self._private)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a key from a file that `save` or `qobf fe setup` wrote."""
        path = as_path(path)
        if path.suffix == ".public":
            path = current(path.with_suffix(".master"), path)
        container = Container(path, DEFAULT_LIMITS)
        container.expect(cls._section, cls._what)
        with container.validating():
            data = bytes.fromhex(container.parse(cls._section))
            require(len(data) == cls._size, "the key has the wrong length")
        return cls(data)


class PublicKey(_Key):
    """The key that encrypts messages. `setup` and `load` make one."""

    _section, _what, _size, _private = "encrypt", "a public key", encryption.PUBLIC_BYTES, False


class MasterKey(_Key):
    """The key that makes function keys, and could open any ciphertext. Its file is private."""

    _section, _what, _size, _private = "master", "a master key", encryption.SEED_BYTES, True


def setup(*, seed: int | None = None) -> tuple[PublicKey, MasterKey]:
    """Make a public key and its master key. Keys from a `seed` are only as secret as the seed."""
    secret = generator(seed, "master").randbytes(encryption.SEED_BYTES)
    return PublicKey(encryption.public_key_of(secret)), MasterKey(secret)


def encrypt(public: PublicKey, message: str) -> bytes:
    """Encrypt a bit string. The ciphertext shows its length."""
    if not isinstance(public, PublicKey):
        raise InputError(f"Expected a PublicKey, not a {type(public).__name__}.")
    if not isinstance(message, str) or not message or set(message) - set("01"):
        raise InputError("A message is a string of the bits 0 and 1, such as 0110.")
    return encryption.encrypt(public._data, read_bits(message, len(message)), len(message))


def keygen(
    master: MasterKey,
    circuit: CircuitSource,
    *,
    message_qubits: Sequence[int],
    outputs: Sequence[int] | None = None,
    security: int = 128,
    layout: str = "compact",
    precision: float = 1e-6,
    regime: str = "practical",
    pad_to: PadTo = None,
    aux_qubits: Sequence[int] = (),
    aux_state: StateSource = None,
    tolerance: float = 1e-6,
    dilate: bool = False,
    params: Params | None = None,
    hide_parameters: bool = False,
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[Program, Any]:
    """Make a function key, with which `decrypt` runs a circuit on an encrypted message.

    The key is a program and its oracle, which `qobf.save` saves. The circuit finds the message m on
    `message_qubits`, the first of them holding m's last bit. With `outputs`, the key yields the
    bits f(m) left there. Without, it applies U_m, the circuit's unitary for that m, to the qubits
    that hold neither the message nor the auxiliary state. The `layout` is `compact` or `packed`.
    The rest is as for `qobf.obfuscate`.
    """
    if not isinstance(master, MasterKey):
        raise InputError(f"Expected a MasterKey, not a {type(master).__name__}.")
    return pipeline.build(pipeline.plan(circuit, Options.among(locals())), master._data)


def decrypt(
    key: Program,
    oracle: AnyOracle,
    ciphertext: bytes,
    state: StateSource = None,
    *,
    qubits: Sequence[int] | None = None,
    engine: str = "auto",
    aer_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """Run a function key on a ciphertext of m: get f(m) as `value`, or apply U_m to `state`.

    `key` and `oracle` come from `keygen`, and U_m is its circuit's unitary for the message m. The
    key is rewound, and can be used again. A changed or foreign ciphertext raises `RejectedError`,
    and does the key no harm. The other options are those of `qobf.evaluate`.

    >>> public, master = setup()
    >>> circuit = "qreg q[3]; ccx q[0], q[1], q[2];"
    >>> key, oracle = keygen(master, circuit, message_qubits=[0, 1], outputs=[2], security=16)
    >>> [decrypt(key, oracle, encrypt(public, m)).value for m in ("01", "11")]
    ['0', '1']
    """
    encryption.require_library()
    if not isinstance(ciphertext, bytes):
        raise InputError(f"A ciphertext is bytes, not a {type(ciphertext).__name__}.")
    box = Reusable(
        key, oracle, engine=engine, aer_options=aer_options, progress=progress, limits=limits
    )
    ports = instance_of(key).ports
    if not ports.encrypted:
        raise InputError("This program is not a function key. Make one with `qobf fe keygen`.")
    if (bits := encryption.declared_bits(ciphertext)) not in (None, ports.input_bits):
        raise InputError(
            f"The ciphertext holds a message of {counted(bits, 'bit')}, and this key takes "
            f"{ports.input_bits}."
        )
    # The leading 1 keeps the ciphertext's length in the number.
    number = int.from_bytes(b"\1" + ciphertext)
    try:
        return box._apply(state, qubits, inverse=False, ciphertext=number)
    except RejectedError:
        if key.spent:
            raise
        raise RejectedError(
            "The oracle rejected the ciphertext: it was changed, or made under another public key."
        ) from None
