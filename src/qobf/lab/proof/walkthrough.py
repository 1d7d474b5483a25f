"""Every step, in the order of the proof."""

from collections.abc import Iterable

from qobf.lab.proof import code_rows, hybrid_rows, oracle_rows, program_rows
from qobf.lab.proof.claim import Verdict
from qobf.support.errors import InputError
from qobf.support.seeds import generator

CLAIMS = {
    claim.step: claim
    for claim in (
        *code_rows.CLAIMS,
        oracle_rows.ONE_TO_TWO,
        hybrid_rows.TWO_TO_THREE,
        program_rows.CONDITION_B,
        hybrid_rows.UNPREDICTABLE,
        hybrid_rows.WRONG_LABEL,
        hybrid_rows.THREE_TO_FOUR,
        hybrid_rows.FOUR_TO_FIVE,
        hybrid_rows.DROP_HAS,
        hybrid_rows.FIVE_TO_SIX,
        program_rows.CONDITION_C,
        program_rows.SIX_TO_SEVEN,
        program_rows.REUSE_ONCE,
        oracle_rows.SEVEN_TO_SIM,
    )
}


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
            raise InputError(f"There is no step {name!r}. Choose from {', '.join(CLAIMS)}.")
    return [CLAIMS[name].check(generator(seed, name)) for name in dict.fromkeys(names or CLAIMS)]
