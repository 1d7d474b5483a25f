"""The rule of axes: a stabilizer that commutes with every phase's axis survives any angles."""

from collections.abc import Sequence
from functools import cache

import stim

from qobf.angles.schedule import pull_back
from qobf.circuits import Source
from qobf.gates import CLIFFORDS, TOFFOLIS, Gate
from qobf.gates.cliffords import to_stim
from qobf.support import gf2


def by_axes(source: Source, skeleton: Sequence[Gate], zeros: Sequence[int]) -> bool:
    """Tell whether the surviving stabilizers fix the auxiliary state, or a classical output.

    The stabilizers start as Z on each of the qubits `zeros`. Their signs do not bear on which
    survive, so one proof holds for every classical input.
    """
    width = source.qubits + source.aux.qubits
    fixed = set(source.read or range(source.qubits, width))
    # z[q] has a bit for each stabilizer that anticommutes with Z on qubit q, and x[q] with X.
    z, x, surviving = [0] * width, [0] * width, len(zeros)
    for index, qubit in enumerate(zeros):
        x[qubit] = 1 << index
    for qubit in pull_back(_with_axes_of_toffolis(skeleton), z, x):
        if clashing := z[qubit]:
            # One stabilizer is given up, and multiplied into the others that clash.
            surviving, lost = surviving - 1, clashing & -clashing
            if surviving < len(fixed):
                return False
            for masks in (z, x):
                masks[:] = [mask ^ clashing if mask & lost else mask for mask in masks]
    # The products that count act on the fixed qubits alone, and only by Z if those must be bits.
    as_bits = bool(source.read or source.fresh)
    others = [qubit for qubit in range(width) if qubit not in fixed]
    conditions = [*(x[q] for q in others), *(z if as_bits else [z[q] for q in others])]
    if surviving - len(gf2.echelon(conditions)) < len(fixed):
        return False
    if not source.fresh:
        return True
    # No phase changes a survivor's sign, so the Cliffords alone tell zero from one.
    simulator = stim.TableauSimulator()
    simulator.do(to_stim(gate for gate in skeleton if gate.name in CLIFFORDS))
    return all(simulator.peek_z(qubit) == 1 for qubit in fixed)


def _with_axes_of_toffolis(skeleton: Sequence[Gate]) -> list[Gate]:
    """Replace each Toffoli by phases about Z on its controls, and about X on its target."""

    @cache
    def axes(toffoli: Gate) -> list[Gate]:
        turn = [Gate("h", toffoli.qubits[-1:])] * (toffoli.name == "ccx")
        return [*turn, *(Gate("p", (qubit,)) for qubit in toffoli.qubits), *turn]

    return [part for gate in skeleton for part in (axes(gate) if gate[0] in TOFFOLIS else (gate,))]
