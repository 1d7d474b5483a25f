"""Every row of `qobf proof`, in the order that leads from the real oracle to Sim."""

from collections.abc import Iterable
from dataclasses import replace

from qobf.lab.paper.proof import code_rows, hybrid_rows, oracle_rows, program_rows
from qobf.lab.paper.proof.claim import Claim, Verdict
from qobf.support.errors import InputError
from qobf.support.seeds import generator

# From the real oracle to F₂, then to F₆ by the short proof and by the paper's, and on to Sim.
_ORDER = """
    oracle bound-1 bound-1-keys switch-key ver-to-ver-prime dec-to-ver real-to-1 1-to-2
    condition-b bound-2-token bound-2-labels bound-2-tags bound-2-good bound-3
    ro-unpredictable no-wrong-label 3-to-4 4-to-5 bound-5 5-to-6-label
    condition-c 6-to-7 bound-4 reuse-program-once 7-to-sim
"""
_MODULES = oracle_rows, code_rows, hybrid_rows, program_rows
CLAIMS: dict[str, Claim] = {row.step: row for module in _MODULES for row in module.CLAIMS}
STEPS = sorted(CLAIMS, key=_ORDER.split().index)
# Two of the paper's steps are also steps of the short proof, and are checked by its rows.
CLAIMS["2-to-3"] = replace(CLAIMS["bound-2-token"], step="2-to-3")
CLAIMS["5-to-6-token"] = replace(CLAIMS["bound-5"], step="5-to-6-token")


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
