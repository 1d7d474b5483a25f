"""Security experiments against the simulated device and oracle.

They support the paper's proof and do not replace it.
"""

from qobf.lab.experiment import Experiment, Setting
from qobf.lab.results import Results, Row
from qobf.lab.simulator import simulate
from qobf.lab.sweeps import sweep
from qobf.lab.view import View

__all__ = ["Experiment", "Results", "Row", "Setting", "View", "simulate", "sweep"]
