"""Bounds on input and care of memory, so that a small file cannot exhaust the machine."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from decimal import Decimal

import psutil

from qobf.support.errors import InputError, LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest input that qobf accepts. Raise a field to go further."""

    file_bytes: int = 2**28
    qubits: int = 4096
    gates: int = 2_000_000
    nesting: int = 100
    security: int = 4096
    queries: int = 10_000_000

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int) or value < 1:
                raise InputError(f"The limit {field.name} must be a whole number above 0.")

    def check(self, name: str, value: int, what: str) -> None:
        """Raise `LimitError` if `value` is past the limit `name`. `what` opens the message."""
        limit = getattr(self, name)
        if value > limit:
            raise LimitError(
                f"{what}, past the limit of {limit:,}. "
                f"Raise it with --limit {name}=N, or Limits({name}=N) in Python."
            )


DEFAULT_LIMITS = Limits()


def available_memory() -> int:
    """Return the bytes that this process can still allocate, within any address-space cap."""
    free: int = psutil.virtual_memory().available
    process = psutil.Process()
    if hasattr(process, "rlimit"):
        cap, _ = process.rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY:
            free = min(free, max(0, cap - process.memory_info().vms))
    return free


def require_memory(needed: int, what: str, advice: str = "") -> None:
    """Raise `LimitError` unless `needed` bytes are free. `what` names the work that needs them.

    `advice` ends the message. A need below 16 MiB is not checked.
    """
    if needed < 2**24:
        return
    free = available_memory()
    if needed > free:
        raise LimitError(
            f"{what} needs {_in_gib(needed)}, and {_in_gib(free)} is free. {advice}".strip()
        )


def _in_gib(count: int) -> str:
    # Decimal, because 2**4096 bytes overflows a float.
    return f"{Decimal(count) / 2**30:.4g} GiB"


@contextmanager
def paused_collector() -> Iterator[None]:
    """Turn off Python's cycle collector, for work that makes many objects and no cycles."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def collect_if_paused() -> None:
    """Collect the newest garbage if the collector is paused, since it may hold a large vector."""
    if not gc.isenabled():
        gc.collect(0)
