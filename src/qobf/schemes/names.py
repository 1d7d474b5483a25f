"""The names among which a user chooses, and the defaults.

This module imports nothing heavy, because `qobf --help` needs it.
"""

from typing import Literal, TypeVar, cast, get_args

SchemeName = Literal["paper", "clocked"]
LayoutName = Literal["layered", "compact", "packed", "universal", "direct"]
Regime = Literal["practical", "proof"]
DeviceName = Literal["codespace", "stabilizer", "amplitude"]
SCHEMES: tuple[str, ...] = get_args(SchemeName)
LAYOUTS: tuple[str, ...] = get_args(LayoutName)
REGIMES: tuple[str, ...] = get_args(Regime)
DEVICES: tuple[str, ...] = get_args(DeviceName)

PadTo = int | tuple[int, ...] | None
"""A size to pad a program to, which may have several numbers, or None for no padding."""

T = TypeVar("T", int, str)


class _DefaultInt(int):
    pass


class _DefaultStr(str):
    pass


def as_default(value: T) -> T:
    """Return an equal value, of which `is_named` can tell that the user did not ask for it."""
    return cast(T, _DefaultInt(value) if isinstance(value, int) else _DefaultStr(value))


def is_named(value: object) -> bool:
    """Tell whether the user asked for an option's value, even if it equals the default."""
    return not isinstance(value, _DefaultInt | _DefaultStr)


DEFAULT_SCHEME = as_default("paper")
DEFAULT_SECURITY = as_default(128)
DEFAULT_LAYOUT = as_default("layered")
DEFAULT_REGIME = as_default("practical")
