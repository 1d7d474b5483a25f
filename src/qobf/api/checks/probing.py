"""Look for dirty auxiliary qubits in a circuit that is too wide to check in full.

A *probe* runs the circuit on a bit string, applies a Pauli to the data, and runs the circuit
backwards. If the program is unitary, its auxiliary state then comes back, whatever the Pauli was.
If that fails with probability p, then δ is at least √p/2, and ε at least p/4.

With fresh qubits the auxiliary qubits must end at zero, so a probe only runs the circuit forwards.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random

from qobf.circuits import Source
from qobf.engines.choice import Engine
from qobf.engines.job import Job, weight
from qobf.engines.sparse_run import SparseRun, TooDenseError
from qobf.gates import Gate, PureState, invert, moved
from qobf.gates.cliffords import as_clifford
from qobf.support import gf2
from qobf.support.errors import LimitError

# A matrix product state may lose a tenth of this.
NOISE = 1e-9
_FEWEST, _MOST = 2, 16
# These keep a check to seconds: the gates of all probes, and then what one probe may take.
_GATES_IN_ALL = 2**20
_VECTOR_WORK, _MPS_GATES, _MPS_BOND = 2**28, 2**12, 16


def entangled_part(source: Source) -> Source:
    """Drop the qubits that no chain of gates joins to both the data and the auxiliary state.

    The rest is just as far from a unitary. Its circuit has `gates`, and no `leaves`. With fresh
    qubits, every auxiliary qubit stays, since it must end at zero.
    """
    n, aux, gates = source.qubits, source.aux, source.circuit.gates
    held = range(n, n + aux.qubits)
    links = {gate.qubits for gate in (*gates, *moved(aux.gates, held))}
    groups = [{qubit} for qubit in range(held.stop)]
    for link in [*links, *[held] * (aux.vector is not None)]:
        largest = max((groups[qubit] for qubit in link), key=len)
        for qubit in link:
            if (group := groups[qubit]) is not largest:
                largest |= group
                for member in group:
                    groups[member] = largest
    mixed = {id(groups[q]) for q in held}
    if not source.fresh:
        mixed &= {id(groups[q]) for q in range(n)}
    joined = {q for q in range(held.stop) if id(groups[q]) in mixed}
    # One fresh qubit stays, if only as an idle one, so that the rest is still judged as a ring.
    place = {q: i for i, q in enumerate(sorted(joined.union(source.fresh[:1])))}
    own = {q - n: i for i, q in enumerate(q for q in held if q in place)}
    state = PureState(
        len(own),
        tuple(gate.on(own) for gate in aux.gates if gate.qubits[0] in own),
        aux.vector if own else None,
        sum(q >= aux.visible for q in own),
    )
    kept = tuple(moved([gate for gate in gates if gate.qubits[0] in joined], place))
    circuit = replace(source.circuit, qubits=len(place) - state.hidden, gates=kept, leaves=())
    fresh = tuple(place[q] for q in source.fresh if q in place)
    return Source(circuit, state, dilation=source.dilation, fresh=fresh)


def probes(source: Source, rng: Random) -> Iterator[float]:
    """Yield, for a few probes, the probability that the auxiliary state does not come back.

    It stops at the first probe that no engine can run.
    """
    n, aux = source.qubits, source.aux
    data, ones = range(aux.qubits, aux.qubits + n), 2**n - 1
    forward = moved(source.circuit.gates, [*data, *range(aux.visible)])
    backward = [*invert(forward), *invert(aux.gates)]
    count = max(_FEWEST, min(_MOST, _GATES_IN_ALL // (2 * len(backward) + 1)))
    drawn = [[rng.getrandbits(n) for _ in range(3)] for _ in range(count - _FEWEST)]
    inputs = gf2.pack(qubit not in source.fresh for qubit in range(n))
    for bits, *pauli in [[0, ones, 0], [ones, 0, ones], *drawn]:
        given, x, z = (
            [Gate(name, (qubit,)) for i, qubit in enumerate(data) if mask >> i & 1]
            for name, mask in zip("xxz", [bits & inputs, *pauli], strict=True)
        )
        gates = [*aux.gates, *given, *forward, *([] if source.fresh else [*x, *z, *backward])]
        try:
            job = Job(data.stop, tuple(range(aux.qubits)), gates, Job.of(aux).vectors)
            yield max(0.0, 1 - _chance_of_return(job))
        except LimitError:
            return


def _chance_of_return(job: Job) -> float:
    """Return the probability that a job's outputs end as they began, or raise `LimitError`."""
    fits_a_vector = len(job.operations) << job.width <= _VECTOR_WORK
    if job.vectors:
        if not fits_a_vector:
            raise LimitError
        (start,) = job.vectors
        return weight(Engine("statevector").vector(job).reshape(-1, len(start)) @ start.conj())
    if as_clifford(job.operations) is not None:
        return Engine("stim").run(job).probability_of_zeros()
    with suppress(TooDenseError):
        return SparseRun(job, trial=True).probability_of_zeros()
    if fits_a_vector:
        return Engine("statevector").run(job).probability_of_zeros()
    if len(job.operations) > _MPS_GATES:
        raise LimitError
    from qobf.engines.mps_run import MpsRun

    return MpsRun(job, {}, _MPS_BOND).probability_of_zeros()
