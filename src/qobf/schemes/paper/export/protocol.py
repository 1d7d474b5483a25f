"""The protocol on physical qubits: whole, or the evaluator's part alone."""

from collections.abc import Iterator, Sequence

from qobf.gates import Gate
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.evaluator import bell_gates
from qobf.schemes.paper.export.inlined import InlinedOracle, Polynomial, conditions, recorded
from qobf.schemes.paper.export.qubit_map import QubitMap
from qobf.schemes.paper.export.writers import Writer
from qobf.schemes.paper.plm.secret import Secret


def write_whole(
    out: Writer, where: QubitMap, state: ProgramState, secret: Secret, aux: Sequence[Gate]
) -> None:
    """Write the program's preparation, then its evaluation with the oracle as measurements."""
    prepare(out, where, state, aux)
    out.barrier()
    oracle = InlinedOracle(out, where, state, secret, _teleport_and_sign(out, where))
    for query in _queries(out, where):
        oracle.query(query)
    _correct(out, where, oracle.correction())


def write_public(out: Writer, where: QubitMap) -> None:
    """Write the evaluation, with each query as an opaque call on the blocks that it may read."""
    public, answer = where.public, list[int]()
    last_bits = public.shape.answer_bits
    _teleport_and_sign(out, where)
    for query in _queries(out, where):
        qubits = [qubit for block in public.steps[query].reads for qubit in where.block(block)]
        answer += out.call(query, qubits, last_bits if query == public.queries - 1 else 0)
    _correct(out, where, [recorded(record) for record in answer])


def prepare(out: Writer, where: QubitMap, state: ProgramState, aux: Sequence[Gate]) -> None:
    """Write the gates that make the obfuscated state. The gates `aux` make its auxiliary state."""
    key, resources = state.key, state.resources
    entries = [where.code[qubit] for qubit in key.entries()]
    places = [*entries, *where.halves, *where.outputs, *where.purifiers]
    aux_places = [*(places[wire] for wire in resources.aux_wires), *places[state.wires :]]
    out.comment("Make the resource states.")
    out.apply(gate.on(aux_places) for gate in aux)
    out.apply(gate.on(places) for gate in resources.circuit())
    out.comment("Encode and pad each block.")
    code = where.code
    for block in range(state.public.blocks):
        out.apply(gate.on(code) for gate in key.encoding_gates(block))
    out.comment("Make the token.")
    for index, coset in enumerate(state.token):
        qubits = where.token_state(index)
        out.apply(gate.on(qubits) for gate in coset.gates())


def _teleport_and_sign(out: Writer, where: QubitMap) -> list[int]:
    """Write the teleportation and signing. Return the measurement number of each message bit."""
    out.comment("Teleport the input in.")
    out.apply(teleport_gates(where))
    message = [out.measure(qubit) for qubit in where.message()]
    out.comment("Sign the result.")
    for index, record in enumerate(message):
        if out.branches:
            out.apply([Gate("h", (qubit,)) for qubit in where.token_state(index)], (record,))
        for qubit in where.token_state(index):
            out.measure(qubit)
    return message


def _queries(out: Writer, where: QubitMap) -> Iterator[int]:
    """Yield each query's number, after writing to `out` the public gates that come before it."""
    for query in range(where.public.queries):
        out.comment(f"Query {query}.")
        out.apply(step_gates(where, query))
        yield query


def teleport_gates(where: QubitMap, use: int = 0) -> list[Gate]:
    return bell_gates(where.message(use)[: len(where.halves)], where.halves)


def step_gates(where: QubitMap, query: int) -> list[Gate]:
    step = where.public.steps[query]
    pairs = [pair for cnot in step.cnots for pair in zip(*map(where.block, cnot), strict=True)]
    turned = [qubit for block in step.hadamards for qubit in where.block(block)]
    return [*(Gate("cx", pair) for pair in pairs), *(Gate("h", (qubit,)) for qubit in turned)]


def _correct(out: Writer, where: QubitMap, frame: Sequence[Polynomial]) -> None:
    """Write the Paulis that correct the output, each under its bit of the last answer, `frame`."""
    out.comment("Take the frame off the output.")
    gates = [Gate(name, (qubit,)) for name in "zx" for qubit in where.outputs]
    gates += [Gate("x", (qubit,)) for qubit in where.values]
    for gate, bit in zip(gates, frame, strict=True):
        for when in conditions(bit):
            out.apply([gate], when)
