"""Keep Python's cycle collector out of work that makes many objects and no garbage cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def paused_collector() -> Iterator[None]:
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def collect_if_paused() -> None:
    """For the odd step within such work that may leave something large in a cycle."""
    if not gc.isenabled():
        gc.collect(0)
