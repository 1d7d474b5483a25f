"""Print the table of docs/costs.md: python benchmarks/costs.py FOLDER.

FOLDER holds the QASMBench circuits in qasmbench/ and the Feynman ones in feynman/.
"""

import argparse
from pathlib import Path

from qobf import estimate
from qobf.hardware.costs.comparison import brief

CIRCUITS = [
    ("QASMBench", "toffoli_n3"),
    ("Feynman", "mod5_4"),
    ("QASMBench", "qaoa_n6"),
    ("Feynman", "grover_5"),
    ("QASMBench", "adder_n10"),
    ("QASMBench", "qft_n29"),
    ("QASMBench", "adder_n118"),
    ("QASMBench", "ghz_state_n255"),
]
COLUMNS = {
    "Width": "qubits",
    "Layers": "layers",
    "Stages": "stages",
    "Queries": "queries",
    "Qubits": "total_qubits",
    "Gates to prepare": "preparation_gates",
    "T-count": "t_count",
    "Gates to evaluate": "evaluation_gates",
}
OTHERS = {
    "Qubits, `proof`": {"regime": "proof"},
    "Qubits, `universal`": {"layout": "universal"},
    "Qubits, `direct`": {"layout": "direct"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(f"| Circuit | From | {' | '.join([*COLUMNS, *OTHERS])} |")
    print("|---|---|" + "--:|" * (len(COLUMNS) + len(OTHERS)))
    for suite, name in CIRCUITS:
        path = folder / suite.lower() / f"{name}.qasm"
        cost = estimate(path)
        counts = [getattr(cost, field) for field in COLUMNS.values()]
        counts += [estimate(path, **options).total_qubits for options in OTHERS.values()]
        print(f"| {name} | {suite} | {' | '.join(map(brief, counts))} |")


if __name__ == "__main__":
    main()
