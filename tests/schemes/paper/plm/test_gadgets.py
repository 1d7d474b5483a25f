"""Programs are interpreted here with dense linear algebra, with no device and no encryption."""

import math

import numpy as np
import pytest
from helpers import circuit_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from qobf.circuits import read_circuit
from qobf.gates import PureState
from qobf.schemes.paper.plm.plan import LayoutOptions, make_plan
from qobf.schemes.paper.plm.secret import Frames

PROGRAMS = {
    "H gadget": ("direct", circuit_of(1, ("h", 0))),
    "CNOT gadget": ("direct", circuit_of(2, ("cx", 1, 0))),
    "T gadget": ("direct", circuit_of(1, ("t", 0))),
    "T gadget between Paulis": ("direct", circuit_of(1, ("y", 0), ("tdg", 0), ("x", 0))),
    "T then H": ("direct", circuit_of(1, ("t", 0), ("h", 0))),
    "Clifford layer": ("layered", circuit_of(2, ("s", 0), ("cz", 0, 1), ("h", 1), ("swap", 0, 1))),
    "2 stages": ("layered", circuit_of(1, ("p", 3 * math.pi / 4, 0), ("h", 0))),
    "3 stages": ("layered", circuit_of(1, ("p", 5 * math.pi / 8, 0), ("h", 0), ("s", 0))),
    "4 stages": ("layered", circuit_of(1, ("p", -3 * math.pi / 16, 0))),
}


def gates_of(step):
    return [("cx", *pair) for pair in step.cnots] + [("h", block) for block in step.hadamards]


def branches(program, message):
    """Each branch's correction and its state Φ, asserting that the measurements are projective."""
    steps, size = program.public.steps, 2**program.public.blocks
    turns = [Operator(circuit_of(len(steps), *gates_of(step))).data for step in steps]
    back = np.linalg.multi_dot([*turns[::-1], np.eye(size)]).conj().T
    frames, indices = Frames(program.secret, message), np.arange(size)

    def walk(j, basis):
        if j == len(steps):
            assert basis.shape[1] == 1, "the product of the projectors has rank one"
            yield frames.correction(), back @ basis[:, 0]
            return
        basis, parity = turns[j] @ basis, frames.parity(j)
        assert set(parity) <= set(steps[j].reads)
        odd = np.bitwise_count(indices & sum(1 << block for block in parity)) % 2
        values, vectors = np.linalg.eigh(basis.conj().T @ (odd[:, None] * basis))
        assert np.allclose(values, np.round(values)), "the query commutes with those before it"
        for outcome in (0, 1):
            frames.record(j, outcome)
            yield from walk(j + 1, basis @ vectors[:, np.round(values) == outcome])

    return list(walk(0, np.eye(size)))


def pauli(frame, n):
    gates = [("z", q) for q in range(n) if frame >> q & 1]
    return Operator(circuit_of(n, *gates, *[("x", q) for q in range(n) if frame >> n + q & 1])).data


def gadget_resources(program, n):
    """The state of the blocks between the n that take the input and the n that give the output."""
    inner = range(n, program.public.blocks - n)
    circuit = QuantumCircuit(len(inner))
    for name, wires, angle in program.resources.circuit():
        if all(wire in inner for wire in wires):
            getattr(circuit, name)(*[angle] * (name == "p"), *(wire - n for wire in wires))
    return Statevector(circuit).data


@pytest.fixture(params=PROGRAMS, scope="module")
def case(request):
    layout, circuit = PROGRAMS[request.param]
    n = circuit.num_qubits
    program = make_plan(read_circuit(circuit).gates, n, LayoutOptions(layout=layout)).build(
        PureState(0)
    )
    walks = [branches(program, message) for message in range(4**n)]
    return n, Operator(circuit).data, gadget_resources(program, n), walks


@pytest.mark.slow
def test_every_branch_under_every_frame_applies_the_gate(case):
    n, unitary, resources, walks = case
    for message, walk in enumerate(walks):
        assert len(walk) == 4**n * len(resources)
        for correction, phi in walk:
            # The output's EPR pairs carry the closing blocks' index over to the plain halves.
            phi = phi.conj().reshape(2**n, len(resources), 2**n)
            applied = np.einsum("ori,r->oi", phi, resources) @ pauli(message, n)
            ratio = unitary.conj().T @ pauli(correction, n).conj().T @ applied
            assert np.allclose(ratio, ratio[0, 0] * np.eye(2**n))


@pytest.mark.slow
def test_programs_meet_the_compilation_theorems_third_identity(case):
    n, unitary, resources, walks = case
    bell = circuit_of(2 * n, *[gate for q in range(n) for gate in (("cx", q, n + q), ("h", q))])
    embed = np.kron(np.eye(2**n), np.kron(resources[:, None], np.eye(2**n)))
    for message, walk in enumerate(walks):
        whole = Operator(bell).data @ np.kron(np.eye(2**n), unitary @ pauli(message, n).conj().T)
        for y in range(4**n):
            phis = np.array([phi for correction, phi in walk if correction == y])
            expected = embed @ np.outer(whole[y].conj(), whole[y])
            assert np.allclose(phis.T @ (phis.conj() @ embed), expected)
