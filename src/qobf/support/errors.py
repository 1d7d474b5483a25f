"""The errors and the warning that qobf raises."""

import math
from numbers import Integral


class QobfError(Exception):
    """The base class of every error that qobf raises."""


class InputError(QobfError, ValueError):
    """A circuit, state, file or option cannot be used as given."""


class NotUnitaryError(InputError):
    """The circuit measures, resets or branches, or is too far from any unitary."""


class LimitError(InputError):
    """The input is past one of the `Limits`, or needs more memory than there is."""


class StorageError(InputError):
    """A saved program or oracle cannot be read or written."""


class DeviceError(QobfError):
    """The device cannot simulate the requested operation."""


class RejectedError(QobfError):
    """The oracle rejected a query, with its answer ⊥. It never says which check failed."""

    _query: int | None = None


class SpentProgramError(QobfError):
    """The program's state was measured by an earlier evaluation."""


class ReuseError(QobfError):
    """The program cannot be reused in the way that was asked for."""


class QobfWarning(UserWarning):
    """Something went unchecked, or a result may be inexact."""


def whole(value: int, what: str, *, least: int = 0, bits: int | None = None) -> int:
    """Return a caller's number as a Python int, or refuse it by the name `what`.

    The number must be at least `least`, and fit in `bits` bits if that is given.
    """
    bound = math.inf if bits is None else 1 << bits
    if not isinstance(value, Integral) or not least <= int(value) < bound:
        most = "" if bits is None else f" and below 2^{bits}"
        raise InputError(f"{what} must be a whole number, at least {least}{most}, not {value!r}.")
    return int(value)
