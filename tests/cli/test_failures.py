"""A failed write, a kill or a closed pipe loses nothing, and ends with one clear line or none."""

import builtins
import errno
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from helpers import command

import qobf
from qobf import fe
from qobf.support import safe_files

CIRCUIT = "OPENQASM 2.0;\nqreg q[3];\nx q[0];\nccx q[0], q[1], q[2];\n"
SMALL = "c.qasm --layout compact --security {n} --seed {n}"
# For each command that saves files: its arguments, in which n tells old from new, and the files.
SAVING = {
    "obfuscate": (f"obfuscate {SMALL} -o p.qobf", ["p.qobf", "p.oracle"]),
    "setup": ("fe setup -o o --seed {n}", ["o.master", "o.public"]),
    "keygen": (f"fe keygen k.master {SMALL} --message-qubits 0 -o p.qobf", ["p.qobf", "p.oracle"]),
    "encrypt": ("fe encrypt k.public 1 -o m", ["m"]),
    "decrypt": ("fe decrypt k.qobf k.ciphertext --input {bits} -o s.npy", ["s.npy"]),
    "run": (f"run {SMALL} --input 0{{bits}} -o s.npy", ["s.npy"]),
    "evaluate": ("evaluate g.qobf --input 0{bits} -o s.npy", ["s.npy"]),
    "inspect": ("inspect g.qobf --draw d.png", ["d.png"]),
    "export": (f"export {SMALL} --oracle-query 0 -o e --vectors v", ["e", "v"]),
    "estimate": ("estimate c.qasm --plot a.png --breakdown b.png", ["a.png", "b.png"]),
    "csv": ("attack tamper --security 1 --trials {n} --seed 1 --csv r.csv --restart", ["r.csv"]),
    "plot": ("attack tamper --security 1 --trials 1 --plot r.png", ["r.png"]),
}


class Faults:
    """Counts the steps of writing and renaming, and calls `fault` before the one numbered `at`."""

    def __init__(self, monkeypatch):
        self.arm(None, None)
        for name in ("link", "replace", "unlink", "fsync"):
            monkeypatch.setattr(os, name, self._counted(getattr(os, name)))
        monkeypatch.setattr(safe_files, "open", self._counted(builtins.open), raising=False)

    def arm(self, at, fault):
        self.at, self.fault, self.steps = at, fault, 0

    def _counted(self, real):
        def step(*arguments, **keywords):
            self.steps += 1
            if self.at in (self.steps, "each"):
                self.fault()
            return real(*arguments, **keywords)

        return step


