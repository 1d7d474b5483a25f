"""Measure what a run costs beside a plain one. Each ratio's two sides are timed in turns.

    python benchmarks/run.py [--circuits FOLDER] [MEASURE ...]

The .qasm files in FOLDER join the generated circuits in `query` and `universal`.
"""

import argparse
import hashlib
import math
import os
import platform
import resource
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
from generated import adder, brickwork, qft
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_statevector, state_fidelity
from qiskit_aer import AerSimulator

import qobf

ROUNDS = 5


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def medians(*sides):
    """Run the sides in turns. Each returns seconds."""
    rounds = [[side() for side in sides] for _ in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def one_label():
    keyed, count = hashlib.shake_256(bytes(32)), 100_000
    start = time.perf_counter()
    for index in range(count):
        sponge = keyed.copy()
        sponge.update(index.to_bytes(8))
        sponge.digest(32)
    return (time.perf_counter() - start) / count


def query(others):
    for name, circuit in ({"QFT on 18": qft(18), "adder on 64": adder(64)} | others).items():

        def one_query(circuit=circuit):
            program, oracle = qobf.obfuscate(circuit)
            return timed(qobf.evaluate, program, oracle)[0] / program.public.queries

        ours, label = medians(one_query, one_label)
        detail = f"{ours * 1e6:.1f} µs against {label * 1e6:.2f} µs"
        yield f"A query against one label, {name}", f"{ours / label:.1f}×", detail


def aer(others):
    circuit = adder(24)
    for kind, state in (("random", random_statevector(2**24, seed=1)), ("zero", None)):
        outputs = {}

        def obfuscated(state=state, outputs=outputs):
            outputs["ours"] = qobf.evaluate(*qobf.obfuscate(circuit), state).state

        def plain(state=state, outputs=outputs):
            whole = QuantumCircuit(24)
            if state is not None:
                whole.set_statevector(state)
            whole.compose(circuit, inplace=True)
            whole.save_statevector()
            job = AerSimulator(method="statevector").run(whole, shots=1)
            outputs["theirs"] = job.result().get_statevector()

        ours, theirs = medians(lambda f=obfuscated: timed(f)[0], lambda f=plain: timed(f)[0])
        assert state_fidelity(*outputs.values()) > 1 - 1e-9
        name = f"Obfuscate and evaluate against Aer, adder on 24, {kind} input"
        yield name, f"{ours / theirs:.2f}×", f"{ours:.2f} s against {theirs:.2f} s"


def whole_run(circuit, device="codespace"):
    program, oracle = qobf.obfuscate(circuit, device=device)
    qobf.evaluate(program, oracle).counts(1)
    return program.public.queries


def stabilizer(others):
    circuit = brickwork(8, 10, math.pi / 2)
    ours, theirs = medians(
        lambda: timed(whole_run, circuit)[0], lambda: timed(whole_run, circuit, "stabilizer")[0]
    )
    name, detail = "Against the stabilizer device, 8 qubits", f"{ours:.3f} s against {theirs:.1f} s"
    yield name, f"{theirs / ours:.0f}×", detail


def measured_run(depth, phase):
    """Queries, seconds, the process's peak memory, and how much of that the run added."""
    whole_run(brickwork(10, 1, phase))
    before = psutil.Process().memory_info().rss
    seconds, queries = timed(whole_run, brickwork(10, depth, phase))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return queries, seconds, peak, peak - before


def in_a_new_process(function, *arguments):
    # A fork server's children do not inherit this process's record of peak memory.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def depth(others):
    small, large = (in_a_new_process(measured_run, d, math.pi / 4) for d in (2500, 25_000))
    detail = f"{large[1]:.1f} s against {small[1]:.1f} s"
    yield "Ten times the depth: time", f"{large[1] / small[1]:.1f}×", detail
    detail = f"{large[3] / 2**20:.0f} MiB against {small[3] / 2**20:.0f} MiB, past the imports"
    yield "Ten times the depth: memory", f"{large[3] / small[3]:.1f}×", detail
    angles = in_a_new_process(measured_run, 2800, None)
    for kind, (queries, seconds, peak, _) in (("Clifford+T", large), ("any angles", angles)):
        detail = f"{queries:,} queries in {seconds:.0f} s"
        yield (
            f"Peak memory of a million queries, {kind}",
            f"{peak / 2**30:.2f} GiB",
            detail,
        )


def universal(others):
    circuits = [adder(width) for width in (4, 6, 8, 10)] + list(others.values())
    ratios = [
        qobf.estimate(circuit, layout="universal").queries / qobf.estimate(circuit).queries
        for circuit in circuits
    ]
    name = f"Queries of `universal` against `layered`, {len(ratios)} circuits"
    detail = f"the median; from {min(ratios):,.0f}× to {max(ratios):,.0f}×"
    yield name, f"{statistics.median(ratios):,.0f}×", detail


def start(others):
    arguments = [sys.executable, "-X", "importtime", "-m", "qobf", "--help"]
    seconds, done = timed(subprocess.run, arguments, capture_output=True, text=True, check=True)
    imported = "yes" if "qiskit" in done.stderr else "no"
    yield "`qobf --help` imports Qiskit", imported, f"{seconds:.2f} s"


def main():
    measures = {f.__name__: f for f in (query, aer, stabilizer, depth, universal, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MEASURE", help=", ".join(measures))
    parser.add_argument("--circuits", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.names) - set(measures):
        parser.error(f"there is no measure {unknown.pop()}")
    others = (
        {p.stem: p for p in sorted(options.circuits.glob("*.qasm"))} if options.circuits else {}
    )
    if options.circuits and not others:
        parser.error(f"there is no .qasm file in {options.circuits}")
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}\n")
    print("| Measure | Result | Detail |\n|---|---|---|")
    for name in options.names or measures:
        for row in measures[name](others):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
