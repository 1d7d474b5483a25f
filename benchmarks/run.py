"""Measure what a run costs beside a plain one. Each ratio's two sides are timed in turns.

    python benchmarks/run.py [--cpu] [--circuits FOLDER] [MEASURE ...]

With no FOLDER, every circuit is generated. A public circuit in FOLDER, or below it, takes the
place of its stand-in, and `auto` runs on all the OpenQASM 2 circuits there. On a busy machine,
--cpu counts processor time on one thread, in place of the time on the wall.
"""

import argparse
import hashlib
import json
import math
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import redirect_stdout, suppress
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
# The clocked scheme, and two layouts of the paper's.
WAYS = ("clocked", "packed", "compact")
ENGINES = ("statevector", "stim", "mps", "sparse")
# By the name of a public circuit: what stands in for it, and that one's name.
STAND_INS = {
    "qft_n18": (partial(generated.qft, 18), "a QFT on 18"),
    "adder_n433": (partial(generated.adder, 434), "an adder on 434"),
    "gf2^32_mult": (partial(generated.multiplier, 32), "a multiplier on 96"),
    "a QFT on 20": (partial(generated.qft, 20), "a QFT on 20"),
    "adder_8": (partial(generated.adder, 24), "an adder on 24"),
    "knn_n25": (partial(generated.brickwork, 24, 2, None), "random rotations on 24"),
    "hhl_n7": (partial(generated.brickwork, 6, 40, None), "random rotations on 6"),
    "ham15-high": (partial(generated.adder, 128), "an adder on 128"),
    "adder_n118": (partial(generated.adder, 118), "an adder on 118"),
    "Simon64/128": (generated.simon64, "Simon64/128"),
    "multiplier": (partial(generated.multiplier, 32), "a multiplier on 96"),
}
# A fork server's children inherit neither Aer's threads nor this process's peak of memory.
CHILDREN = multiprocessing.get_context("forkserver")
# What a user would run in place of `qobf run`. It prints its time from loading Aer on.
PLAIN_SCRIPT = """
import sys, time
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import random_statevector
circuit = qasm2.load(sys.argv[1], custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
state = random_statevector(2**circuit.num_qubits, seed=1)
start = time.perf_counter()
from qiskit_aer import AerSimulator
whole = QuantumCircuit(circuit.num_qubits)
whole.set_statevector(state)
whole.compose(circuit, inplace=True)
whole.save_statevector()
AerSimulator(method="statevector").run(whole, shots=1).result().get_statevector()
print(time.perf_counter() - start)
"""


def load(path):
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return circuit.remove_final_measurements(inplace=False)


def find(files, name):
    make, other_name = STAND_INS[name]
    return (name, load(files[name])) if name in files else (other_name, make())


def clock():
    # The choice is in the environment so that child processes follow it.
    if not os.environ.get("BENCH_CPU"):
        return time.perf_counter()
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(function, *arguments, **options):
    start = clock()
    result = function(*arguments, **options)
    return clock() - start, result


def best(*sides, rounds=ROUNDS):
    """Run the sides in turns. Each returns seconds and a result, and its quickest round counts."""
    runs = [[side() for side in sides] for _ in range(rounds)]
    return [min(column, key=lambda run: run[0]) for column in zip(*runs, strict=True)]


def in_a_child(function, *arguments, seconds=None):
    """The result, or None if it takes longer than `seconds`."""
    with CHILDREN.Pool(1) as pool, suppress(multiprocessing.TimeoutError):
        return pool.apply_async(function, arguments).get(seconds)


def process(*arguments, text=""):
    """Run Python in a new process, and return the seconds and the standard output."""
    line = [sys.executable, *map(str, arguments)]
    seconds, done = timed(
        subprocess.run, line, input=text, capture_output=True, text=True, check=True
    )
    return seconds, done.stdout


def row(name, ours, theirs, more=""):
    return (
        name,
        f"{ours / theirs:.{1 + (ours < 2 * theirs)}f}×",
        f"{ours:.2f} s against {theirs:.2f} s{more}",
    )


def row_of_ways(name, ours, theirs):
    """The first way's ratio is the result, and the others' are details."""
    others = zip(WAYS[1:], ours[1:], strict=False)
    more = "".join(f"; `{way}` {seconds / theirs:.1f}×" for way, seconds in others)
    return row(name, ours[0], theirs, more)


def bits_for(circuit):
    return f"{Random(1).getrandbits(circuit.qubits):0{circuit.qubits}b}"


def obfuscated(circuit, state, engine="auto", way="packed", **options):
    """Obfuscate, evaluate, and get a vector for a vector or one sample for a bit string."""
    pair = qobf.obfuscate(circuit, **{"scheme" if way == "clocked" else "layout": way}, **options)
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


def against_aer(files, *names, rounds=ROUNDS):
    for name, circuit in (find(files, name) for name in names):
        read, dense = read_circuit(circuit), circuit.num_qubits <= 26
        state = random_statevector(2**read.qubits, seed=1) if dense else bits_for(read)
        *ours, (theirs, expected) = best(
            *(partial(timed, obfuscated, read, state, way=way) for way in WAYS),
            partial(timed, plain, runnable(circuit), state),
            rounds=rounds,
        )
        for _, output in ours:
            assert state_fidelity(output, expected) > 1 - 1e-9 if dense else output == expected
        side = "random input, against Aer's state vector" if dense else "bits, against Aer's MPS"
        yield row_of_ways(f"{name}, {side}", [seconds for seconds, _ in ours], theirs)


