"""Name a misuse of a primitive. A word that fails a check is no misuse, and gets a plain no."""

from numbers import Integral

from qobf.support.errors import InputError


def whole(value: int, what: str, *, least: int = 0, bits: int | None = None) -> int:
    """The value as a Python int, which unlike NumPy's has no fixed width."""
    if not isinstance(value, Integral) or value < least or (bits and int(value) >> bits):
        most = "" if bits is None else f" and below 2^{bits}"
        raise InputError(f"{what} must be a whole number, at least {least}{most}, not {value!r}.")
    return int(value)
