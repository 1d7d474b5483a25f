"""No proof of δ = 0 is false: each is compared with Qiskit's matrix of the gates as compiled."""

import math
from collections import Counter
from random import Random

import numpy as np
import pytest
from helpers import circuit_of
from qiskit import QuantumCircuit
from qiskit.circuit.library import MCXGate
from qiskit.quantum_info import Operator

from qobf.api import pipeline
from qobf.schemes.options import Options

pytestmark = pytest.mark.filterwarnings("ignore::qobf.QobfWarning")

# Qiskit's arithmetic leaves less than this, and the least dirt that is planted is far more.
CLEAN = 1e-12
ARITIES = {"cx": 2, "cy": 2, "cz": 2, "swap": 2, "cp": 2, "cry": 2, "rzz": 2, "mcx": 4}
ARITIES |= dict.fromkeys(["ccx", "ccz", "cswap", "rccx"], 3)
ROTATIONS = ("rz", "rx", "ry", "cp", "cry", "rzz")
COMPUTING = [
    ("h", "s", "sdg", "x", "y", "z", "cx", "cx", "cy", "cz", "swap"),
    ("x", "cx", "ccx", "ccx", "cswap", "rccx", "mcx", "swap", "t"),
    ("h", "s", "x", "cx", "cz", "ccx", "ccz", "rccx", "t", "rz", "ry"),
]
USING = ("rz", "rz", "cp", "rzz", "t", "z", "cz", "cx", "ccx", "rccx", "cry", "rx", "x", "h")


def drawn(rng, width, names, count):
    circuit = QuantumCircuit(width)
    for name in rng.choices(names, k=count):
        if (arity := ARITIES.get(name, 1)) <= width:
            on = rng.sample(range(width), arity)
            on_grid = rng.randint(-8, 8) * math.pi / rng.choice([2, 4, 8, 64])
            angles = [rng.choice([rng.uniform(-3, 3), on_grid])] * (name in ROTATIONS)
            if name == "mcx":
                circuit.compose(MCXGate(3).definition, on, inplace=True)
            else:
                getattr(circuit, name)(*angles, *on)
    return circuit


def case(rng):
    """Compute, use and uncompute, once or twice. Some then get a small or a plain fault."""
    data, held = rng.randint(1, 3), rng.randint(1, 2)
    width = data + held
    circuit = QuantumCircuit(width)
    for _ in range(rng.randint(1, 2)):
        compute = drawn(rng, width, rng.choice(COMPUTING), rng.randint(1, 5))
        use = drawn(rng, width, USING, rng.randint(0, 2))
        for part in compute, use, compute.inverse(), drawn(rng, data, USING, rng.randint(0, 2)):
            circuit.compose(part, inplace=True)
    if rng.random() < 0.1:
        # These add up to a flip, but need not once they are rounded one by one.
        a, b = rng.randrange(64), rng.randrange(64)
        turns = [("p", k * math.pi / 32, data) for k in (a, b, 32 - a - b)]
        circuit.compose(
            circuit_of(width, ("h", data), *turns, ("h", data), ("x", data)), inplace=True
        )
    if faulty := rng.random() < 0.5:
        a, b = rng.sample(range(width), 2)
        tiny = rng.choice([1e-8, 1e-5, math.pi / 2**20, math.pi / 2**30])
        faults = [("rx", tiny, a), ("rz", tiny, a), ("cry", tiny, a, b), ("cx", a, b)]
        fault = rng.choice([*faults * 2, *((name, a) for name in ("x", "y", "z", "h", "s", "t"))])
        circuit.data.insert(rng.randint(0, len(circuit)), circuit_of(width, fault).data[0])
    options = {"aux_qubits": range(data, width), "tolerance": 2, "seed": 1}
    options["precision"] = rng.choice(
        [1e-10] * (1 + 5 * faulty) + [1e-6, 1e-3, 0.05, 0.25, 0.5, 0.95]
    )
    way = rng.choice(["packed"] * 3 + ["compact", "layered", "direct", "clocked", "ring", "ring"])
    if way == "ring":
        options["fresh_qubits"] = rng.sample(range(data), rng.randint(1, data))
    elif rng.random() < 0.3:
        options["aux_state"] = "".join(rng.choices("01+-rl", k=held))
    if way in ("clocked", "ring"):
        options["scheme"] = "clocked"
    else:
        options["layout"] = rng.choice(["direct", "universal"]) if way == "direct" else way
    if way == "direct":
        options["precision"] = max(options["precision"], 0.05)
    elif way not in ("compact", "layered"):
        options["hide_parameters"] = rng.random() < 0.3
    if way in ("packed", "compact") and rng.random() < 0.25:
        options |= {"inputs": range(data), "outputs": [rng.randrange(width)]}
        options["classical"] = rng.random() < 0.8
    return circuit, options


def compiled_gates(plan):
    if plan.options.scheme == "clocked":
        width = plan.scheduled.width
        gates = [gate for gate in plan.scheduled.gates if max(gate.qubits) < width]
        return [("p", on, math.tau * a) if n == "turn" else (n, on, a) for n, on, a in gates]
    if plan.options.layout != "layered":
        # These layouts read each angle as a multiple of their finest step.
        step = math.pi / (4 if plan.options.layout in ("direct", "universal") else 2**40)
        return [(n, on, round(a / step) * step) for n, on, a in plan.laid_out.gates]
    step, gates = math.pi / 2**plan.laid_out.shape.stages, []
    for layer in plan.laid_out.layers:
        gates += [*(("p", (q,), a * step) for q, a in layer.phases.items()), *layer.clifford]
    return gates


def dirt(plan):
    """How far the compiled gates are from leaving a fixed state, zeros, or a certain output."""
    source = plan.source
    n, width = source.qubits, source.circuit.qubits
    gates = [(name, [n + q for q in on], angle) for name, on, angle in source.aux.gates]
    gates += compiled_gates(plan)
    whole = circuit_of(width, *((name, *[a] * (name == "p"), *on) for name, on, a in gates))
    free = sum(1 << q for q in source.signed or set(range(n)) - set(source.fresh))
    ends = Operator(whole).data[:, [k for k in range(2**width) if not k & ~free]]
    if source.read:
        ones = np.arange(2**width) >> source.read[0] & 1
        return np.min([np.linalg.norm(ends[ones == bit], axis=0) for bit in (0, 1)], axis=0).max()
    by_ancillas = ends.reshape(2 ** (width - n), -1)
    rest = by_ancillas[1:] if source.fresh else np.linalg.svd(by_ancillas, compute_uv=False)[1:]
    return np.linalg.norm(rest)


def tally(seeds):
    counts = Counter()
    for seed in seeds:
        circuit, options = case(Random(seed))
        plan = pipeline.plan(circuit, Options(**options))
        if plan.source.circuit.qubits > 6:
            continue
        proved, found = plan.distance.delta == 0 and not plan.level.conditional, dirt(plan)
        assert found < CLEAN or not proved, f"seed {seed} leaves {found:.2g}"
        counts.update(
            all=1,
            clean=int(found < CLEAN),
            barely_dirty=int(CLEAN <= found < 1e-3),
            proved=int(proved),
            proved_though_rounded=int(proved and plan.error_bound > 0),
        )
    return counts


@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 6150), marks=pytest.mark.slow)], ids=len
)
def test_no_proof_is_false_and_most_clean_circuits_have_one(seeds):
    counts = tally(seeds)
    assert counts["proved"] > 0.6 * counts["clean"], counts
    assert counts["proved_though_rounded"] > len(seeds) / 10, counts
    assert counts["barely_dirty"] > len(seeds) / 100, counts
