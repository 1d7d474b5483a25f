"""QObf, from the point where the circuit has been compiled into a program of measurements."""

from dataclasses import replace
from random import Random

from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.keys import Keys, Parameters
from qobf.schemes.paper.oracle import Oracle
from qobf.schemes.paper.plm.builder import PlmProgram


def obfuscate_program(
    plm: PlmProgram, parameters: Parameters, rng: Random, master: bytes | None = None
) -> tuple[ProgramState, Oracle]:
    """Draw keys for a compiled program, and return its encrypted state and oracle (QObf).

    With a `master` secret the result is a function key, whose oracle decrypts its input.
    """
    keys = replace(Keys.generate(parameters, plm.public, rng), master=master)
    return encrypt(plm, keys), Oracle(plm.public, plm.secret, keys)


def encrypt(plm: PlmProgram, keys: Keys) -> ProgramState:
    """Describe the paper's ψ̃: the blocks under `keys`, the plain EPR halves and the token."""
    return ProgramState(plm.public, plm.resources, keys.authentication, keys.token.states)
