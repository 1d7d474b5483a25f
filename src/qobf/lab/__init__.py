"""Security experiments against the simulated device and oracle.

They support the paper's proof and do not replace it.
"""

from qobf.lab.games.experiment import Experiment, Setting
from qobf.lab.games.view import View
from qobf.lab.proof.simulator import simulate
from qobf.lab.sweeps.results import Results
from qobf.lab.sweeps.row import Row
from qobf.lab.sweeps.runner import sweep

__all__ = ["Experiment", "Results", "Row", "Setting", "View", "simulate", "sweep"]
