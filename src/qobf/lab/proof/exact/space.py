"""Named registers, each an axis of a tensor."""

from collections.abc import Hashable, Mapping

import numpy as np

from qobf.lab.proof.exact.algebra import Tensor


class Space:
    def __init__(self, sizes: Mapping[Hashable, int]) -> None:
        self.shape = tuple(sizes.values())
        self.axes = {name: axis for axis, name in enumerate(sizes)}

    def along(self, name: Hashable, entries: Tensor) -> Tensor:
        """A register's entries, shaped to multiply a state."""
        return entries.reshape([-1 if other == name else 1 for other in self.axes])

    def value(self, name: Hashable) -> Tensor:
        """What a register holds in each state of the standard basis."""
        return self.along(name, np.arange(self.shape[self.axes[name]]))

    def write(self, name: Hashable, value: int | Tensor, state: Tensor) -> Tensor:
        """The paper's Write: XOR a value into a register."""
        return np.take_along_axis(state, self.value(name) ^ value, self.axes[name])
