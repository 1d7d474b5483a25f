"""Every gate class of each library is read as that library's own matrix, or clearly refused.

The classes are found by introspection, and one for which no example can be built fails the test.
Run with -s for the counts.
"""

import inspect
from collections import Counter
from contextlib import suppress
from functools import partial
from math import pi

import numpy as np
import pytest
import stim
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

import qobf
from qobf.circuits import read_circuit
from qobf.circuits.formats.libraries import translation

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

# Tiny, on a branch cut, past a full turn, and negative.
ANGLES = (1e-5, pi, 7.3, -3 * pi / 2)


def unitary(qubits, angle):
    """A matrix that is generic, or for a tiny angle close to the identity."""
    basis = random_unitary(2**qubits, seed=qubits).data
    return basis @ np.diag(np.exp(1j * angle * np.sqrt(np.arange(2**qubits)))) @ basis.conj().T


def spread(angle, *shape):
    return angle * np.sqrt(1 + np.arange(np.prod(shape))).reshape(shape)


def descendants(kind):
    return {kind}.union(*map(descendants, kind.__subclasses__()))


def filled(kind, values, **given):
    """Call `kind` with the `given` arguments, and with `values` by name for those that it needs."""
    needed = [
        name
        for name, each in inspect.signature(kind.__init__).parameters.items()
        if each.default is each.empty and name in values
    ]
    return kind(**{name: values[name] for name in needed} | given)


def is_unitary(matrix, qubits):
    size = 2**qubits
    return np.shape(matrix) == (size, size) and np.allclose(matrix @ matrix.conj().T, np.eye(size))


@pytest.fixture(params=["checked", "as if wide"])
def sweep(as_qiskit, monkeypatch, request):
    """Check each (class, circuit, its qubits, function that gives its matrix) of a library.

    A gate that is too wide to check is trusted to equal its decomposition. The second pass takes
    that path on a few qubits, where the result can still be compared.
    """
    if request.param == "as if wide":
        monkeypatch.setattr(translation, "WIDEST_MATRIX", 1)
        monkeypatch.setattr(translation, "WIDEST_VECTOR", 2)

    def error(circuit, matrix):
        read = read_circuit(circuit)
        state = random_statevector(len(matrix), seed=7)
        got = state.evolve(as_qiskit(read.gates, read.qubits)).data
        wanted = Statevector(matrix @ state.reverse_qargs().data).reverse_qargs().data
        return np.linalg.norm(got * np.exp(1j * np.angle(np.vdot(got, wanted))) - wanted)

    def run(library, classes, cases, tolerance=1e-9):
        counts, seen, faults = Counter(), set(), []
        for name, circuit, qubits, get_matrix in cases:
            seen.add(name)
            matrix = None
            with suppress(Exception):
                matrix = np.asarray(get_matrix())
            has_unitary = is_unitary(matrix, qubits)
            try:
                if not has_unitary:
                    read_circuit(circuit)
                    faults.append((name, "read, with no matrix", circuit))
                elif (distance := error(circuit, matrix)) < tolerance:
                    counts["right"] += 1
                else:
                    faults.append((name, distance, circuit))
            except qobf.InputError as refusal:
                counts["refused"] += 1
                if has_unitary or "cannot be read" in str(refusal) or "QASM" in str(refusal):
                    faults.append((name, str(refusal), circuit))
        print(f"\n{library}: {len(seen)} classes, {counts.total()} cases, {dict(counts)}")
        assert sorted(set(classes) - seen) == []
        assert not faults, "\n".join(f"{name}: {what}" for name, what, _ in faults)

    return run


