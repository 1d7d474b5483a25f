"""Measurements, resets and conditions give the classical bits that their own library gives."""

from itertools import product

import pytest
import stim
from qiskit.quantum_info import Statevector

import qobf
from qobf.circuits import read_circuit


def outcomes(circuit):
    """Return each possible value of the registers, lowest bit first, for a run on zeros."""
    read = read_circuit(circuit, widest=None)
    chances = Statevector(read.reference).probabilities_dict(decimals=9)
    possible = {str(bits): 1 for bits, chance in chances.items() if chance}
    return {key[::-1] for key in read.readout.counts(possible)}


def spelled(bits):
    return "".join(str(int(bit)) for bit in bits)


@pytest.mark.parametrize(
    "text",
    [
        "H 0\nCX 0 1\nMXX 0 !1\nMYY 0 1\nMZZ 1 0\nMX !0 1",
        "RY 0\nRX 1\nMPP Y0*X1 !X1 X0*Z0*Z1*Y1 Z1*Z1\nMY 0\nMPAD 1 0",
        "RY 0\nZ 0\nMRY 0 !0\nH 1\nZ 1\nMRX 1 1\nX 2\nMR 2\nM 2",
        "H 0\nM 0\nCX rec[-1] 1\nCY rec[-1] 2\nXCZ 0 rec[-1]\nM 0 1 2",
        "RX 0 1\nM 0\nCZ 1 rec[-1]\nYCZ 0 rec[-1]\nCX sweep[0] 0\nMX 1\nM 0",
        "X 0\nREPEAT 3 {\nMR !0\nCX rec[-1] 0\nDETECTOR rec[-1]\n}",
    ],
)
def test_stim_records_are_those_of_its_simulator(text):
    circuit, simulated = stim.Circuit(text), set()
    for seed in range(200):
        simulator = stim.TableauSimulator(seed=seed)
        simulator.do(circuit)
        simulated.add(spelled(simulator.current_measurement_record()))
    assert outcomes(circuit) == simulated


def test_a_measurement_in_another_basis_is_dropped_only_if_nothing_depends_on_it():
    read = read_circuit(stim.Circuit("S 0\nMPP X0*Y1 Z0*Z1\nMY 1\nTICK\nH 2"))
    assert [leaf.name for leaf, _ in read.leaves] == ["s", "h"]
    assert read.notes[-1] == "Dropped 3 final measurements."
    for after in ("H 0", "M 0", "CX rec[-1] 2", "CX rec[-1] 2\nMX 2"):
        with pytest.raises(qobf.NotUnitaryError, match="is measured and then used"):
            read_circuit(stim.Circuit(f"MX 0\n{after}"))


@pytest.mark.slow
def test_cirq_conditions_hold_where_its_simulator_says():
    cirq, sympy = pytest.importorskip("cirq"), pytest.importorskip("sympy")
    a, b, c, d = cirq.LineQubit.range(4)
    key, m = cirq.MeasurementKey("m"), sympy.IndexedBase("m")
    body = cirq.CircuitOperation(
        cirq.FrozenCircuit(cirq.X(c) ** 0.5, cirq.X(c) ** 0.5, cirq.CX(c, d))
    )
    for condition, x, y in product(
        [
            "m",
            sympy.Eq(sympy.Symbol("m"), 2),
            sympy.Xor(m[0], m[1]),
            cirq.KeyCondition(key, 0),
            cirq.BitMaskKeyCondition("m", bitmask=2, target_value=2, equal_target=True),
        ],
        (0, 1),
        (0, 1),
    ):
        circuit = cirq.Circuit(
            [cirq.X(a) ** x, cirq.X(b) ** y, cirq.measure(a, b, key="m")],
            cirq.measure(a, b, key="m", invert_mask=(True,)),
            body.with_classical_controls(condition),
            cirq.measure_single_paulistring(-cirq.Z(c) * cirq.Z(b), key="p"),
            cirq.measure(c, d, key="out"),
        )
        ran = cirq.Simulator(seed=1).run(circuit).records
        assert outcomes(circuit) == {" ".join(spelled(ran[k][0, -1]) for k in ("m", "p", "out"))}


@pytest.mark.slow
def test_pennylane_conditions_and_resets():
    qml = pytest.importorskip("pennylane")

    def gates(x, y):
        qml.BasisState([x, y], [0, 1])
        first, second = qml.measure(0, reset=True), qml.measure(1)
        qml.cond(first + 2 * second == 1, qml.X, qml.Z)(2)
        qml.cond(~first, qml.SWAP)([1, 3])
        return qml.sample(wires=range(4))

    for x, y in product((0, 1), repeat=2):
        final = spelled([0, x and y, x and not y, y and not x])
        assert outcomes(qml.tape.make_qscript(gates)(x, y)) == {f"{final} {x}{y}"}


@pytest.mark.slow
def test_pytket_conditions_on_bits_registers_and_expressions():
    tk = pytest.importorskip("pytket.circuit")
    for x, y in product((0, 1), repeat=2):
        circuit = tk.Circuit(6).Rx(x, 0).Rx(y, 1)
        m, out = circuit.add_c_register("m", 2), circuit.add_c_register("out", 4)
        circuit.Measure(tk.Qubit(0), m[0]).Measure(tk.Qubit(1), m[1])
        circuit.X(2, condition_bits=[m[1], m[0]], condition_value=1)
        circuit.X(3, condition=m[0] ^ m[1]).X(4, condition=tk.reg_geq(m, 2))
        circuit.add_gate(tk.CircBox(tk.Circuit(1).V(0).V(0)), [5], condition=m[1] & m[0])
        for place in range(4):
            circuit.Measure(tk.Qubit(2 + place), out[place])
        (bits,) = outcomes(circuit)
        assert bits.split()[:2] == [f"{x}{y}", spelled([y and not x, x ^ y, y, x and y])]
