"""Print the tables of docs/costs.md: python benchmarks/costs.py FOLDER [PICTURE].

FOLDER holds the QASMBench circuits in qasmbench/ and large/, and the Feynman ones in feynman/.
"""

import argparse
import runpy
from pathlib import Path

from qobf import Estimate, estimate
from qobf.hardware.correction import MACHINES, corrected
from qobf.support.figures import new_figure
from qobf.support.messages import brief, duration, in_words

EXAMPLES = Path(__file__).parent.parent / "examples"
WAYS = [{"scheme": "clocked"}, *({"layout": name} for name in ("packed", "compact", "universal"))]
PUBLIC = [f"qasmbench/{name}" for name in ("adder_n10", "qaoa_n6", "qft_n18", "hhl_n7")]
PUBLIC += ["large/adder_n433"]


def table(header: list[str], rows: list[list[str | float]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    print(*(f"| {' | '.join(map(brief, row))} |" for row in rows), sep="\n", end="\n\n")


def physical(cost: Estimate) -> list[str]:
    """The physical qubits and the time, or dashes where the estimator would take minutes."""
    if cost.logical_qubits > 3 * 10**6:
        return ["–", "–"]
    cost = corrected(cost, MACHINES[0])
    return [in_words(cost.physical_qubits), duration(cost.runtime_seconds)]


def draw(costs: dict[str, list[Estimate]], path: Path) -> None:
    figure = new_figure(10, 3.6)
    for column, field in enumerate(("logical_qubits", "oracle_toffolis"), start=1):
        axes = figure.add_subplot(1, 2, column)
        counts = {
            f"{name}, {cost.layout}": getattr(cost, field) for name in costs for cost in costs[name]
        }
        colours = ["C2", "C0", "C1", "C7"] * len(costs)
        bars = axes.barh(list(counts), [*map(float, counts.values())], color=colours, log=True)
        axes.bar_label(bars, [*map(in_words, counts.values())], padding=3)
        axes.invert_yaxis()
        axes.set_xlim(1e2, float(max(counts.values())) ** 1.3)
        axes.set_title(["Logical qubits", "Toffolis for one evaluation"][column - 1])
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path, nargs="?")
    arguments = parser.parse_args()
    aes = runpy.run_path(str(EXAMPLES / "aes.py"))
    ciphers = {
        "AES-128": (aes["aes"](aes["KEY"]), {"aux_qubits": aes["ANCILLAS"]}),
        "Simon32/64": (EXAMPLES / "simon.qasm", {}),
    }
    costs = {
        name: [estimate(circuit, **way, **options) for way in WAYS]
        for name, (circuit, options) in ciphers.items()
    }
    counted = ("queries", "logical_qubits", "oracle_toffolis")
    rows = [
        [
            f"{name}, `{cost.layout}`",
            *(in_words(getattr(cost, f)) for f in counted),
            *physical(cost),
        ]
        for name in costs
        for cost in costs[name]
    ]
    header = ["Queries", "Logical qubits", "Toffolis", "Physical qubits", "Time"]
    table(["", *header], rows)
    if arguments.picture:
        draw(costs, arguments.picture)

    named = {"AES-128": costs["AES-128"][:2]}
    for name in PUBLIC:
        path = arguments.folder / f"{name}.qasm"
        named[path.stem] = [estimate(path, **way) for way in WAYS[:2]]
    rows = [
        [
            name,
            cost.steps,
            *map(in_words, (cost.oracle_toffolis, cost.oracle_cnots, packed.oracle_toffolis)),
        ]
        for name, (cost, packed) in named.items()
    ]
    table(["Clocked", "Steps", "Toffolis", "CNOTs", "Toffolis in `packed`"], rows)


if __name__ == "__main__":
    main()
