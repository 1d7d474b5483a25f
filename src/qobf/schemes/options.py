"""All that a user may ask of an obfuscation, as one value that is made at the edge."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self

from qobf.circuits import ReadOptions
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SECURITY,
    DEVICES,
    PadTo,
    is_named,
)
from qobf.support.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options(ReadOptions):
    """The options of `qobf.obfuscate`. Those that every scheme shares are checked here."""

    scheme: str = "paper"
    layout: str = DEFAULT_LAYOUT
    regime: str = DEFAULT_REGIME
    security: int = DEFAULT_SECURITY
    target_bits: float | None = None
    precision: float = 1e-6
    pad_to: PadTo = None
    stages: int | None = None
    tolerance: float = 1e-6
    device: str = "codespace"

    def __post_init__(self) -> None:
        security, target, precision = self.security, self.target_bits, self.precision
        if not isinstance(security, Integral) or security < 1:
            raise InputError(
                f"The security parameter must be a whole number above 0, not {security!r}."
            )
        if target is not None and not (isinstance(target, Real) and 0 < target < float("inf")):
            raise InputError(f"The target must be a number of bits above 0, not {target!r}.")
        if target is not None and is_named(security):
            raise InputError("--target-bits chooses λ, so it cannot go with --security.")
        if not isinstance(precision, Real) or not 0 < precision < 1:
            raise InputError(f"The precision must be above 0 and below 1, not {precision!r}.")
        if not (isinstance(self.tolerance, Real) and self.tolerance >= 0):
            raise InputError(f"The tolerance must be 0 or more, not {self.tolerance!r}.")
        for switch in ("dilate", "hide_parameters"):
            if not isinstance(value := getattr(self, switch), bool):
                raise InputError(f"`{switch}` must be True or False, not {value!r}.")
        check_device_name(self.device)
        takes_bits = self.classical or self.message_qubits is not None
        if takes_bits and self.layout == DEFAULT_LAYOUT:
            object.__setattr__(self, "layout", "compact")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public function's arguments, which it passes as `locals()`."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})


def check_device_name(name: str) -> None:
    """Refuse a name that no device has."""
    if name not in DEVICES:
        raise InputError(f"There is no device {name!r}. Choose from {', '.join(DEVICES)}.")
