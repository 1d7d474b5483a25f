"""A sweep resumes from its own CSV, and leaves every other file as it is."""

import csv
import shutil
from pathlib import Path

import pytest

import qobf
from qobf import QobfWarning, StorageError
from qobf.lab import sweep
from qobf.lab.paper.games.referee import PaperReferee


def run(path=None, name="double-sign", **options):
    options = {"security": [1, 2], "trials": 20, "seed": 5, "workers": 1} | options
    return sweep(name, csv=path, **options)


@pytest.fixture
def path(tmp_path):
    run(tmp_path / "rows.csv")
    return tmp_path / "rows.csv"


@pytest.fixture
def played(monkeypatch):
    trials, play = [], PaperReferee.play

    def counted(self, security, seed, trial):
        trials.append((security, trial))
        return play(self, security, seed, trial)

    monkeypatch.setattr(PaperReferee, "play", counted)
    return trials


def test_the_csv_holds_the_rows(path):
    with path.open(newline="") as file:
        cells = [(r["security"], r["wins"], r["predicted"]) for r in csv.DictReader(file)]
    first, second = run().rows
    assert cells == [("1", str(first.wins), "0.5"), ("2", str(second.wins), "0.25")]


def test_an_interrupted_sweep_plays_each_trial_once(tmp_path, played, monkeypatch):
    whole = run()
    played.clear()
    monkeypatch.setattr("qobf.lab.sweeps.runner._BATCH_QUERIES", 100)

    def interrupt(done):
        if done > 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "rows.csv", progress=interrupt)
    assert 20 < len(played) < 40
    assert run(tmp_path / "rows.csv", seed=None) == whole
    assert played == [(security, trial) for security in (1, 2) for trial in range(20)]


def test_a_sweep_extends_its_csv_and_keeps_the_other_rows(path, played):
    results = run(path, security=[2, 3], trials=25)
    assert len(played) == 5 + 25
    assert results == run(security=[2, 3], trials=25)
    assert len(path.read_text().splitlines()) == 4


def test_the_csv_of_the_first_release_resumes(released, played):
    results = run(released, trials=25, seed=None)
    assert len(played) == 10
    assert results == run(trials=25)


@pytest.fixture
def released(tmp_path):
    return Path(shutil.copy(Path(__file__).parent / "saved" / "v1.csv", tmp_path))


def test_a_released_csv_with_another_security_is_refused(released):
    released.write_text(released.read_text().replace(",5,2,", ",5,40,"))
    with pytest.raises(StorageError, match=r"v1\.csv:3: the row predicts '0\.25'"):
        run(released, security=40)


def test_a_released_csv_whose_prediction_ties_no_security_gets_a_warning(tmp_path):
    run(path := tmp_path / "rows.csv", without="token")
    path.write_text("".join(f"{line.rpartition(',')[0]}\n" for line in path.read_text().split()))
    with pytest.warns(QobfWarning, match="taken on trust"):
        run(path, without="token")


def test_a_changed_seed_is_refused(path):
    path.write_text(path.read_text().replace(",,5,", ",,6,"))
    with pytest.raises(StorageError, match="checksum"):
        run(path, seed=None)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["path", "released"])
def test_a_last_line_cut_anywhere_is_survived(request, file):
    path = request.getfixturevalue(file)
    whole = path.read_bytes()
    expected = run()
    for cut in range(1, len(whole.splitlines()[-1]) + 2, 4):
        path.write_bytes(whole[:-cut])
        assert run(path) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_csv_saved_on_windows_resumes(path, played, encoding):
    path.write_bytes((path.read_text() + ",,,\n").replace("\n", "\r\n").encode(encoding))
    run(path)
    assert not played


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "tamper"}, "rows.csv:2: the row has experiment 'double-sign'"),
        ({"layout": "direct"}, "layout 'layered'"),
        ({"without": "pad"}, "without ''"),
        ({"seed": 6}, "seed 5 and not 6"),
        ({"trials": 10}, "20 trials, more than 10"),
    ],
)
def test_a_csv_from_other_settings_is_left_alone_unless_restarted(path, options, message):
    before = path.read_bytes()
    with pytest.raises(StorageError, match=message):
        run(path, **options)
    assert path.read_bytes() == before
    assert run(path, restart=True, **options) == run(path, **options)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"\xff\x00notes",
        lambda data: data.replace(b",20,", b",19,"),
        lambda data: data.replace(b",20,", b",twenty,"),
        lambda data: data.replace(b",0.5,", b","),
        lambda data: data.replace(b",5,2,", b",5,40,"),
        lambda data: data.replace(b",5,2,", b",5,40,").rstrip(),
        lambda data: data + data.splitlines(keepends=True)[1],
        lambda data: data + b"x" * 200_000,
    ],
)
def test_a_damaged_csv_is_left_alone(path, damage):
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(StorageError, match="cannot resume"):
        run(path)
    assert path.read_bytes() == damaged


@pytest.mark.parametrize("resumed", [False, True])
def test_a_sweep_does_not_write_over_the_rows_of_another(tmp_path, resumed):
    options = {"seed": 1, "csv": tmp_path / "r.csv", "workers": 1}
    if resumed:
        qobf.lab.sweep("tamper", security=1, trials=2, **options)
    theirs = []

    def start_another(_):
        if not theirs:
            qobf.lab.sweep("tamper", security=3, trials=2, **options)
            theirs.append(options["csv"].read_bytes())

    with pytest.raises(StorageError, match="changed while this sweep ran"):
        qobf.lab.sweep("tamper", security=[1, 2], trials=4, progress=start_another, **options)
    assert [options["csv"].read_bytes()] == theirs
