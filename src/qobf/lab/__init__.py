"""Security experiments against the simulated device and oracle, and checks of the proof's steps.

They support the two schemes' proofs and do not replace them.
"""

from qobf.lab.clocked.view import ClockedView
from qobf.lab.common.experiment import Experiment, Setting
from qobf.lab.paper.games.simulator import simulate
from qobf.lab.paper.games.view import View
from qobf.lab.paper.proof.conditions import check_layout
from qobf.lab.sweeps.results import Results, Row
from qobf.lab.sweeps.runner import sweep
from qobf.lab.walkthrough import check_proof
from qobf.schemes.clocked.oracle import ClockedBody
from qobf.schemes.paper.oracle import OracleBody, Question

__all__ = [
    "ClockedBody",
    "ClockedView",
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