def test_stim(sweep):
    def cases():
        for name, gate in stim.gate_data().items():
            targets = ["X2*Y0", "!Z1*X0*Y2 Z0", "X0*Y0*Z0*X1*Y1*Z1*Z2"]
            targets = targets if gate.takes_pauli_targets else ["2 0", "0 1 1 2"]
            counts = gate.num_parens_arguments_range
            noise = f"({','.join(['0.01'] * (counts.start or gate.is_noisy_gate))})"
            for each in targets:
                text = f"{name}{noise.removesuffix('()')} {each}"
                if name in ("DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "SHIFT_COORDS"):
                    text = f"{name}{'(0)' * counts.start}"
                elif name == "MPAD":
                    text = "MPAD 1\nM 0\nCX rec[-2] 0"
                elif name == "REPEAT":
                    text = f"REPEAT 3 {{\nCXSWAP {each}\n}}"
                elif name in ("I_ERROR", "II_ERROR"):
                    text = f"{name} {each}"
                circuit = stim.Circuit(f"H 0 1 2\n{text}\nS 0 1 2")
                yield name, circuit, 3, partial(matrix, circuit)

    def matrix(circuit):
        return circuit.to_tableau().to_unitary_matrix(endian="big").astype(complex).round(7)

    sweep("Stim", stim.gate_data(), cases(), tolerance=1e-6)


def test_braket(sweep):
    braket = pytest.importorskip("braket.circuits")
    classes = {
        kind.__name__: kind
        for kind in descendants(braket.Gate) | descendants(braket.Noise)
        if kind in (getattr(braket.Gate, kind.__name__, 0), getattr(braket.Noise, kind.__name__, 0))
    }

    def example(kind, angle):
        pulse = pytest.importorskip("braket.pulse")
        values = {"matrix": unitary(2, angle), "matrices": [np.eye(2)], "qubit_count": 1}
        values |= dict.fromkeys(("probability", "gamma", "probX", "probY", "probZ"), 0.1)
        values |= {"probabilities": {"XX": 0.1}, "pulse_sequence": pulse.PulseSequence()}
        values |= {"angle": angle, "angle_1": angle, "angle_2": 0.3 - angle, "angle_3": 2 * angle}
        return filled(kind, values)

    def matrix(gate, power, bits):
        # Braket gives the gate's matrix. The controls are added here, as 1.88 misplaces them.
        bare = braket.Instruction(gate, range(gate.qubit_count), power=power)
        block = braket.Circuit().i(gate.qubit_count).add(bare).to_unitary()
        chosen = np.diag(np.arange(2 ** len(bits)) == int("0" + bits, 2))
        rest = np.eye(len(chosen)) - chosen
        return np.kron(chosen, block) + np.kron(rest, np.eye(len(block)))

    def cases():
        for name, kind in classes.items():
            for angle, power, bits in [
                *((angle, 1, "") for angle in ANGLES),
                *zip(ANGLES, (1, 0.5, -3, -0.3), ("10", "", "1", "0"), strict=True),
            ]:
                gate, count = example(kind, angle), len(bits)
                qubits = count + gate.qubit_count
                controls = {"control": range(count), "control_state": bits} if bits else {}
                part = braket.Instruction(gate, range(count, qubits), power=power, **controls)
                circuit = braket.Circuit().i(qubits).add(part)
                yield name, circuit, qubits + 1, partial(matrix, gate, power, bits)

    sweep("Braket", classes, cases())


def cirq_examples(cirq, angle):
    """Return values for arguments by their names, and examples of the classes that need more."""
    turns, (a, b, c) = angle / pi, cirq.LineQubit.range(3)
    dense, matrix = cirq.DensePauliString("XZY", coefficient=-1), unitary(2, angle)
    values = dict.fromkeys(("theta", "rads"), angle) | {"phi": 0.3 - angle, "lmda": 0.4}
    values |= dict.fromkeys(("exponent", "x_exponent", "z_exponent"), turns)
    values |= dict.fromkeys(("p", "gamma", "probability", "axis_phase_exponent"), 0.2)
    values |= {"phase_exponent": 0.3, "num_qubits": 3, "num_copies": 2, "m_value": 5}
    values |= {"matrix": matrix, "sub_gate": cirq.Y**turns, "coefficient": np.exp(1j * angle)}
    values |= {"pauli_mask": "XIY", "permutation": [2, 0, 1], "duration": cirq.Duration(nanos=1)}
    values |= {"pauli0": cirq.X, "invert0": True, "pauli1": cirq.Y, "invert1": False}
    values |= {"parameter_names": ["x", "y"], "boolean_strs": ["x ^ y", "x & y"]}
    values |= {"kraus_ops": [np.eye(2) * 0.6, cirq.unitary(cirq.X) * 0.8]}
    values |= {"mixture": [(0.5, np.eye(2)), (0.5, cirq.unitary(cirq.X))]}
    values |= {"target_state": np.array([0.6, 0.8]), "diag_angles_radians": spread(angle, 8)}

    class Adder(cirq.ArithmeticGate):
        def registers(self):
            return [2, 2], [2]

        def with_registers(self, *registers):
            raise NotImplementedError

        def apply(self, target, addend):
            return target + addend

    body = cirq.FrozenCircuit(cirq.CX(b, a) ** turns, cirq.global_phase_operation(1j), cirq.H(a))
    return values, {
        "ArithmeticGate": Adder(),
        "AsymmetricDepolarizingChannel": cirq.asymmetric_depolarize(0.1, 0.2, 0.3),
        "CircuitOperation": cirq.CircuitOperation(body, repetitions=-2),
        "ClassicallyControlledOperation": cirq.X(a).with_classical_controls("m"),
        "CliffordGate": cirq.CliffordGate.from_op_list([cirq.H(a), cirq.CX(a, b)], [a, b]),
        "ControlledGate": cirq.ControlledGate(
            cirq.Y**turns, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])
        ),
        "ControlledOperation": cirq.ControlledOperation([c, a], cirq.H(b), [(0, 1), 0]),
        "GateOperation": cirq.GateOperation(cirq.CZ**turns, [b, a]),
        "IdentityGate": cirq.IdentityGate(3),
        "MeasurementGate": cirq.MeasurementGate(1, "m", confusion_map={(0,): np.eye(2)[::-1]}),
        "Pauli": cirq.Y,
        "PauliMeasurementGate": cirq.CircuitOperation(
            cirq.FrozenCircuit(cirq.measure_single_paulistring(cirq.X(a) * cirq.Y(b)), cirq.H(a))
        ),
        "PauliString": 1j * cirq.X(c) * cirq.Y(a),
        "PauliStringPhasor": cirq.PauliStringPhasor(dense(c, a, b), exponent_neg=turns),
        "PauliStringPhasorGate": cirq.PauliStringPhasorGate(dense, exponent_pos=turns),
        "PhasedFSimGate": cirq.PhasedFSimGate(*spread(angle, 5)),
        "ResetChannel": cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.reset(a))),
        "SingleQubitCliffordGate": cirq.SingleQubitCliffordGate.Y_nsqrt,
        "SingleQubitPauliStringGateOperation": cirq.Y(a),
        "TaggedOperation": cirq.rx(angle)(a).with_tags("tag"),
        "TwoQubitDiagonalGate": cirq.TwoQubitDiagonalGate(spread(angle, 4)),
    }


