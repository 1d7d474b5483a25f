"""Time and peak memory of reading one circuit as OpenQASM 3, over those for OpenQASM 2.

python benchmarks/reading.py [GATES]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

HEADERS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[20];',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[20] q;',
}


def measure(version: int, gates: int) -> tuple[float, int]:
    from qobf.circuits import read_circuit

    rng, lines = Random(0), [HEADERS[version]]
    for _ in range(gates):
        a, b = rng.sample(range(20), 2)
        lines.append(
            rng.choice([f"h q[{a}];", f"cx q[{a}], q[{b}];", f"rz({rng.random()}) q[{a}];"])
        )
    start = time.process_time()
    read_circuit("\n".join(lines))
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    # Peak memory is a process's, so each version gets its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        two, three = pool.map(measure, HEADERS, [count] * 2)
    print(
        f"{count:,} gates: {three[0] / two[0]:.2f}× the time, {three[1] / two[1]:.2f}× the memory"
    )
