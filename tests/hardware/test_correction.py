"""The physical estimate against the estimator called directly, and against the model's formulas."""

import math
import os
import sys

import pytest

import qobf
from qobf.hardware.correction import machine_for

SMALL = {"circuit": "qreg q[2]; t q[0];", "layout": "compact"}


def test_the_estimate_is_the_smallest_of_the_estimators_own_search(capsys):
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre import models
    from qdk.qre.application import QSharpApplication

    cost = qobf.estimate(**SMALL, physical=True)
    assert capsys.readouterr().out == ""
    counts = {
        "numQubits": cost.total_qubits + cost.oracle_qubits,
        "tCount": 1,
        "cczCount": cost.oracle_toffolis,
        "measurementCount": cost.measurements + 5 * 256 + 4,
    }
    table = qre.estimate(
        QSharpApplication(LogicalCounts(counts)),
        models.GateBased(error_rate=1e-3, gate_time=50, measurement_time=100),
        models.SurfaceCode.q(distance=list(range(19, 35, 2))) * models.Litinski19Factory.q(),
        qre.PSSPC.q(num_ts_per_rotation=20) * qre.LatticeSurgery.q(),
        max_error=0.01,
    )
    best = min(table, key=lambda row: row.qubits)
    assert cost.physical_qubits == best.qubits
    assert cost.runtime_seconds == pytest.approx(best.runtime / 1e9)


@pytest.mark.parametrize(
    ("hardware", "rate", "cycle"), [("superconducting-1e-4", 1e-4, 350e-9), ("ions", 1e-4, 600e-6)]
)
def test_each_machine_follows_the_surface_codes_formulas(hardware, rate, cycle):
    cost = qobf.estimate(**SMALL, hardware=hardware)
    d, steps = cost.code_distance, 3 * cost.oracle_toffolis
    tiles = 2 * cost.logical_qubits + math.sqrt(8 * cost.logical_qubits)
    assert cost.physical_qubits == pytest.approx(tiles * 2 * d**2, rel=0.03)
    assert cost.runtime_seconds == pytest.approx(steps * d * cycle, rel=0.01)
    errors = [tiles * steps * 0.03 * (100 * rate) ** ((k + 1) / 2) for k in (d, d - 2)]
    assert errors[0] < cost.failure_probability <= 0.01 < errors[1]


def test_a_program_past_the_estimators_range_is_refused():
    with pytest.raises(qobf.LimitError, match="logical qubits"):
        qobf.estimate(**SMALL, pad_to=10**7, physical=True)


@pytest.mark.parametrize(
    ("chosen", "after"),
    [({}, "none"), ({"QDK_PYTHON_TELEMETRY": "0"}, "0"), ({"QSHARP_PYTHON_TELEMETRY": "0"}, None)],
)
def test_telemetry_is_off_before_the_import_unless_the_user_chose(chosen, after, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(chosen))
    # The import fails, so what is set was set before it.
    monkeypatch.setitem(sys.modules, "qdk", None)
    monkeypatch.setitem(sys.modules, "qdk.estimator", None)
    with pytest.raises(qobf.InputError, match=r"pip install '\.\[physical\]'"):
        machine_for(True, None)
    assert os.environ.get("QDK_PYTHON_TELEMETRY") == after
