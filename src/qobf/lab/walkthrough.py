"""Every row of `qobf proof`: the paper's scheme's, and then the clocked scheme's."""

from collections.abc import Iterable

from qobf.lab.clocked import rows as clocked
from qobf.lab.common.claim import Verdict
from qobf.lab.paper.proof import rows as paper
from qobf.support.errors import InputError
from qobf.support.seeds import generator

CLAIMS = paper.CLAIMS | clocked.CLAIMS
STEPS = [*paper.STEPS, *clocked.CLAIMS]


def check_proof(steps: str | Iterable[str] = (), *, seed: int | None = None) -> list[Verdict]:
    """Check the named steps of the security proof at the smallest sizes, or all of them.

    Each row says whether its step `holds`, and whether the same check fails on a broken scheme.

    >>> (row,) = check_proof("ro-unpredictable")
    >>> row.holds, row.control_fails, row.predicted
    (True, True, 0.125)
    """
    if not isinstance(steps, Iterable):
        raise InputError(f"Steps go by name, not by {type(steps).__name__}.")
    names = [steps] if isinstance(steps, str) else list(steps)
    for name in names:
        if not isinstance(name, str) or name not in CLAIMS:
            raise InputError(f"There is no step {name!r}. Choose from {', '.join(STEPS)}.")
    return [CLAIMS[name].check(generator(seed, name)) for name in dict.fromkeys(names or STEPS)]
