"""The same seed gives the same rows in this process, in a pool and on a cluster."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from qobf import InputError, QobfError
from qobf.lab import Experiment, Results, Row, sweep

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


@pytest.mark.slow
def test_a_pool_finds_a_users_module_and_gives_the_same_rows(module):
    alone = sweep("own_attack:attack", workers=1, **OPTIONS)
    assert sweep("own_attack:attack", workers=2, **OPTIONS) == alone
    assert all(row.interval[0] < 2**-row.security < row.interval[1] for row in alone.rows)


@pytest.mark.slow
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


AWKWARD = """
import os, threading, time
from qobf.lab import Experiment

class Unpicklable(BaseException):
    def __init__(self, text, lock):
        super().__init__(text)
        self.lock = lock

def raising(view):
    raise Unpicklable("oops", threading.Lock())

def sleeping(view):
    open(f"stuck-{os.getpid()}", "w").close()
    time.sleep(600)

fails, stuck = Experiment(raising, game="flip"), Experiment(sleeping, game="flip")
"""


@pytest.mark.slow
def test_ctrl_c_stops_a_pool_whose_adversary_is_stuck(module):
    module.write_text(AWKWARD)
    arguments = [sys.executable, "-m", "qobf", "attack", "own_attack:stuck", "--workers", "2"]
    process = subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not (stuck := list(Path().glob("stuck-*"))):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)
    finally:
        process.kill()
    assert not psutil.pid_exists(int(stuck[0].name.removeprefix("stuck-")))


def test_a_huge_number_of_workers_is_cut_to_a_few_for_each_core(monkeypatch):
    def refuse(task, batches, processes):
        raise InputError(f"{processes} processes")

    monkeypatch.setattr("qobf.lab.sweeps.runner.play_in_pool", refuse)
    monkeypatch.setattr("qobf.lab.sweeps.runner.cores", lambda: 3)
    with pytest.raises(InputError, match=r"^12 processes"):
        sweep("tamper", workers=10**12, trials=10**15)


CLUSTER = """
import sys, time
if sys.argv[1] == "bare":
    sys.modules["qobf"] = None
from distributed import LocalCluster
cluster = LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
    dashboard_address=None, silence_logs=50,
    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def cluster(request):
    """The address and the process of a cluster on loopback. A "bare" one cannot import qobf."""
    pytest.importorskip("distributed")
    arguments = [sys.executable, "-c", CLUSTER, request.param]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process.stdout.readline().decode().strip(), process
        finally:
            process.kill()


@pytest.mark.parametrize("cluster", ["bare"], indirect=True)
def test_a_cluster_without_qobf_is_told_to_install_it(cluster):
    with pytest.raises(QobfError, match=r"A worker lacks this version of qobf.*Install"):
        sweep("tamper", scheduler=cluster[0], trials=5)


@pytest.mark.slow
@pytest.mark.parametrize("cluster", ["whole"], indirect=True)
def test_an_unpicklable_error_and_a_killed_scheduler_are_one_line_each(
    cluster, module, monkeypatch, caplog
):
    address, process = cluster
    module.write_text(AWKWARD)
    with pytest.raises(QobfError, match="Unpicklable: oops"):
        sweep("own_attack:fails", scheduler=address, trials=1)
    monkeypatch.setattr("qobf.lab.sweeps.workers._CONNECT_SECONDS", 2)
    with pytest.raises(QobfError, match="lost its scheduler"):
        sweep("tamper", scheduler=address, progress=lambda _: process.kill())
    assert not caplog.records


def test_a_prediction_outside_its_interval_is_flagged():
    rows = Row(1, 100, 50, 0.5), Row(2, 100, 50, 0.25), Row(3, 100, 0, 0.0), Row(4, 100, 9)
    results = Results("name", "layered", (), 1, rows)
    *lines, footnote = str(results).splitlines()[2:]
    assert [line.endswith("*") for line in lines] == [False, True, False, False]
    assert footnote.startswith("* The prediction is outside")
    flags = [row.get("outside_interval") for row in results.to_dict()["rows"]]
    assert flags == [None, True, None, None]
