"""Run an experiment at several λ."""

import os
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from numbers import Integral

from qobf.circuits import CircuitSource
from qobf.lab.common.experiment import OFFERS, Experiment, safeguards
from qobf.lab.common.referee import DEFAULT_LEVELS, Referee, Rules
from qobf.lab.sweeps.catalogue import find, fingerprint, in_scheme, read_circuits, referee_of
from qobf.lab.sweeps.checkpoint import Checkpoint, SharedCells
from qobf.lab.sweeps.results import Results, Row
from qobf.lab.sweeps.workers import (
    Batch,
    Played,
    Task,
    cores,
    play_here,
    play_in_pool,
    play_on_cluster,
)
from qobf.schemes.names import DEFAULT_LAYOUT, DEFAULT_REGIME, DEFAULT_SCHEME
from qobf.support.errors import InputError
from qobf.support.limits import DEFAULT_LIMITS, Limits
from qobf.support.safe_files import as_path, check_writable

# A batch is about this many queries' worth of work, which is a fraction of a second.
_BATCH_QUERIES = 4000
_SAVE_SECONDS = 1.0
# More processes than this would only use up memory.
_WORKERS_A_CORE = 4


def sweep(
    experiment: str | Experiment,
    *,
    security: int | Iterable[int] = DEFAULT_LEVELS,
    trials: int = 1000,
    scheme: str = DEFAULT_SCHEME,
    layout: str = DEFAULT_LAYOUT,
    regime: str = DEFAULT_REGIME,
    circuit: CircuitSource | None = None,
    other: CircuitSource | None = None,
    without: str | Iterable[str] = (),
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    csv: str | os.PathLike[str] | None = None,
    restart: bool = False,
    progress: Callable[[int], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Results:
    """Play `trials` trials at each λ, each with fresh keys, and count the wins.

    A built-in name or "module:name" runs on `workers` processes, by default one for each core, or
    on the Dask cluster at `scheduler`. An `Experiment` runs in this process. The same seed gives
    the same rows anywhere. `csv` is kept up to date and resumed from, unless `restart` replaces it.
    `circuit`, and `other` where two are told apart, replace the experiment's own. `without` removes
    safeguards, which docs/security.md lists. `progress` is told the trials done. An experiment that
    is for one `scheme` alone selects it. A clocked one on the amplitude device has λ = 1 and 2 as
    its default.

    >>> [row.wins for row in sweep("double-sign", security=32, trials=20).rows]
    [0]
    >>> [row.wins for row in sweep("double-sign", security=32, trials=20, without="token").rows]
    [20]
    """
    _check_options(experiment, trials, seed, workers, scheduler, csv)
    folder = os.getcwd()
    if isinstance(experiment, str):
        name, found = experiment, find(experiment, folder, scheme)
    else:
        name, found = getattr(experiment.adversary, "__name__", "experiment"), experiment
    found = in_scheme(found, scheme)
    scheme, circuits = found.scheme, read_circuits(found, circuit, other, limits)
    rules = Rules(layout, regime, safeguards(without, [scheme]), limits)
    referee = referee_of(found, circuits, rules)
    removed = tuple(name for name in OFFERS[scheme].safeguards if name in referee.without)
    levels = _levels(referee.levels if security is DEFAULT_LEVELS else security, referee)

    checkpoint, rows = None, {level: Row(level, 0, 0) for level in levels}
    if csv is not None:
        # The regime and the circuits' fingerprint go in the experiment's cell, and need no column.
        # The clocked scheme has no layout, and its name in that cell keeps the schemes' rows apart.
        more = [regime] * (regime != "practical") + [fingerprint(circuits)] * bool(circuits)
        settings = SharedCells(" ".join([name, *more]), referee.layout or scheme, " ".join(removed))
        check_writable(as_path(csv), circuit, other, force=True)
        checkpoint = Checkpoint(
            as_path(csv), settings, seed, referee.predict, restart=restart, limits=limits
        )
        seed, rows = checkpoint.seed, rows | checkpoint.rows
        for level, row in rows.items():
            referee.check(level)
            if level in levels and row.trials > trials:
                checkpoint.refuse(f"λ = {level} has {row.trials} trials, more than {trials}")
    seed = secrets.randbits(32) if seed is None else int(seed)
    rows = {level: replace(row, predicted=referee.predict(level)) for level, row in rows.items()}

    sizes = {level: 1 + _BATCH_QUERIES // referee.work(level) for level in levels}
    starts = {level: range(rows[level].trials, trials, sizes[level]) for level in levels}
    batches = (
        Batch(level, seed, range(start, min(start + sizes[level], trials)))
        for level in levels
        for start in starts[level]
    )
    task = Task(name, folder, scheme, rules, circuits)
    processes = min(workers or cores(), _WORKERS_A_CORE * cores(), sum(map(len, starts.values())))
    if scheduler is not None:
        played = play_on_cluster(task, batches, scheduler)
    elif processes > 1 and isinstance(experiment, str):
        played = play_in_pool(task, batches, processes)
    else:
        played = play_here(referee, batches)

    def report() -> None:
        if progress:
            progress(sum(rows[level].trials for level in levels))

    _collect(played, rows, checkpoint, report)
    asked = tuple(rows[level] for level in levels)
    return Results(name, referee.layout, removed, seed, asked, str(regime), referee.trivial, scheme)


def _collect(
    played: Played, rows: dict[int, Row], checkpoint: Checkpoint | None, report: Callable[[], None]
) -> None:
    """Add each batch's wins to `rows`. Save them often, and at the end, even after an error."""
    due, unsaved = 0.0, None
    with closing(played):
        try:
            for batch, wins in played:
                row, unsaved = rows[batch.security], batch
                rows[row.security] = replace(row, trials=batch.trials.stop, wins=row.wins + wins)
                if checkpoint and time.monotonic() >= due:
                    checkpoint.save(rows.values(), batch.seed)
                    due, unsaved = time.monotonic() + _SAVE_SECONDS, None
                report()
        finally:
            if checkpoint and unsaved:
                checkpoint.save(rows.values(), unsaved.seed)


def _levels(security: int | Iterable[int], referee: Referee) -> list[int]:
    """Check the values of λ that were asked for, and list them without repeats."""
    levels = []
    for level in security if isinstance(security, Iterable) else [security]:
        referee.check(level)
        levels.append(int(level))
    if not levels:
        raise InputError("A sweep needs at least one security parameter.")
    return list(dict.fromkeys(levels))


def _check_options(
    experiment: object,
    trials: object,
    seed: object,
    workers: object,
    scheduler: object,
    csv: object,
) -> None:
    if not isinstance(experiment, str | Experiment):
        raise InputError(f"Expected an Experiment or its name, not a {type(experiment).__name__}.")
    if isinstance(experiment, Experiment) and (csv, scheduler, workers or 1) != (None, None, 1):
        raise InputError(
            "An Experiment object runs in this process, and has no name to resume by. "
            'For a CSV, workers or a scheduler, put it in a module and pass "module:name".'
        )
    for what, count in (("trials", trials), ("workers", 1 if workers is None else workers)):
        if not isinstance(count, Integral) or not 0 < int(count) < 2**53:
            raise InputError(f"The number of {what} must be from 1 to 2^53 − 1, not {count!r}.")
    if seed is not None and not isinstance(seed, Integral):
        raise InputError(f"The seed must be a whole number, not {seed!r}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"A scheduler's address is like tcp://host:8786, not {scheduler!r}.")
    if scheduler is not None and workers is not None:
        raise InputError("A cluster has its own workers. Give a scheduler or workers, not both.")
