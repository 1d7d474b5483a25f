"""The proof's two operators that set the database against V: the swap W, and the projector Π."""

from qobf.lab.proof.exact.algebra import Tensor
from qobf.lab.proof.exact.database import Entry
from qobf.lab.proof.exact.hybrids import Hybrids
from qobf.lab.proof.exact.private_register import on_register


def swap(hybrids: Hybrids, state: Tensor) -> Tensor:
    """W. If one message alone has labels, exchange those of V's outcomes with those of 0."""
    database, axes, result = hybrids.database, hybrids.space.axes, state
    for message in {entry.message for entry in database.entries}:
        only = database.only(message, state)
        result = result - only
        for outcomes, projector in hybrids.register.branches(message, hybrids.last).items():
            part = on_register(projector, only)
            for j, r in enumerate(outcomes):
                part = part.swapaxes(axes[Entry(j, r, message)], axes[Entry(j, 0, message)])
            result = result + part
    return result


def no_wrong_label(hybrids: Hybrids, j: int, message: int, state: Tensor) -> Tensor:
    """I − Π. Query j has not given out the label of the outcome that V does not hold."""
    result = 0 * state
    for outcomes, projector in hybrids.register.branches(message, j + 1).items():
        wrong = [Entry(j, outcomes[j] ^ 1, message)]
        result = result + hybrids.database.lacks(wrong, on_register(projector, state))
    return result