def test_cirq(sweep):
    cirq = pytest.importorskip("cirq")
    classes = {
        name: kind
        for name, kind in vars(cirq).items()
        if inspect.isclass(kind) and issubclass(kind, cirq.Gate | cirq.Operation)
        if kind.__name__ == name and (not inspect.isabstract(kind) or name == "ArithmeticGate")
    }
    controls = cirq.LineQubit.range(-2, 0)

    def cases():
        for angle, power in zip(ANGLES, (0.5, -1, -0.3, 3), strict=True):
            values, examples = cirq_examples(cirq, angle)
            for name, kind in classes.items():
                given = {}
                if "exponent" in inspect.signature(kind.__init__).parameters:
                    given = {"exponent": angle / pi}
                bare = examples[name] if name in examples else filled(kind, values, **given)
                if isinstance(bare, cirq.Gate):
                    bare = bare.on(*cirq.LineQubit.range(cirq.num_qubits(bare))[::-1])
                forms = [bare]
                if cirq.has_unitary(bare):
                    forms.append(cirq.ControlledOperation(controls, bare, [1, 0]))
                    with suppress(TypeError, ValueError):
                        forms.append((bare**power).controlled_by(controls[0]))
                for form in forms:
                    circuit = cirq.Circuit(form, cirq.I(cirq.LineQubit(0)))
                    yield name, circuit, len(circuit.all_qubits()), partial(cirq.unitary, circuit)

    sweep("Cirq", classes, cases())


