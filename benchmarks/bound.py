"""Draw the security bound beside Grover's attack, in a few minutes.

Run `python benchmarks/bound.py FILE.png`. This made docs/bound.png.
"""

import sys
from pathlib import Path

import qobf
from qobf.lab import sweep
from qobf.lab.paper.attacks.grover import QUERIES, amplified
from qobf.support.figures import check_picture, new_figure, save_figures

CIRCUIT = "qreg q[1]; h q[0];"
MEASURED, TRIALS, SEED = range(1, 7), 400, 1


def bound(security: int, queries: int) -> float:
    """Return the bound that `qobf estimate` gives for the attacked program, or 1 if it is more."""
    estimate = qobf.estimate(
        CIRCUIT, security=security, layout="compact", adversary_queries=queries
    )
    return min(1.0, 2 ** estimate.bound["total"])


def main(path: Path) -> None:
    check_picture(path, force=False)
    results = sweep("grover-signature", security=MEASURED, trials=TRIALS, seed=SEED)
    print(results)
    figure = new_figure(9, 3.8, dpi=120)
    small, large = figure.subplots(1, 2)

    levels = range(1, 21)
    small.plot(levels, [bound(level, QUERIES) for level in levels], "C3", label="the bound")
    formula = [amplified(2**-level) for level in levels]
    small.plot(levels, formula, "C1--", label="Grover's search, by formula")
    rates = [row.rate for row in results.rows]
    bars = [[abs(row.interval[end] - row.rate) for row in results.rows] for end in (0, 1)]
    label = f"measured in {TRIALS} trials, 95% interval"
    small.errorbar(MEASURED, rates, bars, fmt="o", markersize=4, capsize=3, label=label)
    small.set(xlabel="security parameter λ", ylabel="advantage, or rate of wins")
    small.set(title=f"One round of search, which is {QUERIES} queries", xticks=range(0, 21, 4))
    small.set_yscale("log", base=2)

    # A search of k rounds makes 2k + 2 queries, and is all but certain to win at k = π/4·2^(λ/2).
    rounds = [*(2**k for k in range(64)), int(0.785 * 2**64)]
    queries = [2.0 * k + 2 for k in rounds]
    large.plot(queries, [bound(128, int(q)) for q in queries], "C3", label="the bound")
    formula = [amplified(2**-128, k) for k in rounds]
    large.plot(queries, formula, "C1--", label="Grover's search, by formula")
    large.set(xlabel="queries", title="λ = 128")
    large.set_xscale("log", base=2)
    large.set_yscale("log", base=2)
    large.set_yticks([2.0**-bits for bits in range(0, 129, 16)])

    for axes in (small, large):
        axes.grid(alpha=0.3)
    figure.legend(*small.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save_figures({path: figure}, force=False)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]))
    except qobf.QobfError as error:
        sys.exit(str(error))
