"""The cost after error correction, from Microsoft's resource estimator in the `qdk` package."""

import io
import math
import os
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any

from qobf.hardware.estimate import Estimate
from qobf.support.errors import InputError, LimitError
from qobf.support.limits import require_memory

ERROR_BUDGET = 0.01
# The estimator keeps its time in 64 bits, and its own work grows with the number of qubits.
_MOST_STEPS = 8 * 10**15
_MOST_QUBITS = 10**8
_BYTES_PER_QUBIT = 400


@dataclass(frozen=True)
class Machine:
    """A model of hardware: the error rate and the times of its physical gates."""

    name: str
    error_rate: float
    gate_ns: int
    measurement_ns: int

    @property
    def assumptions(self) -> list[str]:
        """What the physical estimate assumes of this machine, as sentences."""
        return [
            f"The physical figures are a model of one evaluation with its oracle: gates of "
            f"{self.gate_ns:,} ns and measurements of {self.measurement_ns:,} ns that fail at a "
            f"rate of {self.error_rate:g}, a surface code, and a budget of {ERROR_BUDGET:.0%}.",
            "In that model Toffolis run one at a time, and Clifford gates take no time.",
        ]


# The times and Clifford error rates of the QDK's qubit_gate_ns_e3, _ns_e4 and _us_e4.
MACHINES = (
    Machine("superconducting", 1e-3, 50, 100),
    Machine("superconducting-1e-4", 1e-4, 50, 100),
    Machine("ions", 1e-4, 100_000, 100_000),
)


def machine_for(physical: bool, name: str | None) -> Machine | None:
    """Return the hardware model for an error-corrected estimate, or None if none is wanted.

    One is wanted if `physical` is set or a `name` is given. The default is the first of MACHINES. A
    missing `qdk` package is refused now, before any work.
    """
    if not physical and name is None:
        return None
    machine = next((machine for machine in MACHINES if name in (None, machine.name)), None)
    if machine is None:
        names = ", ".join(machine.name for machine in MACHINES)
        raise InputError(f"There is no hardware {name!r}. Choose from {names}.")
    _load()
    return machine


def corrected(cost: Estimate, machine: Machine) -> Estimate:
    """Return `cost` with the qubits, time and failure rate of error correction on `machine`.

    The surface code has the least distance that keeps the failure rate within ERROR_BUDGET.
    """
    counts = {
        "numQubits": cost.logical_qubits,
        "tCount": cost.t_count,
        "cczCount": cost.oracle_toffolis,
        "measurementCount": cost.measurements + cost.oracle_label_qubits,
    }
    if cost.logical_qubits > _MOST_QUBITS or sum(counts.values()) > _MOST_STEPS:
        raise LimitError(
            f"The program has {cost.logical_qubits:.3g} logical qubits and "
            f"{cost.oracle_toffolis:.3g} Toffolis. The physical estimate takes up to "
            f"{_MOST_QUBITS:.0e} and {_MOST_STEPS:.0e}."
        )
    require_memory(cost.logical_qubits * _BYTES_PER_QUBIT, "The physical estimate")
    # Time is proportional to the gates', and in a coarse unit centuries still fit the 64 bits.
    unit = math.gcd(machine.gate_ns, machine.measurement_ns)
    for distance in _distances(cost, machine):
        if designs := _designs(counts, machine, unit, distance):
            break
    else:
        raise LimitError(
            f"On {machine.name} hardware, no code and factory that the estimator knows keep "
            f"{cost.oracle_toffolis:.3g} Toffolis within an error of {ERROR_BUDGET:.0%}."
        )
    design = min(designs, key=lambda design: design.qubits)
    return replace(
        cost,
        hardware=machine.name,
        physical_qubits=design.qubits,
        code_distance=distance,
        runtime_seconds=design.runtime * unit / 10**9,
        failure_probability=design.error,
    )


def _distances(cost: Estimate, machine: Machine) -> range:
    """Return the few code distances that are worth a try, since each try is slow."""
    code = _load().qre.models.SurfaceCode()
    # At the least, a qubit takes two patches and a Toffoli three steps.
    failures = code.crossing_prefactor * 2 * cost.logical_qubits * 3 * cost.oracle_toffolis
    gain = code.error_correction_threshold / machine.error_rate
    least = max(3, 2 * math.ceil(math.log(failures / ERROR_BUDGET, gain)) - 1)
    # Past these the code's error is a sliver of the budget, and the factories are what fails.
    return range(least, least + 8, 2)


def _designs(counts: dict[str, int], machine: Machine, unit: int, distance: int) -> list[Any]:
    """Return the QDK's hardware designs that meet the error budget at a code `distance`, if any.

    `counts` are the logical totals, as `LogicalCounts` takes them. A design's times are in units of
    `unit` nanoseconds.
    """
    qdk = _load()
    qre, models = qdk.qre, qdk.qre.models
    qubits = models.GateBased(
        error_rate=machine.error_rate,
        gate_time=machine.gate_ns // unit,
        measurement_time=machine.measurement_ns // unit,
    )
    application = qre.application.QSharpApplication(qdk.estimator.LogicalCounts(counts))
    code = models.SurfaceCode.q(distance=distance) * models.Litinski19Factory.q()
    # Rotations are in the T-count already, so one value of their cost will do.
    schedule = qre.PSSPC.q(num_ts_per_rotation=20) * qre.LatticeSurgery.q()
    # Where nothing meets the budget, it says so on standard output.
    with redirect_stdout(io.StringIO()):
        return list(qre.estimate(application, qubits, code, schedule, max_error=ERROR_BUDGET))


def _load() -> Any:
    # The package reads these once, on import, and reports its use to Microsoft unless told not to.
    if not any(os.environ.get(f"{name}_PYTHON_TELEMETRY") for name in ("QDK", "QSHARP")):
        os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    try:
        import qdk.estimator
        import qdk.qre.application
        import qdk.qre.models
    except ImportError:
        raise InputError(
            "The physical estimate needs qdk, which the `physical` extra brings. "
            "Run pip install '.[physical]' in qobf's folder."
        ) from None
    return qdk