def pytket_boxes(tk, angle):
    from pytket.pauli import Pauli
    from pytket.tableau import UnitaryTableau, UnitaryTableauBox

    turns, kinds, (x, y, z) = angle / pi, tk.OpType, (Pauli.X, Pauli.Y, Pauli.Z)
    rx, rz = tk.Op.create(kinds.Rx, turns), tk.Op.create(kinds.Rz, turns)
    body = tk.Circuit(2).H(0).CRy(turns, 0, 1).SWAP(0, 1).add_phase(0.3)
    cycle = [([False, True], [True, True]), ([True, True], [False, True])]
    choice = [([False, True], rx), ([True, True], rz)]
    hermitian = unitary(2, 1.0) + unitary(2, 1.0).conj().T
    one = tk.ResourceBounds(1, 1)
    return {
        "CircBox": tk.CircBox(body),
        "ConjugationBox": tk.ConjugationBox(tk.Op.create(kinds.H), rz),
        "CustomGate": tk.CustomGate(tk.CustomGateDef.define("g", tk.Circuit(1).T(0), []), []),
        "DiagonalBox": tk.DiagonalBox(np.exp(1j * spread(angle, 8))),
        "DummyBox": tk.DummyBox(1, 0, tk.ResourceData({}, one, {}, one)),
        "ExpBox": tk.ExpBox(hermitian, angle),
        "MultiplexedRotationBox": tk.MultiplexedRotationBox(list(spread(turns, 4)), kinds.Ry),
        "MultiplexedTensoredU2Box": tk.MultiplexedTensoredU2Box([([True], [rx, rz])]),
        "MultiplexedU2Box": tk.MultiplexedU2Box(choice),
        "MultiplexorBox": tk.MultiplexorBox(choice),
        "PauliExpBox": tk.PauliExpBox([x, y, z], turns),
        "PauliExpCommutingSetBox": tk.PauliExpCommutingSetBox([([x, x], turns), ([z, z], 0.3)]),
        "PauliExpPairBox": tk.PauliExpPairBox([x, y], turns, [z, y], 0.3),
        "PhasePolyBox": tk.PhasePolyBox(tk.Circuit(2).CX(0, 1).Rz(turns, 1).CX(1, 0)),
        "QControlBox": tk.QControlBox(tk.CircBox(body), 2, [False, True]),
        "StatePreparationBox": tk.StatePreparationBox(unitary(2, angle)[:, 0].copy()),
        "TermSequenceBox": tk.TermSequenceBox([([x, y], turns), ([z, y], 0.3)]),
        "ToffoliBox": tk.ToffoliBox(cycle, tk.ToffoliBoxSynthStrat.Matching),
        "Unitary1qBox": tk.Unitary1qBox(unitary(1, angle)),
        "Unitary2qBox": tk.Unitary2qBox(unitary(2, angle)),
        "Unitary3qBox": tk.Unitary3qBox(unitary(3, angle)),
        "UnitaryTableauBox": UnitaryTableauBox(UnitaryTableau(tk.Circuit(2).H(0).CY(0, 1))),
    }


