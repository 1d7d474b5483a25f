"""Obfuscation of unitary quantum programs (Huang and Tang, FOCS 2025), simulated exactly.

A simulation hides nothing from whoever runs it. The names here, in `qobf.crypto` and in `qobf.lab`
are the public interface; every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qobf.errors import (
    DeviceError,
    InputError,
    LimitError,
    NotUnitaryError,
    QobfError,
    QobfWarning,
    RejectedError,
    ReuseError,
    SpentProgramError,
    StorageError,
)
from qobf.limits import Limits

if TYPE_CHECKING:
    from qobf.hardware import Estimate, estimate, export
    from qobf.scheme.evaluation import evaluate
    from qobf.scheme.host import conjugate_by_swap_oracle, swap_oracle
    from qobf.scheme.obfuscator import obfuscate
    from qobf.scheme.oracle import Oracle
    from qobf.scheme.program import Program
    from qobf.scheme.result import Result
    from qobf.scheme.reuse import Reusable
    from qobf.scheme.unitarity import measure_unitarity
    from qobf.storage import load, save

__version__ = "0.1.0"

__all__ = [
    "DeviceError",
    "Estimate",
    "InputError",
    "LimitError",
    "Limits",
    "NotUnitaryError",
    "Oracle",
    "Program",
    "QobfError",
    "QobfWarning",
    "RejectedError",
    "Result",
    "Reusable",
    "ReuseError",
    "SpentProgramError",
    "StorageError",
    "conjugate_by_swap_oracle",
    "estimate",
    "evaluate",
    "export",
    "load",
    "measure_unitarity",
    "obfuscate",
    "save",
    "swap_oracle",
]

# These import Qiskit, which `qobf --help` should not wait for.
_HOMES = {
    "Estimate": "hardware",
    "Oracle": "scheme.oracle",
    "Program": "scheme.program",
    "Result": "scheme.result",
    "Reusable": "scheme.reuse",
    "conjugate_by_swap_oracle": "scheme.host",
    "estimate": "hardware",
    "evaluate": "scheme.evaluation",
    "export": "hardware",
    "load": "storage",
    "measure_unitarity": "scheme.unitarity",
    "obfuscate": "scheme.obfuscator",
    "save": "storage",
    "swap_oracle": "scheme.host",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("crypto", "lab"):
            return import_module(f"qobf.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'qobf' has no attribute {name!r}")
        return getattr(import_module(f"qobf.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
