"""Count what a plan's program holds, block by block, without building it."""

from dataclasses import dataclass

from qobf.plm.compiler import Plan
from qobf.plm.direct import Tally
from qobf.plm.layered import LayeredPlan


@dataclass(frozen=True, kw_only=True)
class Census:
    """Counts that no key size changes.

    `cliffords` make the plain resource states, apart from Paulis and the magic states' phases.
    `cnots` and `hadamards` act on whole blocks. `reads` sums the blocks that each query may read.
    """

    cliffords: int
    s_states: int
    t_states: int
    rotation_states: int
    cnots: int
    hadamards: int
    reads: int


def take_census(plan: Plan) -> Census:
    if isinstance(plan, LayeredPlan):
        return _of_layers(plan)
    return _of_gadgets(plan.tally, plan.shape.qubits, plan.queries)


def _of_layers(plan: LayeredPlan) -> Census:
    shape, stages = plan.shape, plan.shape.stages or 0
    gadgets = (shape.qubits + shape.aux_qubits) * shape.size
    teleports, ancillas = gadgets + shape.qubits, gadgets * stages
    pairs = teleports + shape.qubits
    own = sum(gate.name not in ("x", "y", "z") for layer in plan.layers for gate in layer.clifford)
    # Each stage doubles the angle, so an odd multiple of π/2^d takes d − 2 rotation states, a T
    # state and an S state. The other ancillas are |+⟩ or |−⟩.
    depths = [
        stages + 1 - (a & -a).bit_length() for layer in plan.layers for a in layer.phases.values()
    ]
    return Census(
        cliffords=2 * pairs + ancillas + own,
        s_states=len(depths),
        t_states=len(depths),
        rotation_states=sum(depth - 2 for depth in depths),
        cnots=teleports,
        hadamards=teleports + ancillas,
        reads=2 * teleports + 3 * ancillas,
    )


def _of_gadgets(tally: Tally, qubits: int, queries: int) -> Census:
    pairs = tally.hs + 2 * tally.cnots + tally.ts + 2 * qubits
    return Census(
        cliffords=2 * pairs + tally.hs + 2 * tally.ts,
        s_states=tally.ts,
        t_states=tally.ts,
        rotation_states=0,
        cnots=tally.hs + 3 * tally.cnots + 2 * tally.ts + qubits,
        hadamards=tally.hs + 2 * tally.cnots + 2 * tally.ts + qubits,
        reads=queries + 2 * tally.ts,
    )