def test_pytket(sweep):
    tk = pytest.importorskip("pytket.circuit")

    def gate(kind, angle):
        """Return a circuit with this gate, on the most qubits and angles that it takes."""
        for qubits in (3, 2, 1, 0):
            for count in range(4):
                with suppress(RuntimeError, ValueError, IndexError, TypeError):
                    turns = list(spread(angle / pi, count))
                    circuit = tk.Circuit(3).add_gate(kind, turns, [2, 0, 1][:qubits])
                    if circuit.get_commands()[0].op.is_gate():
                        return circuit
        return None

    kinds = tk.OpType.__members__
    # CliffBox cannot be made from Python, and assertions, like Measure, need classical bits.
    boxes = {name for name in kinds if name.endswith("Box") and "Assertion" not in name}
    classes = {name for name, kind in kinds.items() if gate(kind, 1.0)} | boxes - {"CliffBox"}

    def cases():
        for angle in ANGLES:
            circuits = {name: gate(kinds[name], angle) for name in sorted(classes - boxes)}
            for name, box in pytket_boxes(tk, angle).items():
                circuits[name] = tk.Circuit(4).add_gate(box, [2, 0, 3, 1][: box.n_qubits])
            for name, circuit in circuits.items():
                forms = [tk.Circuit(circuit.n_qubits).H(2)]
                forms[0].append(circuit)
                with suppress(RuntimeError):
                    (command,) = circuit.dagger().get_commands()
                    count, width = 1 + (angle > 0), len(command.qubits)
                    box = tk.QControlBox(command.op, count, [False, True][:count])
                    qubits = list(range(count + width))[::-1]
                    forms.append(tk.Circuit(count + width).add_gate(box, qubits))
                for form in forms:
                    yield name, form, form.n_qubits, form.get_unitary

    sweep("pytket", classes, cases())


