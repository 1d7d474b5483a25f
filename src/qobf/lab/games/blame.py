"""Turn a failure in a user's code into one message that says where it happened."""

import importlib
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from qobf.support.errors import InputError, QobfError

_NOT_THEIRS = (os.path.dirname(os.path.dirname(__file__)) + os.sep, importlib.__file__, "<frozen")


@contextmanager
def blamed(what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        # The user's file is the first that is not ours, and its deepest line is the most telling.
        theirs = [f for f in frames if not f.filename.startswith(_NOT_THEIRS)]
        lines = [f for f in theirs if f.filename == theirs[0].filename]
        where = f"{lines[-1].filename}:{lines[-1].lineno}: " if lines else ""
        cause = str(error) if isinstance(error, QobfError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{where}{what}: {cause}") from error
