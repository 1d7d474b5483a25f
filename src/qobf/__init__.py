"""Obfuscation of unitary quantum programs (Huang and Tang, FOCS 2025), simulated exactly.

A simulation hides nothing from whoever runs it. The names here, in `qobf.crypto`, `qobf.fe` and
`qobf.lab` are the public interface; every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qobf.support.errors import (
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

if TYPE_CHECKING:
    from qobf.api.checks.unitarity import measure_unitarity
    from qobf.api.estimation import estimate
    from qobf.api.evaluation import evaluate
    from qobf.api.exporting import export
    from qobf.api.obfuscation import obfuscate
    from qobf.api.program import Program, load, save
    from qobf.api.result import Result
    from qobf.api.reuse.hosts import conjugate_by_swap_oracle, swap_oracle
    from qobf.api.reuse.primitives import Estimator, Sampler
    from qobf.api.reuse.reusable import Reusable
    from qobf.hardware.estimate import Estimate
    from qobf.schemes.paper.oracle import Oracle
    from qobf.support.limits import Limits

__version__ = "0.1.0"

__all__ = [
    "DeviceError",
    "Estimate",
    "Estimator",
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
    "Sampler",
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

# These are imported on first use. Most need Qiskit, which `qobf --help` should not wait for.
_HOMES = {
    "Estimate": "hardware.estimate",
    "Estimator": "api.reuse.primitives",
    "Sampler": "api.reuse.primitives",
    "Limits": "support.limits",
    "Oracle": "schemes.paper.oracle",
    "Program": "api.program",
    "Result": "api.result",
    "Reusable": "api.reuse.reusable",
    "conjugate_by_swap_oracle": "api.reuse.hosts",
    "estimate": "api.estimation",
    "evaluate": "api.evaluation",
    "export": "api.exporting",
    "load": "api.program",
    "measure_unitarity": "api.checks.unitarity",
    "obfuscate": "api.obfuscation",
    "save": "api.program",
    "swap_oracle": "api.reuse.hosts",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("crypto", "fe", "lab"):
            return import_module(f"qobf.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'qobf' has no attribute {name!r}")
        return getattr(import_module(f"qobf.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
