"""Regroup a residual circuit for the state vector, where each gate is a pass over all of memory."""

from collections.abc import Sequence

from qobf.devices.job import Operation


def fuse(operations: Sequence[Operation], width: int) -> Sequence[Operation]:
    return operations
