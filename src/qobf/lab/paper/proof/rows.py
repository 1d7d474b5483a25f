"""The paper's rows of `qobf proof`, in the order that leads from the real oracle to Sim."""

from dataclasses import replace

from qobf.lab.common.claim import Claim
from qobf.lab.paper.proof import code_rows, hybrid_rows, oracle_rows, program_rows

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
