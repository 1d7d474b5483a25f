"""Run a reversible circuit on bits, or count it. Nothing of qobf is used."""

from qiskit import qasm2


class BitCircuit:
    """OpenQASM 2, as Qiskit's parser reads it."""

    def __init__(self, text):
        circuit = qasm2.loads(text)
        self.width, self._bodies = circuit.num_qubits, {}
        place = {qubit: i for i, qubit in enumerate(circuit.qubits)}
        self.registers = {r.name: [place[qubit] for qubit in r] for r in circuit.qregs}
        self._body = self._read(circuit)

    def _read(self, circuit):
        place, body = {qubit: i for i, qubit in enumerate(circuit.qubits)}.__getitem__, []
        for step in circuit.data:
            name = step.name
            if name not in ("x", "cx", "ccx") and name not in self._bodies:
                self._bodies[name] = self._read(step.operation.definition)
            body.append((name, tuple(map(place, step.qubits))))
        return body

    def run(self, cases):
        """Each case maps registers to bit strings. They run at once, as the bits of integers."""
        bits = [0] * self.width
        for k, case in enumerate(cases):
            for name, string in case.items():
                for qubit, digit in zip(self.registers[name], reversed(string), strict=True):
                    bits[qubit] |= int(digit) << k
        apply(self._body, bits, 2 ** len(cases) - 1, self._bodies.get)
        return [
            {
                name: "".join("01"[bits[qubit] >> k & 1] for qubit in reversed(qubits))
                for name, qubits in self.registers.items()
            }
            for k in range(len(cases))
        ]

    def toffolis(self):
        return count_toffolis(self._body, {}, self._bodies.get)


def _own_body(gate):
    return getattr(gate, "body", None)


def apply(body, bits, ones=1, body_of=_own_body):
    """`bits` has an integer for each qubit, with a bit for each case. `ones` has them all set."""
    for gate, qubits in body:
        if gate == "cx":
            a, b = qubits
            bits[b] ^= bits[a]
        elif gate == "ccx":
            a, b, c = qubits
            bits[c] ^= bits[a] & bits[b]
        elif gate == "x":
            bits[qubits[0]] ^= ones
        else:
            inner = [bits[qubit] for qubit in qubits]
            apply(body_of(gate), inner, ones, body_of)
            for qubit, bit in zip(qubits, inner, strict=True):
                bits[qubit] = bit


def store(bits, qubits, numbers):
    """Put a number for each case on some qubits."""
    for i, qubit in enumerate(qubits):
        bits[qubit] = sum((number >> i & 1) << k for k, number in enumerate(numbers))


def fetch(bits, qubits, cases):
    return [sum((bits[q] >> k & 1) << i for i, q in enumerate(qubits)) for k in range(cases)]


def count_toffolis(body, known, body_of=_own_body):
    """Their number, and their layers: runs of consecutive Toffolis on distinct qubits."""
    count, depth, layer = 0, 0, set()
    for gate, qubits in body:
        if gate == "ccx":
            if not layer or layer.intersection(qubits):
                depth, layer = depth + 1, set()
            count += 1
            layer.update(qubits)
            continue
        if layer:
            layer = set()
        if inner := body_of(gate):
            if gate not in known:
                known[gate] = count_toffolis(inner, known, body_of)
            count, depth = count + known[gate][0], depth + known[gate][1]
    return count, depth


def assert_gives(circuit, vectors):
    """From zeros in `answer` and `rejected`, each vector comes out, and `work` is zeros again."""
    inputs = [{k: v for k, v in row.items() if k not in ("answer", "rejected")} for row in vectors]
    for result, vector in zip(circuit.run(inputs), vectors, strict=True):
        assert "1" not in result.pop("work")
        assert result == vector
