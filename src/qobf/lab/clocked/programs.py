"""Make a clocked program for the lab, with any of its safeguards taken away.

The scheme itself has no switch: a check goes by replacing a method of the oracle, and the counter
by leaving its wires idle.
"""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from random import Random

from qobf.api import pipeline
from qobf.circuits import CircuitSource
from qobf.crypto.code import WideCode
from qobf.gates import PureState
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.obfuscator import ProgramState, draw_key
from qobf.schemes.clocked.oracle import ClockedBody, ClockedOracle
from qobf.schemes.clocked.scheme import SCHEME, ClockedPlan
from qobf.schemes.options import Options

_CHECKS = {"clock": "clock_agrees", "lock": "lock_opens", "closing": "ring_closes"}


def plan_of(circuit: CircuitSource, options: Options) -> ClockedPlan:
    """Compile a circuit as the obfuscator does, but take it even if it leaves an ancilla dirty."""
    plan = SCHEME.plan(pipeline.read(circuit, options, lambda note: None).source, options)
    assert isinstance(plan, ClockedPlan)
    return plan


def obfuscated(
    moves: Moves,
    aux: PureState,
    security: int,
    rng: Random,
    without: Collection[str] = (),
    variant: type[ClockedBody] = ClockedBody,
) -> tuple[ProgramState, ClockedOracle]:
    """Draw a key, and return the block and the oracle, less the safeguards in `without`."""
    if "counter" in without:
        moves = replace(moves, counter=moves.counter[:0])
    key = checking = draw_key(moves.shape.wires, security, rng)
    if "code" in without:
        code = copy(key.codes[0])
        assert isinstance(code, WideCode)
        vars(code)["decode"] = code.read
        checking = replace(key, codes=[code])
    if passing := {_CHECKS[name]: lambda *_: True for name in without if name in _CHECKS}:
        variant = type("Careless", (variant,), passing)
    return ProgramState(moves, aux, key), ClockedOracle(variant(moves, checking))
