"""Play batches of trials here, in a pool of processes, or on a Dask cluster.

All three give the wins of each batch in the order of the batches.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from qobf.lab.common.experiment import blamed
from qobf.lab.common.referee import Referee, Rules
from qobf.lab.sweeps.catalogue import Circuits, add_to_import_path, find, in_scheme, referee_of
from qobf.support import errors
from qobf.support.errors import InputError, QobfError, QobfWarning
from qobf.support.messages import reason

_CONNECT_SECONDS = 10


class Batch(NamedTuple):
    """Some consecutive trials at one λ."""

    security: int
    seed: int
    trials: range

    def play(self, referee: Referee) -> int:
        """Play the trials, and return the number won."""
        return sum(referee.play(self.security, self.seed, trial) for trial in self.trials)


Played = Generator[tuple[Batch, int], None, None]
# A batch's wins, or else the name of one of our errors and its message. An exception itself may
# not survive pickling, and only a process that has qobf could unpickle it.
Reply = int | tuple[str, str]


@dataclass(frozen=True)
class Task:
    """What another process needs to make its own referee. `code` is a user's pickled experiment."""

    name: str
    folder: str
    scheme: str
    rules: Rules
    circuits: Circuits
    code: bytes | None = None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def play_here(referee: Referee, batches: Iterable[Batch]) -> Played:
    for batch in batches:
        yield batch, batch.play(referee)


def play_in_pool(task: Task, batches: Iterable[Batch], workers: int) -> Played:
    """Play the batches on `workers` new processes, which are killed when the sweep ends."""
    # Forking a process in which Aer has started threads can hang.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield from _in_order(partial(_submit, pool, task), batches, lambda: workers)
    except BrokenProcessPool as error:
        raise QobfError(
            "A worker process died. The adversary may have crashed it or run out of memory, or a "
            "script calls sweep outside `if __name__ == '__main__':`."
        ) from error
    finally:
        # Shutting down would wait for the batches in play, and an adversary may never return.
        for process in list(pool._processes.values()):
            process.kill()
        pool.shutdown(cancel_futures=True)


def play_on_cluster(task: Task, batches: Iterable[Batch], address: str) -> Played:
    try:
        from distributed import Client
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError(
            "A Dask scheduler needs the extra `cluster`. "
            "In qobf's folder, run: pip install '.[cluster]'"
        ) from None
    if ":" in task.name:
        task = replace(task, code=_by_value(task))

    # Dask sends a nested function by value, so a scheduler or worker without qobf can load it.
    def play_pickled(call: bytes) -> int | tuple[str, str]:
        try:
            reply: int | tuple[str, str] = pickle.loads(call)()
        except Exception as error:
            return "QobfError", f"A worker lacks this version of qobf ({error}). Install it there."
        return reply

    def submit(batch: Batch) -> Future[Reply]:
        call = pickle.dumps(partial(play_batch, task, batch))
        return client.submit(play_pickled, call, pure=False)  # type: ignore[no-any-return]

    with ExitStack() as stack:
        # The client would log a traceback for each failure that is reported below.
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)
        try:
            # Given a malformed address, a client hangs as it closes and hides the cause.
            get_address_host(address)
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from error
        try:
            if not client.nthreads():
                warnings.warn("The cluster has no workers yet. Waiting.", QobfWarning, stacklevel=2)
            # Dask plays a lost worker's batches again, and their seeds make that harmless.
            yield from _in_order(submit, batches, lambda: sum(client.nthreads().values()))
        except QobfError:
            raise
        except Exception as error:
            raise QobfError(
                f"The cluster at {address} lost its scheduler or its workers: {reason(error)}"
            ) from error
        finally:
            with suppress(Exception):
                client.close()


def play_batch(task: Task, batch: Batch) -> Reply:
    """Play a batch in a worker. Return its wins, or an error's class name and message."""
    try:
        if task.code is None:
            experiment = find(task.name, task.folder, task.scheme)
        else:
            add_to_import_path(task.folder)
            with blamed(f"A worker cannot load {task.name}"):
                experiment = pickle.loads(task.code)
        return batch.play(referee_of(in_scheme(experiment, task.scheme), task.circuits, task.rules))
    except QobfError as error:
        return type(error).__name__, str(error)
    except BaseException as error:
        return "QobfError", f"A worker failed with {type(error).__name__}: {reason(error)}"


def _by_value(task: Task) -> bytes:
    """Pickle a user's experiment with its module, which a worker may lack or hold out of date."""
    import cloudpickle  # type: ignore[import-untyped]

    experiment = find(task.name, task.folder, task.scheme)
    module = sys.modules[task.name.partition(":")[0]]
    cloudpickle.register_pickle_by_value(module)
    try:
        with blamed(f"Cannot send {task.name} to the cluster"):
            return bytes(cloudpickle.dumps(experiment))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _in_order(
    submit: Callable[[Batch], Future[Reply]], batches: Iterable[Batch], workers: Callable[[], int]
) -> Iterator[tuple[Batch, int]]:
    """Yield each batch with its wins, keeping only a few waiting for each present worker."""
    waiting: deque[tuple[Batch, Future[Reply]]] = deque()
    for batch in batches:
        waiting.append((batch, submit(batch)))
        if len(waiting) > 4 * workers():
            done, future = waiting.popleft()
            yield done, _wins_or_raise(future.result())
    for done, future in waiting:
        yield done, _wins_or_raise(future.result())


def _wins_or_raise(reply: Reply) -> int:
    if isinstance(reply, tuple):
        raise getattr(errors, reply[0], QobfError)(reply[1])
    return reply


def _submit(pool: ProcessPoolExecutor, task: Task, batch: Batch) -> Future[Reply]:
    """Submit a batch with Ctrl-C blocked, so that a worker that this starts is not interrupted."""
    if sys.platform == "win32":
        return pool.submit(play_batch, task, batch)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return pool.submit(play_batch, task, batch)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    # Ctrl-C is the parent's to handle, and standard output is for its results.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Wait for the parent process to end, and then end this worker, which would not notice."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
