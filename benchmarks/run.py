"""Measure what a run costs beside a plain one. Each ratio's two sides are timed in turns.

    python benchmarks/run.py [--circuits FOLDER] [MEASURE ...]

With no FOLDER, every circuit is generated. A public circuit in FOLDER, or below it, takes the
place of its stand-in, and `auto` runs on all the OpenQASM 2 circuits there.
"""

import argparse
import hashlib
import math
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random

import generated
import psutil
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import random_statevector, state_fidelity
from qiskit_aer import AerSimulator

import qobf
from qobf.circuits import read_circuit
from qobf.engines.aer import runnable

ROUNDS = 3
ENGINES = ("statevector", "stim", "mps", "sparse")
# By the name of a public circuit: what stands in for it, and that one's name.
STAND_INS = {
    "qft_n18": (partial(generated.qft, 18), "a QFT on 18"),
    "adder_n433": (partial(generated.adder, 434), "an adder on 434"),
    "gf2^32_mult": (partial(generated.multiplier, 32), "a multiplier on 96"),
    "adder_8": (partial(generated.adder, 24), "an adder on 24"),
    "knn_n25": (partial(generated.brickwork, 24, 2, None), "random rotations on 24"),
    "hhl_n7": (partial(generated.brickwork, 6, 40, None), "random rotations on 6"),
    "ham15-high": (partial(generated.adder, 128), "an adder on 128"),
    "adder_n118": (partial(generated.adder, 118), "an adder on 118"),
    "Simon64/128": (generated.simon64, "Simon64/128"),
}
# A fork server's children inherit neither Aer's threads nor this process's peak of memory.
CHILDREN = multiprocessing.get_context("forkserver")


def load(path):
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return circuit.remove_final_measurements(inplace=False)


def find(files, name):
    make, other_name = STAND_INS[name]
    return (name, load(files[name])) if name in files else (other_name, make())


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def best(*sides):
    """Run the sides in turns. Each returns seconds and a result, and its quickest round counts."""
    rounds = [[side() for side in sides] for _ in range(ROUNDS)]
    return [min(column, key=lambda run: run[0]) for column in zip(*rounds, strict=True)]


def in_a_child(function, *arguments, seconds=None):
    """The result, or None if it takes longer than `seconds`."""
    with CHILDREN.Pool(1) as pool, suppress(multiprocessing.TimeoutError):
        return pool.apply_async(function, arguments).get(seconds)


def bits_for(circuit):
    return f"{Random(1).getrandbits(circuit.qubits):0{circuit.qubits}b}"


def obfuscated(circuit, state, engine="auto", **options):
    """Obfuscate, evaluate, and get a vector for a vector or one sample for a bit string."""
    pair = qobf.obfuscate(circuit, layout="compact", **options)
    result = qobf.evaluate(*pair, state, engine=engine)
    return result.counts(1) if isinstance(state, str) else result.state


def plain(circuit, state):
    whole = QuantumCircuit(circuit.num_qubits)
    if isinstance(state, str):
        whole.x([q for q, bit in enumerate(reversed(state)) if bit == "1"])
        whole.compose(circuit, inplace=True)
        whole.measure_all()
        result = AerSimulator(method="matrix_product_state").run(whole, shots=1).result()
        # The circuit's own registers come last in a key.
        return {key.split()[0]: count for key, count in result.get_counts().items()}
    whole.set_statevector(state)
    whole.compose(circuit, inplace=True)
    whole.save_statevector()
    return AerSimulator(method="statevector").run(whole, shots=1).result().get_statevector()


def against_aer(files, *names):
    for name, circuit in (find(files, name) for name in names):
        read, dense = read_circuit(circuit), circuit.num_qubits <= 26
        state = random_statevector(2**read.qubits, seed=1) if dense else bits_for(read)
        (ours, output), (theirs, expected) = best(
            partial(timed, obfuscated, read, state), partial(timed, plain, runnable(circuit), state)
        )
        assert state_fidelity(output, expected) > 1 - 1e-9 if dense else output == expected
        side = "random input, against Aer's state vector" if dense else "bits, against Aer's MPS"
        yield f"{name}, {side}", f"{ours / theirs:.1f}×", f"{ours:.2f} s against {theirs:.2f} s"


def aer(files):
    yield from against_aer(files, "qft_n18", "adder_n433", "Simon64/128", "gf2^32_mult")


def wide(files):
    yield from against_aer(files, "adder_8", "knn_n25")


def one_label():
    keyed, count = hashlib.shake_256(bytes(32)), 100_000
    start = time.perf_counter()
    for index in range(count):
        sponge = keyed.copy()
        sponge.update(index.to_bytes(8))
        sponge.digest(32)
    return (time.perf_counter() - start) / count, None


