"""The smallest programs that show each step, from the real compiler."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace

from qobf.api.obfuscation import lay_out
from qobf.api.options import Options
from qobf.circuits import Source, read_source
from qobf.gates import Gate, PureState
from qobf.lab.proof.exact.database import Entry
from qobf.lab.proof.exact.private_register import PrivateRegister
from qobf.plm.builder import PlmProgram
from qobf.plm.plan import make_plan

ONE_TAP = "qreg q[1]; t q[0]; h q[0];"
NO_TAP = "qreg q[1]; h q[0];"


def compiled(circuit: str, layout: str = "compact") -> tuple[PlmProgram, Source]:
    options = Options(layout=layout)
    source = read_source(circuit, options)
    return lay_out(source, options).build(source.aux), source


def one_bit() -> PrivateRegister:
    """Two messages and three queries. The message picks the basis in which the tap is read."""
    gates = [Gate("p", (0,), math.pi / 4), Gate("h", (0,))]
    plan = make_plan(gates, 0, Options(layout="compact"), aux_qubits=1)
    return PrivateRegister(plan.with_bits([0], [0], sealed=False).build(PureState(1)))


def with_angles_reversed(program: PlmProgram) -> PlmProgram:
    angles = array("d", [-angle for angle in program.resources.angles])
    return replace(program, resources=replace(program.resources, angles=angles))


def entries(
    queries: Iterable[int], messages: Sequence[int], outcomes: Sequence[int] = (0, 1)
) -> list[Entry]:
    return [Entry(j, r, message) for j in queries for r in outcomes for message in messages]
