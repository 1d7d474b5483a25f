"""Results go to standard output, as a summary or as JSON. All else goes to standard error."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qobf.support.progress import Pass, watching

_MOST_ROWS = 8
_LITTLE_WORK = 20_000
_PATIENCE_SECONDS = 1.0
_REFRESH_SECONDS = 0.1


def say(message: str) -> None:
    """Print a line on standard error, escaping whatever a terminal would act on."""
    text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in message)
    print(text, file=sys.stderr)


def note(message: str) -> None:
    say(f"note: {message}")


def show(facts: Mapping[str, Any], *, as_json: bool) -> None:
    """Print results on standard output, as a table or as JSON. Values of None are left out."""
    facts = {name: value for name, value in facts.items() if value is not None}
    if as_json:
        print(json.dumps(facts), flush=True)
        return
    _print_table(facts)


def show_groups(groups: Mapping[str, Mapping[str, Any]]) -> None:
    for title, facts in groups.items():
        print(f"\n{title}")
        _print_table({name: value for name, value in facts.items() if value is not None}, "  ")


def _print_table(facts: Mapping[str, Any], indent: str = "") -> None:
    width = max(map(len, facts)) + 2
    for name, value in facts.items():
        for line in _lines(name, value):
            # λ is not a number of bits of security, which "security" would suggest.
            caption = "λ" if name == "security" else name.replace("_", " ")
            print(f"{indent}{caption:{width}}{line}", flush=True)
            name = ""


def _lines(name: str, value: Any) -> list[str]:
    if name == "seconds":
        return [", ".join(f"{part} {seconds:.2f}" for part, seconds in value.items())]
    if name == "fidelity":
        return [f"{value:.12f}"]
    if isinstance(value, Mapping):
        rows = sorted(value.items(), key=lambda row: -row[1])
        width = max(map(len, value), default=0)
        lines = [f"{bits:{width}}  {_text(amount)}" for bits, amount in rows[:_MOST_ROWS]]
        if len(rows) > _MOST_ROWS:
            lines.append(f"and {len(rows) - _MOST_ROWS:,} more (see --json)")
        return lines
    return [_text(item) for item in (value if isinstance(value, list) else [value])]


def _text(value: Any) -> str:
    """Write one value for the table: a count in full, and a float to three digits."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value if value.isprintable() else ascii(value)
    return f"{value:.3g}" if isinstance(value, float) else f"{value:,}"


@contextmanager
def progress_bar(total: int, description: str) -> Iterator[Callable[[int], None] | None]:
    """Show a bar up to `total`, and yield a function to call with the amount done so far.

    Yield None instead if the run is short, or standard error is no terminal.
    """
    if total < _LITTLE_WORK:
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    if not (console := Console(stderr=True)).is_terminal:
        yield None
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(description, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _stage_bar(stage: str) -> Iterator[None]:
    """On a terminal, show a bar for the long loop that is running, once a second has passed."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()

    def show_until_done(passes: list[Pass]) -> None:
        if done.wait(_PATIENCE_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        console = Console(stderr=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task, shown = bar.add_task(stage, total=None), None
            while not done.wait(_REFRESH_SECONDS):
                now = next((each for each in passes[::-1] if each.done() < each.total), None)
                if now is not shown:
                    bar.remove_task(task)
                    name = f"{stage}: {now.name}" if now else stage
                    task, shown = bar.add_task(name, total=now.total if now else None), now
                bar.update(task, completed=now.done() if now else 0)

    with watching() as passes:
        thread = threading.Thread(target=show_until_done, args=[passes], daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


class Stopwatch(dict[str, float]):
    """The seconds spent in each stage, by name. Time a stage with `with stopwatch(name):`."""

    @contextmanager
    def __call__(self, stage: str, *, from_protocol: float = 0.0) -> Iterator[None]:
        """Add the time that the `with` block takes to `stage`, and show progress meanwhile.

        `from_protocol` is a number of seconds that were counted under "protocol" but belong to this
        stage. They are moved here.
        """
        start = time.perf_counter() - from_protocol
        if from_protocol:
            self["protocol"] -= from_protocol
        with _stage_bar(stage):
            yield
        self[stage] = self.get(stage, 0) + time.perf_counter() - start