def aer(files):
    names = ["qft_n18", "adder_n433", "Simon64/128", "multiplier"]
    yield from against_aer(files, *names, *{"gf2^32_mult"} & files.keys())


def both_ways():
    """Run the example, and return its seconds and the process's peak of memory."""
    with redirect_stdout(None), warnings.catch_warnings(action="ignore"):
        return timed(generated.example("aes")["main"], layout="packed")[0], peak_bytes() / 2**20


def aes(files):
    circuit, block = generated.aes(), f"{Random(1).getrandbits(128):0128b}"
    text, ancillas = qasm2.dumps(circuit), range(128, circuit.num_qubits)
    (ours, read), (theirs, _) = best(
        partial(timed, read_circuit, text), partial(timed, qasm2.loads, text)
    )
    yield row("Reading AES-128 as OpenQASM 2, against Qiskit's parser alone", ours, theirs)
    ours = [timed(obfuscated, read, block, way=way, aux_qubits=ancillas) for way in WAYS[:2]]
    theirs, (expected,) = timed(plain, circuit, block.zfill(circuit.num_qubits))
    assert [output for _, output in ours] == [{expected[-128:]: 1}] * 2
    yield row_of_ways("AES-128, bits, against Aer's MPS", [seconds for seconds, _ in ours], theirs)
    seconds, peak = in_a_child(both_ways)
    yield "AES-128 in `packed`, U and then U†", f"{seconds:.0f} s", f"a peak of {peak:.0f} MiB"


def command(files):
    name, circuit = find(files, "qft_n18")
    with tempfile.TemporaryDirectory() as folder:
        qasm2.dump(circuit, path := Path(folder) / "circuit.qasm")
        flags = ["--layout=packed", "--input=random", "--no-check", "--json"]
        (ours, report), (theirs, inner) = best(
            partial(process, "-m", "qobf", "run", path, *flags),
            partial(process, "-c", PLAIN_SCRIPT, path),
        )
    stages = json.loads(report)["seconds"]
    working = sum(stages.values()) - stages["read"]
    yield row(f"{name} in a new process, both sides loading Aer", working, float(inner))
    yield row(f"{name}, the whole `qobf run` against a whole script for Aer", ours, theirs)


def wide(files):
    yield from against_aer(files, "a QFT on 20")
    yield from against_aer(files, *{"ham15-high"} & files.keys(), "adder_8", "knn_n25", rounds=1)


def one_label():
    keyed, count = hashlib.shake_256(bytes(32)), 100_000
    start = clock()
    for index in range(count):
        sponge = keyed.copy()
        sponge.update(index.to_bytes(8))
        sponge.digest(32)
    return (clock() - start) / count, None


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


def peak_bytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def measured_run(circuit, way, **options):
    """Seconds, the process's peak of memory, and how much of that the run added."""
    obfuscated(generated.adder(12), "0" * 12, way=way)
    before = psutil.Process().memory_info().rss
    seconds, _ = timed(obfuscated, circuit, "1" * circuit.num_qubits, way=way, **options)
    return seconds, peak_bytes() / 2**20, (peak_bytes() - before) / 2**20


def size(files):
    for name, make, sizes in [
        ("multiplier", generated.multiplier, (32, 101)),
        ("depth", lambda depth: generated.brickwork(10, depth, math.pi / 4), (300, 3000)),
    ]:
        for way in WAYS[:2]:
            small, large = (in_a_child(measured_run, make(n), way) for n in sizes)
            detail = f"{large[0]:.2f} s against {small[0]:.2f} s; "
            detail += f"{large[2]:.0f} MiB against {small[2]:.0f} MiB, past the imports"
            ratios = f"{large[0] / small[0]:.1f}×, {large[2] / small[2]:.1f}×"
            yield f"Ten times the gates ({name}), `{way}`: time, memory", ratios, detail


def proof(files):
    cipher = load(generated.EXAMPLES / "simon.qasm")
    for name, circuit in (find(files, "adder_n118"), ("Simon32/64", cipher)):
        seconds, peak, _ = in_a_child(partial(measured_run, regime="proof"), circuit, "compact")
        yield f"{name} in the `proof` regime", f"{seconds:.1f} s", f"a peak of {peak:.0f} MiB"


def start(files):
    toffoli = "qreg q[3]; h q[0]; ccx q[0], q[1], q[2];"
    (usage, _), (run, _), (qiskit, _) = best(
        partial(process, "-m", "qobf", "--help"),
        partial(process, "-m", "qobf", "run", "-", "--layout=packed", text=toffoli),
        partial(process, "-c", "import qiskit"),
    )
    for name, seconds in (("`qobf --help`", usage), ("`qobf run` on three qubits", run)):
        yield row(f"{name}, against `import qiskit`", seconds, qiskit)


def main():
    measures = {f.__name__: f for f in (aes, aer, command, wide, query, auto, size, proof, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MEASURE", help=", ".join(measures))
    parser.add_argument("--circuits", type=Path, metavar="FOLDER")
    parser.add_argument("--cpu", action="store_true")
    options = parser.parse_args()
    if options.cpu and not os.environ.get("BENCH_CPU"):
        # Threads that wait would count as work, and their number is fixed as the libraries load.
        settings = os.environ | {"BENCH_CPU": "1", "OMP_NUM_THREADS": "1"}
        os.execve(sys.executable, sys.orig_argv, settings)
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
