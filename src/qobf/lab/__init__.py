"""Security experiments against the simulated device and oracle, and checks of the proof's steps.

They support the paper's proof and do not replace it.
"""

from qobf.lab.paper.games.experiment import Experiment, Setting
from qobf.lab.paper.games.simulator import simulate
from qobf.lab.paper.games.view import View
from qobf.lab.paper.proof.conditions import check_layout
from qobf.lab.paper.proof.walkthrough import check_proof
from qobf.lab.sweeps.results import Results, Row
from qobf.lab.sweeps.runner import sweep
from qobf.schemes.paper.oracle import OracleBody, Question

__all__ = [
    "Experiment",
    "OracleBody",
    "Question",
    "Results",
    "Row",
    "Setting",
    "View",
    "check_layout",
    "check_proof",
    "simulate",
    "sweep",
]
