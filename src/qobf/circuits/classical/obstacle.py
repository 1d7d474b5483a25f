"""The first step at which a circuit stops being unitary, and how its refusal is worded."""

from typing import NamedTuple

_DILATE = "or take the circuit's dilation with --dilate (dilate=True in Python)."


class Obstacle(NamedTuple):
    """`where` is the file and `line`, ready for a message."""

    line: int
    where: str
    cause: str
    remedy: str

    def plain(self) -> str:
        return f"{self.cause}, so the circuit is not unitary. {self.remedy}."

    def unchecked(self) -> str:
        return (
            f"{self.cause}, so the circuit is not unitary as it stands, and with its measurements "
            f"deferred it is too large to check. {self.remedy}, {_DILATE}"
        )

    def too_far(self, epsilon: float, tolerance: float) -> str:
        return (
            f"{self.cause}, so the circuit is not unitary: with its measurements deferred it is up "
            f"to ε = {epsilon:.3g} away, past the tolerance of {tolerance:g}. {self.remedy}, "
            f"name any scratch qubits with --aux-qubits, {_DILATE}"
        )
