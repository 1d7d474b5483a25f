"""Print the tables of docs/costs.md: python benchmarks/costs.py FOLDER.

FOLDER holds the QASMBench circuits in qasmbench/ and the Feynman ones in feynman/.
"""

import argparse
import runpy
from pathlib import Path

from qobf import estimate
from qobf.hardware.costs.correction import MACHINES
from qobf.support.messages import brief

EXAMPLES = Path(__file__).parent.parent / "examples"
CIRCUITS = [
    "qasmbench/toffoli_n3",
    "feynman/mod5_4",
    "qasmbench/qaoa_n6",
    "feynman/grover_5",
    "qasmbench/adder_n10",
    "qasmbench/qft_n29",
    "qasmbench/adder_n118",
    "qasmbench/ghz_state_n255",
]
COLUMNS = {
    "Width": "qubits",
    "Taps": "taps",
    "Gates to prepare": "preparation_gates",
    "Logical qubits": "logical_qubits",
    "Toffolis": "oracle_toffolis",
}
OTHERS = {
    "Qubits, `proof`": {"layout": "compact", "regime": "proof"},
    "Qubits, `layered`": {"layout": "layered"},
    "Qubits, `universal`": {"layout": "universal"},
    "Qubits, `direct`": {"layout": "direct"},
}
UNITS = {"years": 31_557_600, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


def table(header: list[str], rows: list[list[str | float]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    print(*(f"| {' | '.join(map(brief, row))} |" for row in rows), sep="\n", end="\n\n")


def duration(seconds: float) -> str:
    unit = next((name for name, length in UNITS.items() if seconds >= 2 * length), "seconds")
    return f"{float(f'{seconds / UNITS[unit]:.2g}'):,g} {unit}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    headline = {
        "`examples/adder.qasm`, 4 qubits": EXAMPLES / "adder.qasm",
        "adder_n10, 10 qubits": folder / "qasmbench/adder_n10.qasm",
        "Simon32/64, 32 qubits": runpy.run_path(str(EXAMPLES / "simon.py"))["simon"](0),
    }
    rows = []
    for name, circuit in headline.items():
        cost = estimate(circuit, layout="compact", physical=True)
        counts = [cost.logical_qubits, cost.oracle_toffolis, cost.physical_qubits]
        rows.append([name, *counts, duration(cost.runtime_seconds)])
    table(["Circuit", "Logical qubits", "Toffolis", "Physical qubits", "Time"], rows)

    rows = []
    for machine in MACHINES:
        cost = estimate(
            folder / "qasmbench/adder_n10.qasm", layout="compact", hardware=machine.name
        )
        row = [f"`{machine.name}`", machine.gate_ns, machine.measurement_ns, machine.error_rate]
        rows.append(
            [*row, cost.code_distance, cost.physical_qubits, duration(cost.runtime_seconds)]
        )
    header = ["`--hardware`", "Gate, ns", "Measurement, ns", "Error rate"]
    table([*header, "Distance", "Physical qubits", "Time"], rows)

    rows = []
    for name in CIRCUITS:
        path = folder / f"{name}.qasm"
        cost = estimate(path, layout="compact")
        counts = [getattr(cost, field) for field in COLUMNS.values()]
        counts += [estimate(path, **options).logical_qubits for options in OTHERS.values()]
        rows.append([path.stem, *counts])
    table(["Circuit", *COLUMNS, *OTHERS], rows)


if __name__ == "__main__":
    main()
