"""The same seed gives the same rows in this process, in a pool and on a cluster."""

import sys
from pathlib import Path

import psutil
import pytest

from qobf import InputError
from qobf.lab import Experiment, sweep

EXAMPLE = Path(__file__).parents[3] / "examples" / "my_attack.py"
OPTIONS = {"security": [1, 2, 3], "trials": 100, "seed": 3}


@pytest.fixture
def module(tmp_path, monkeypatch):
    """The example, as a module that is only in the current folder."""
    path = tmp_path / "own_attack.py"
    path.write_bytes(EXAMPLE.read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr("qobf.lab.sweeps.runner._BATCH_QUERIES", 100)
    yield path
    sys.modules.pop("own_attack", None)


def test_a_pool_finds_a_users_module_and_gives_the_same_rows(module):
    alone = sweep("own_attack:attack", workers=1, **OPTIONS)
    assert sweep("own_attack:attack", workers=2, **OPTIONS) == alone
    assert all(row.interval[0] < 2**-row.security < row.interval[1] for row in alone.rows)


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_rows(module):
    distributed = pytest.importorskip("distributed")
    alone = sweep("own_attack:attack", workers=1, **OPTIONS)
    # The workers are on machines of their own as far as the module goes.
    module.unlink()
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )
    killed_at = []

    def kill_one(done):
        if done >= 100 and not killed_at:
            killed_at.append(done)
            nanny = cluster.workers[0]
            # Otherwise its nanny would start another.
            nanny.status = distributed.Status.closing_gracefully
            psutil.Process(nanny.pid).kill()

    with cluster:
        cluster.wait_for_workers(2)
        address = cluster.scheduler_address
        assert sweep("own_attack:attack", scheduler=address, progress=kill_one, **OPTIONS) == alone
        assert 100 <= killed_at[0] < 200
        assert len(cluster.scheduler.workers) == 1


def test_a_malformed_scheduler_address_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        sweep("tamper", scheduler="tcp://127.0.0.1:port")


def test_seeds_matter_and_a_drawn_one_is_reported():
    options = {"security": [1, 2, 3], "trials": 30, "workers": 1}
    drawn = sweep("double-sign", **options)
    assert sweep("double-sign", seed=drawn.seed, **options) == drawn
    first, second = (sweep("double-sign", seed=seed, **options).rows for seed in (1, 2))
    assert first != second


def test_an_object_cannot_leave_this_process():
    with pytest.raises(InputError, match="module:name"):
        sweep(Experiment(print, game="flip"), workers=2)