def pennylane_examples(qml, angle):
    """Return values for arguments by their names, and builders for the classes that need more."""
    w, numbers = [2, 0, 1], partial(spread, angle)
    state, matrix = unitary(2, angle)[:, 0], unitary(2, angle)
    rx, ry = qml.RX(angle, 0), qml.RY(0.3, 1)
    terms = qml.dot([0.4, -0.3], [qml.X(0) @ qml.Y(1), qml.Z(0)])
    values = dict.fromkeys(("phi", "theta", "weight", "time"), angle)
    values |= {"omega": 0.3 - angle, "delta": 2 * angle, "k": 3, "n": 2, "order": 1, "dim": 3}
    values |= {"pauli_word": "XYZ", "value": 2, "hamiltonian": terms, "lcu": terms, "control": [2]}
    values |= {"x_wires": [0, 1], "y_wires": [2], "output_wires": [3, 4], "state_vector": state}
    values |= {"permutation": [1, 2, 0], "unitary_matrix": unitary(3, angle), "base": rx}
    values |= {"wires1": [0, 1], "wires2": [2, 3], "control_wires": [2], "features": numbers(3)}
    values |= {"compute_op": qml.S(0), "target_op": rx, "ops": [rx, ry], "generator": terms}
    values |= {"custom_label": "a", "marker": "a", "scalar": 1j, "U": rx}

    def turn(weights, wires):
        qml.CRY(np.ravel(weights)[0], wires)

    block = {"n_block_wires": 2, "block": turn, "wires": range(4)}
    table = {"data": [[1], [0]], "control_wires": [0], "target_wires": [1]}
    hartree = {"wires": range(4), "init_state": np.array([1, 1, 0, 0])}
    excitations = {"wires": range(4), "hf_state": np.array([1, 1, 0, 0])}
    compared = {"V": [qml.RZ(angle, 1)], "U": [qml.H(0)]}
    arguments = {
        "Adjoint": {"base": qml.SISWAP([1, 0])},
        "AllSinglesDoubles": excitations | {"weights": numbers(1), "singles": [[0, 2]]},
        "AmplitudeAmplification": {"U": qml.H(0), "O": qml.FlipSign(1, 0), "iters": 2},
        "AmplitudeEmbedding": {"features": state, "wires": [1, 0]},
        "ArbitraryStatePreparation": {"weights": numbers(6), "wires": [1, 0]},
        "ArbitraryUnitary": {"weights": numbers(15), "wires": [1, 0]},
        "BBQRAM": table | {"work_wires": [2, 3, 4, 5]},
        "BasicEntanglerLayers": {"weights": numbers(1, 3), "wires": w},
        "BasisEmbedding": {"features": [1, 0, 1]},
        "BasisRotation": {"unitary_matrix": matrix, "wires": range(4)},
        "BasisState": {"state": np.array([1, 1, 0])},
        "BasisStateProjector": {"state": [1, 1, 0]},
        "BlockEncode": {"A": matrix[:2, :2] / 2, "wires": [1, 0]},
        "ControlledQubitUnitary": {"base": matrix, "control_values": [0]},
        "DiagonalQubitUnitary": {"D": np.exp(1j * numbers(8)), "wires": w},
        "Evolution": {"param": angle},
        "Exp": {"base": qml.X(0) @ qml.Y(1), "coeff": 1j * angle},
        "FABLE": {"input_matrix": np.cos(numbers(2, 2)) / 2},
        "GQSP": {"unitary": rx, "angles": numbers(3, 2), "control": 2},
        "GateFabric": hartree | {"weights": numbers(1, 1, 2)},
        "Hermitian": {"A": np.diag([1.0, -1.0]), "wires": 0},
        "HilbertSchmidt": compared,
        "HybridQRAM": table | {"work_wires": [2, 3, 4, 5, 6], "k": 0},
        "IQP": {"weights": numbers(2), "num_wires": 2, "pattern": [[[0]], [[0, 1]]]},
        "LinearCombination": {"coeffs": [0.6, 0.8], "observables": [qml.X(0), qml.Z(0)]},
        "LocalHilbertSchmidt": compared,
        "MERA": block | {"n_params_block": 1, "template_weights": numbers(5, 1)},
        "MPS": block | {"n_params_block": 1, "template_weights": numbers(3, 1)},
        "MPSPrep": {"mps": [np.eye(2) / 2**0.5, np.eye(2)], "wires": [0, 1], "work_wires": [2]},
        "ModExp": {"x_wires": [0], "output_wires": [1, 2], "base": 3, "work_wires": [3, 4]},
        "MottonenStatePreparation": {"wires": [1, 0]},
        "MultiControlledX": {"wires": [3, 0, 1, 2], "control_values": [1, 0, 1]},
        "MultiplexerStatePreparation": {"wires": [1, 0]},
        "Multiplier": {"work_wires": [2, 3]},
        "OutPoly": {"polynomial_function": lambda x: x * x, "input_registers": [[0, 1]]},
        "ParticleConservingU1": hartree | {"weights": numbers(1, 3, 2)},
        "ParticleConservingU2": hartree | {"weights": numbers(1, 7)},
        "Pow": {"base": qml.PhaseShift(angle, 0), "z": 0.5},
        "Projector": {"state": [1], "wires": 0},
        "QAOAEmbedding": {"weights": numbers(1, 6)},
        "QDrift": {"n": 3, "seed": 1},
        "QROM": table | {"work_wires": [2]},
        "QROMStatePreparation": {"state_vector": [0.6, 0.8], "wires": 0, "precision_wires": [1, 2]},
        "QSVT": {"UA": qml.H(0), "projectors": [qml.RZ(each, 0) for each in numbers(3)]},
        "QuantumMonteCarlo": {"probs": np.array([0.3, 0.7]), "func": lambda i: 0.2 + i / 2}
        | {"target_wires": [0, 1], "estimation_wires": [2]},
        "QuantumPhaseEstimation": {"unitary": rx, "estimation_wires": [1, 2]},
        "QubitUnitary": {"U": matrix, "wires": [1, 0]},
        "RandomLayers": {"weights": numbers(1, 3)},
        "Reflection": {"alpha": angle},
        "SelectOnlyQRAM": table,
        "SelectPauliRot": {"angles": numbers(2), "target_wire": 0, "rot_axis": "Y"},
        "SemiAdder": {"y_wires": [2, 3], "work_wires": [4]},
        "SimplifiedTwoDesign": {"initial_layer_weights": numbers(3), "weights": numbers(1, 2, 2)},
        "SparseHamiltonian": {"H": qml.Y(0).sparse_matrix(), "wires": 0},
        "SpecialUnitary": {"theta": numbers(15), "wires": [1, 0]},
        "StatePrep": {"state": state, "wires": [1, 0]},
        "StateVectorProjector": {"state": state, "wires": [1, 0]},
        "StronglyEntanglingLayers": {"weights": numbers(1, 3, 3)},
        "SumOfSlatersPrep": {"coefficients": np.array([0.6, 0.8]), "indices": (1, 6)},
        "Superposition": {"coeffs": [0.6, 0.8], "bases": [[0, 1], [1, 0]], "wires": [0, 1]}
        | {"work_wire": 2},
        "TTN": block | {"n_params_block": 1, "template_weights": numbers(3, 1)},
        "TrotterizedQfunc": {"qfunc": lambda t, wires: qml.CRX(t, wires), "wires": [1, 0]},
        "TwoLocalSwapNetwork": {"acquaintances": lambda index, wires, param=None: qml.CY(index)},
        "UCCSD": hartree | {"weights": numbers(1), "s_wires": [[0, 1, 2]]},
        "kUpCCGSD": hartree | {"weights": numbers(1, 6)},
    }
    positional = {"Prod": (rx, qml.H(0), ry), "Sum": (0.6 * qml.X(0), 0.8 * qml.Z(0))}

    def build(kind):
        name = kind.__name__
        if name in positional:
            return kind(*positional[name])
        count = kind.num_wires if isinstance(kind.num_wires, int) else 3
        wires = [*range(count)][::-1]
        given = arguments.get(name, {})
        if "params" in inspect.signature(kind.__init__).parameters:
            data = [value for key, value in given.items() if key != "wires"]
            fixed = kind.num_params if isinstance(kind.num_params, int) else 0
            return kind(*(data or numbers(fixed)), wires=given.get("wires", wires))
        if "wires" in inspect.signature(kind.__init__).parameters:
            given = {"wires": wires} | given
        return filled(kind, values, **given)

    return build


