"""Writers in one folder take turns, and a killed one keeps nobody waiting."""

import os
import signal
import stat
import subprocess
import sys
import threading
import time
from itertools import count
from pathlib import Path

import pytest

import qobf
from qobf.cli.commands.fe import setup
from qobf.cli.flags import Seeded
from qobf.support import folders, safe_files

fcntl = pytest.importorskip("fcntl")

CIRCUIT = "qreg q[1]; h q[0];"
NAMES = {"keys": ["k.master", "k.public"], "program": ["p.oracle", "p.qobf"], "export": ["e", "v"]}


def write(kind, seed, force):
    """Write one pair in the current folder, and say whether that was allowed."""
    try:
        if kind == "keys":
            setup(Path("k"), Seeded(seed=seed, force=force))
        elif kind == "program":
            qobf.save(*qobf.obfuscate(CIRCUIT, 1, seed=seed), "p.qobf", force=force)
        else:
            files = [safe_files.NewFile(Path(name), [b"%d" % seed]) for name in "ev"]
            safe_files.settle(Path("e"), Path("v"))
            safe_files.write_together(files, force=force)
    except qobf.StorageError as error:
        if "already exists" not in str(error):
            raise
        return False
    return True


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


class Rival:
    """A second writer. Making one waits until it has finished, or is held up by the first."""

    def __init__(self, how, monkeypatch, *arguments):
        self.results, (self._hear, tell) = os.pipe(), os.pipe()

        def run():
            try:
                os.write(self.results[1], b"%d" % write(*arguments))
            finally:
                os.write(self.results[1], b"?")
                os.write(tell, b".")

        self._ends = [*self.results, self._hear, tell]
        if how == "thread":
            monkeypatch.setattr(folders._HELD, "turn", Announced(folders._HELD.turn, tell))
            self._join = (thread := threading.Thread(target=run)).join
            thread.start()
        elif child := os.fork():
            self._join = lambda: os.waitpid(child, 0)
        else:
            sleep = time.sleep
            time.sleep = lambda seconds: (os.write(tell, b"."), sleep(seconds))
            try:
                run()
            finally:
                os._exit(0)
        os.read(self._hear, 1)

    def succeeded(self):
        self._join()
        result = os.read(self.results[0], 1)
        for end in self._ends:
            os.close(end)
        return bool(int(result))


class Announced:
    """A lock that writes to a pipe when a thread has to wait for it."""

    def __init__(self, lock, tell):
        self._lock, self._tell = lock, tell

    def __enter__(self):
        if not self._lock.acquire(blocking=False):
            os.write(self._tell, b".")
            self._lock.acquire()

    def __exit__(self, *_):
        self._lock.release()


def race(at, how, kind, first_forces, second_forces):
    """Start a second writer before the first's rename number `at`. Say which of them succeeded."""
    rivals, steps = [], count(1)
    with pytest.MonkeyPatch.context() as patch:

        def stepping(real):
            def step(*arguments, **keywords):
                if next(steps) == at:
                    rivals.append(Rival(how, patch, kind, 2, second_forces))
                return real(*arguments, **keywords)

            return step

        for name in ("replace", "link", "unlink"):
            patch.setattr(os, name, stepping(getattr(os, name)))
        first = write(kind, 1, first_forces)
        return (first, rivals[0].succeeded()) if rivals else None


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("how", ["thread", pytest.param("process", marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize(("first_forces", "old"), [(True, True), (True, False), (False, False)])
@pytest.mark.parametrize("second_forces", [True, False])
def test_a_second_writer_at_any_rename_of_the_first_leaves_one_whole_pair(
    tmp_path, monkeypatch, how, kind, first_forces, old, second_forces
):
    monkeypatch.chdir(tmp_path)
    pairs = {seed: write(kind, seed, force=True) and contents() for seed in (1, 2)}
    assert sorted(pairs[1]) == NAMES[kind]
    for at in count(1):
        for path in Path().iterdir():
            path.unlink()
        if old:
            write(kind, 0, force=False)
        if (wins := race(at, how, kind, first_forces, second_forces)) is None:
            break
        assert contents() in [pairs[seed] for seed, won in enumerate(wins, 1) if won]
        assert wins[0] >= first_forces
        assert wins[1] >= second_forces
        assert first_forces or second_forces or wins.count(True) == 1
    assert at > 3


HOLDER = """
import sys
from pathlib import Path
from qobf.support.folders import sole_writer

with sole_writer(Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_a_living_holder_is_named_and_a_killed_one_blocks_nobody(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "_PATIENCE_SECONDS", 0.02)
    line, pipe = [sys.executable, "-c", HOLDER, tmp_path / "a"], subprocess.PIPE
    with subprocess.Popen(line, stdin=pipe, stdout=pipe) as holder:
        holder.stdout.readline()
        with pytest.raises(qobf.StorageError, match="Another process has kept the folder"):
            safe_files.write_file(tmp_path / "a", [b"early"])
        holder.send_signal(signal.SIGKILL)
    safe_files.write_file(tmp_path / "a", [b"late"])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"late"]


def test_a_file_is_locked_where_a_folder_cannot_be(tmp_path, monkeypatch):
    flock = fcntl.flock

    def for_files_only(descriptor, how):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError
        flock(descriptor, how)

    monkeypatch.setattr(fcntl, "flock", for_files_only)
    with (
        folders.sole_writer(tmp_path / "a"),
        open(tmp_path / ".qobf.lock") as file,
        pytest.raises(BlockingIOError),
    ):
        flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_each_rename_is_synced_before_the_next(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    events, replace, fsync = [], os.replace, os.fsync

    def synced(descriptor):
        events.extend(["sync"] * os.path.samestat(os.fstat(descriptor), tmp_path.stat()))
        fsync(descriptor)

    monkeypatch.setattr(os, "replace", lambda *names: (replace(*names), events.append("rename")))
    monkeypatch.setattr(os, "fsync", synced)
    write("keys", 1, force=True)
    assert events == ["rename", "sync"] * 3
