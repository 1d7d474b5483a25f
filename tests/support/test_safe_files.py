"""A write that is killed leaves no draft, or one that the next write removes."""

import os
import signal
import subprocess
import sys

import pytest

from qobf.support import safe_files

KILLED = """
import os, signal, sys
from pathlib import Path
from qobf.support import safe_files

if sys.argv[2] == "named":
    vars(os).pop("O_TMPFILE", None)
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
safe_files.write_file(Path(sys.argv[1]), [b"secret"])
"""


def kill_a_write(path, kind):
    done = subprocess.run([sys.executable, "-c", KILLED, path, kind], check=False)
    assert done.returncode == -signal.SIGKILL


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="needs files with no name")
def test_a_killed_write_leaves_nothing_where_a_file_needs_no_name(tmp_path):
    kill_a_write(tmp_path / "a", "nameless")
    assert os.listdir(tmp_path) == []


def test_the_next_write_removes_a_named_draft_that_was_left(tmp_path):
    kill_a_write(tmp_path / "a", "named")
    assert len(os.listdir(tmp_path)) == 1
    (tmp_path / ".a.0123456789abcdef.draft").write_text("left by qobf 0.1")
    safe_files.write_file(tmp_path / "a", [b"new"])
    assert os.listdir(tmp_path) == ["a"]


def test_the_draft_of_a_living_writer_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    with safe_files.Draft(tmp_path / "a", [b"slow"], private=True) as draft:
        safe_files.write_file(tmp_path / "a", [b"quick"])
        draft.publish(tmp_path / "a", force=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"slow"]