# Bases of other classes, and what is not a gate on qubits.
NOT_GATES = """
Operator Operation CompositeOp SymbolicOp ScalarSymbolicOp StatePrepBase ErrorOperation
ResourcesOperation AdjointOperation PowOperation Conditional MidMeasure PauliMeasure MeasureNode
PrepareNode Allocate Deallocate DoubleFactorization FirstQuantization
"""
# These hold what other packages make: Qualtran, JAX, and program capture.
NEED_MORE = "FromBloq ParametrizedEvolution CollectedSubroutine SubroutineOp"


def test_pennylane(sweep):
    qml = pytest.importorskip("pennylane")
    left_out = {*NOT_GATES.split(), *NEED_MORE.split()}
    classes = {
        kind.__name__: kind
        for kind in sorted(descendants(qml.operation.Operator), key=lambda kind: kind.__name__)
        if kind.__module__.startswith("pennylane.") and kind.__name__ not in left_out
        if kind is qml.Identity or not issubclass(kind, qml.operation.CV | qml.operation.Channel)
        if "qutrit" not in kind.__module__ and "Qutrit" not in kind.__name__
        if not kind.__name__.startswith(("CV", "Displacement", "Squeezing", "Interferometer"))
    }
    others = [qml.BitFlip(0.1, 0), qml.TShift(0), qml.Squeezing(0.1, 0.2, 0)]

    def case(name, operation):
        wires = list(range(max([0, *operation.wires]) + 1))
        tape = qml.tape.QuantumScript([qml.Identity(wires), operation])
        alone = qml.tape.QuantumScript([operation])
        return name, tape, len(wires), partial(qml.matrix, alone, wire_order=wires)

    def cases():
        yield from (case(other.name, other) for other in others)
        forms = [
            lambda op, free: qml.ctrl(op, [free + 1, free], [0, 1]) if free < 4 else op,
            lambda op, free: qml.pow(op, 0.5),
            lambda op, free: qml.ctrl(qml.adjoint(op), free) if free < 5 else qml.adjoint(op),
            lambda op, free: qml.pow(op, -2 if op.has_matrix and "Projector" not in op.name else 2),
        ]
        for angle, form in zip(ANGLES, forms, strict=True):
            build = pennylane_examples(qml, angle)
            for name, kind in classes.items():
                operation = build(kind)
                yield case(name, operation)
                yield case(name, form(operation, max([0, *operation.wires]) + 1))

    sweep("PennyLane", classes, cases())