def one_query(circuit):
    program, oracle = qobf.obfuscate(circuit, layout="compact")
    return timed(qobf.evaluate, program, oracle)[0] / program.public.queries, None


def query(files):
    for name, circuit in (find(files, name) for name in ("hhl_n7", "ham15-high")):
        (ours, _), (label, _) = best(partial(one_query, read_circuit(circuit)), one_label)
        detail = f"{ours * 1e6:.1f} µs against {label * 1e6:.2f} µs"
        yield f"A query of {name}, against one label", f"{ours / label:.0f}×", detail


def on_engine(circuit, engine):
    with suppress(qobf.InputError):
        return best(partial(timed, obfuscated, circuit, bits_for(circuit), engine))[0][0]


def auto(files):
    circuits = {"a comparator on 24": generated.comparator(24), "a QFT on 18": generated.qft(18)}
    for name, path in files.items():
        with suppress(qasm2.QASM2ParseError):
            circuit = load(path)
            circuits |= {} if circuit.has_control_flow_op() else {name: circuit}
    ratios = {}
    for name, circuit in circuits.items():
        with suppress(qobf.InputError):
            read = read_circuit(circuit)
            ours = in_a_child(on_engine, read, "auto")
            others = [in_a_child(on_engine, read, e, seconds=1 + ROUNDS * ours) for e in ENGINES]
            ratios[name] = ours / min(filter(None, [ours, *others]))
    worst = max(ratios, key=ratios.get)
    detail = f"the worst, on {worst}; {ratios['a comparator on 24']:.1f}× on a comparator on 24"
    yield f"`auto` against the best engine, {len(ratios)} circuits", f"{ratios[worst]:.1f}×", detail


def measured_run(circuit, regime):
    """Seconds, the process's peak of memory, and how much of that the run added."""
    obfuscated(generated.adder(12), "0" * 12)
    before = psutil.Process().memory_info().rss
    seconds, _ = timed(obfuscated, circuit, "1" * circuit.num_qubits, regime=regime)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return seconds, peak / 2**20, (peak - before) / 2**20


def size(files):
    for name, make, sizes in [
        ("multiplier", generated.multiplier, (32, 101)),
        ("depth", lambda depth: generated.brickwork(10, depth, math.pi / 4), (1000, 10_000)),
    ]:
        small, large = (in_a_child(measured_run, make(n), "practical") for n in sizes)
        detail = f"{large[0]:.1f} s against {small[0]:.1f} s"
        yield f"Ten times the gates ({name}): time", f"{large[0] / small[0]:.1f}×", detail
        detail = f"{large[2]:.0f} MiB against {small[2]:.0f} MiB, past the imports"
        yield f"Ten times the gates ({name}): memory", f"{large[2] / small[2]:.1f}×", detail


def proof(files):
    cipher = load(Path(__file__).parents[1] / "examples" / "simon.qasm")
    for name, circuit in (find(files, "adder_n118"), ("Simon32/64", cipher)):
        seconds, peak, _ = in_a_child(measured_run, circuit, "proof")
        yield f"{name} in the `proof` regime", f"{seconds:.1f} s", f"a peak of {peak:.0f} MiB"


def start(files):
    def process(*arguments, text=""):
        line = [sys.executable, *arguments]
        return timed(subprocess.run, line, input=text, capture_output=True, text=True, check=True)

    toffoli = "qreg q[3]; h q[0]; ccx q[0], q[1], q[2];"
    (usage, _), (run, _), (qiskit, _) = best(
        partial(process, "-m", "qobf", "--help"),
        partial(process, "-m", "qobf", "run", "-", "--layout=compact", text=toffoli),
        partial(process, "-c", "import qiskit"),
    )
    for name, seconds in (("`qobf --help`", usage), ("`qobf run` on three qubits", run)):
        detail = f"{seconds:.2f} s against {qiskit:.2f} s"
        yield f"{name}, against `import qiskit`", f"{seconds / qiskit:.1f}×", detail


def main():
    measures = {f.__name__: f for f in (aer, wide, query, auto, size, proof, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MEASURE", help=", ".join(measures))
    parser.add_argument("--circuits", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.names) - set(measures):
        parser.error(f"there is no measure {unknown.pop()}")
    paths = sorted(options.circuits.rglob("*.qasm")) if options.circuits else []
    if options.circuits and not paths:
        parser.error(f"there is no .qasm file in {options.circuits}")
    warnings.simplefilter("ignore", qobf.QobfWarning)
    CHILDREN.set_forkserver_preload(["__main__", "qobf.api.evaluation", "qobf.api.obfuscation"])
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}\n")
    print("| Measure | Result | Detail |\n|---|--:|---|")
    for name in options.names or measures:
        for row in measures[name]({path.stem: path for path in paths}):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
