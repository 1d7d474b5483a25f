import os

import pytest
from hypothesis import HealthCheck, settings

# The tests already run one process a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Without this, importing qdk reports its use to Microsoft.
os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def without_proofs(monkeypatch):
    """Leave a circuit's ancillas to the measurements, as if no rule could prove them clean."""
    monkeypatch.setattr("qobf.api.checks.examination.is_proved_clean", lambda *_: False)
