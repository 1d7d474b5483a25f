"""The built-in experiments on the paper's scheme, by name, each with a summary."""

from qobf.lab.common.experiment import Experiment
from qobf.lab.paper.attacks import adversaries, careless, distinguishers, grover, pirates

EXPERIMENTS: dict[str, tuple[str, Experiment]] = {
    name: entry
    for module in (adversaries, distinguishers, careless, grover, pirates)
    for name, entry in module.EXPERIMENTS.items()
}
BUILT_IN = {name: experiment for name, (_, experiment) in EXPERIMENTS.items()}