def fail():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with what the commands read. Each picture is a new string of bytes."""
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    Path("c.qasm").write_text(CIRCUIT)
    public, master = fe.setup(seed=0)
    public.save("k.public")
    master.save("k.master")
    Path("k.ciphertext").write_bytes(fe.encrypt(public, "1"))
    qobf.save(*fe.keygen(master, CIRCUIT, message_qubits=[0], security=2), "k.qobf")
    qobf.save(*qobf.obfuscate(CIRCUIT, 2, "compact"), "g.qobf")
    pictures = count()
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda _, to, **__: to.write(b"%d" % next(pictures))
    )
    return folder


def run(capsys, name, n, force=True):
    arguments = SAVING[name][0].format(n=n, bits=f"{n:02b}").split()
    return command(capsys, *arguments, *["--force"] * force)


def contents(files):
    return [Path(file).read_bytes() if Path(file).exists() else None for file in files]


def age(files, old):
    """Return "old" or "new", and fail if the files are neither all as they were nor all new."""
    now = contents(files)
    assert now == old or all(a and a != b for a, b in zip(now, old, strict=True))
    return "old" if now == old else "new"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fault", "replacing"),
    [
        *[(name, fail, True) for name in SAVING],
        *[(name, fail, False) for name in ("obfuscate", "setup", "encrypt")],
        *[(name, interrupt, True) for name in ("obfuscate", "setup", "encrypt")],
    ],
)
def test_a_fault_at_each_step_leaves_the_old_files_or_the_new(
    folder, capsys, monkeypatch, name, fault, replacing
):
    files, faults, seen = SAVING[name][1], Faults(monkeypatch), set()
    if replacing:
        assert run(capsys, name, 1)[0] == 0
    old = contents(files)
    for at in count(1):
        faults.arm(at, fault)
        status, _, err = run(capsys, name, 2, force=replacing)
        steps = faults.steps
        faults.arm(None, None)
        seen.add(outcome := age(files, old))
        if fault is fail:
            # A sweep tries once more to save its rows as it stops.
            assert (status, outcome) in ((0, "new"), (2, "old")) or name == "csv"
            assert not status or any(f"write to {file}: No space" in err for file in files)
        if steps < at:
            break
        for file, data in zip(files, old, strict=True):
            Path(file).write_bytes(data) if data else Path(file).unlink(missing_ok=True)
    assert seen == ({"new"} if name == "csv" else {"old", "new"})


@pytest.mark.slow
@pytest.mark.parametrize("name", SAVING)
def test_a_kill_at_each_step_leaves_the_old_files_or_the_new(folder, capsys, monkeypatch, name):
    files, faults, kills = SAVING[name][1], Faults(monkeypatch), []
    run(capsys, name, 1)
    old = contents(files)
    # A kill leaves the folder just as it is at that step.
    faults.arm("each", lambda: kills.append(shutil.copytree(folder, f"{folder}{len(kills)}")))
    assert run(capsys, name, 2)[0] == 0
    faults.arm(None, None)
    monkeypatch.setattr("psutil.pid_exists", lambda _: False)
    seen = set()
    for left in [*kills, folder]:
        monkeypatch.chdir(left)
        if name == "setup":
            master, public = fe.MasterKey.load("o.master"), fe.PublicKey.load("o.public")
            assert (public, master) in (fe.setup(seed=1), fe.setup(seed=2))
        elif "p.qobf" in files:
            assert qobf.load("p.qobf")[0].public == qobf.load("p.qobf", "p.oracle")[0].public
        if len(files) > 1:
            # The same command clears up, though it refuses to replace the files.
            assert "already exists" in run(capsys, name, 3, force=False)[2]
            assert not list(Path().glob(".*"))
        seen.add(age(files, old))
    assert seen == {"old", "new"}


def test_a_picture_that_cannot_be_written_is_refused_before_the_sweep(folder, capsys, monkeypatch):
    monkeypatch.setattr(Path, "touch", lambda _: fail())
    status, out, err = run(capsys, "plot", 1)
    assert (status, out) == (2, "")
    assert "Cannot write to r.png" in err


def test_a_restarted_sweep_does_not_replace_its_circuit(folder, capsys):
    arguments = ["attack", "tamper", "--circuit", "c.qasm", "--csv", "c.qasm", "--restart"]
    assert "also an input" in command(capsys, *arguments)[2]
    assert Path("c.qasm").read_text() == CIRCUIT


def start(*arguments, **options):
    arguments = [sys.executable, "-m", "qobf", *arguments]
    return subprocess.run(arguments, stderr=subprocess.PIPE, text=True, check=False, **options)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["--help", "--version", "export c.qasm --public -o -"])
def test_a_closed_pipe_ends_a_command_quietly(folder, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = start(*arguments.split(), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["export c.qasm --public -o -", "estimate c.qasm --json"])
def test_a_short_write_to_unbuffered_output_is_an_error(folder, monkeypatch, arguments):
    resource = pytest.importorskip("resource")
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    with open("out", "wb") as out:
        done = start(
            *arguments.split(),
            stdout=out,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512)),
        )
    assert done.returncode == 2
    assert done.stderr == "error: Cannot write to standard output: File too large.\n"
