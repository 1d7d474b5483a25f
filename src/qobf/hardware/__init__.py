"""What the scheme costs on quantum hardware, and the protocol as a circuit for other tools."""

from qobf.hardware.costs import Estimate, estimate
from qobf.hardware.exporting import export

__all__ = ["Estimate", "estimate", "export"]
