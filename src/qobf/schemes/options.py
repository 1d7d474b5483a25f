"""All that a user may ask of an obfuscation, as one value that is made at the edge."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self

from qobf.circuits import ReadOptions
from qobf.schemes.names import (
    DEFAULT_LAYOUT,
    DEFAULT_REGIME,
    DEFAULT_SCHEME,
    DEFAULT_SECURITY,
    DEVICES,
    SCHEMES,
    PadTo,
    is_named,
)
from qobf.support.errors import InputError

_NOT_CLOCKED = {
    "fe": "makes no function key, since it has no token to sign a ciphertext. Use the paper's.",
    "--classical": "takes no classical input, since it has no token to sign one. Leave --classical "
    "out, and a function is the unitary |x, y⟩ → |x, y ⊕ f(x)⟩.",
    "--layout": "has no layouts, which are ways to compile for the paper's. Leave the layout out.",
    "--stages": "has no stages: the bits of its angles are among its wires. Leave --stages out, "
    "and fix the shape with --pad-to STEPS,WIRES.",
    "--regime": "has no regimes: its bound holds at its one size of key. Leave the regime out.",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options(ReadOptions):
    """The options of `qobf.obfuscate`. Those that every scheme shares are checked here."""

    scheme: str = DEFAULT_SCHEME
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
        self._choose_scheme()
        if self.takes_bits and self.layout == DEFAULT_LAYOUT:
            object.__setattr__(self, "layout", "compact")

    def _choose_scheme(self) -> None:
        """Let fresh qubits select the clocked scheme, and refuse options that a scheme lacks."""
        known_scheme(self.scheme)
        if self.has_fresh_qubits and self.scheme != "clocked":
            if is_named(self.scheme):
                raise InputError(
                    "The paper's scheme takes only unitaries. --fresh-qubits makes an isometry, "
                    "which needs --scheme clocked."
                )
            object.__setattr__(self, "scheme", "clocked")
        given = {
            "fe": self.message_qubits is not None,
            "--classical": self.classical,
            "--layout": is_named(self.layout),
            "--stages": self.stages is not None,
            "--regime": is_named(self.regime),
        }
        for option in filter(given.get, given) if self.scheme == "clocked" else ():
            chosen = ", which --fresh-qubits selects," * self.has_fresh_qubits
            raise InputError(f"The clocked scheme{chosen} {_NOT_CLOCKED[option]}")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public function's arguments, which it passes as `locals()`."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})


def known_scheme(name: str) -> str:
    """Return the name of a scheme, or refuse one that no scheme has."""
    if name not in SCHEMES:
        raise InputError(f"There is no scheme {name!r}. Choose from {', '.join(SCHEMES)}.")
    return name


def check_device_name(name: str) -> None:
    """Refuse a name that no device has."""
    if name not in DEVICES:
        raise InputError(f"There is no device {name!r}. Choose from {', '.join(DEVICES)}.")
