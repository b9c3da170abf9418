"""Progress on stderr: a bar on a terminal, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from symmaint.render.escaping import terminal_text

_QUIET_SECONDS = 3.0


class Advance(Protocol):
    def __call__(self, steps: float = 1, doing: str = "") -> None: ...


@contextmanager
def progress(description: str, total: float) -> Iterator[Advance]:
    """Yields `advance(steps=1, doing="")`."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        # No thread refreshes the bar: a process with threads must not fork.
        plain = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
        with Progress(*columns, console=Console(stderr=True), transient=True, **plain) as bar:  # type: ignore[arg-type]
            task, drawn = bar.add_task(description, total=total), 0.0

            def on_bar(steps: float = 1, doing: str = "") -> None:
                nonlocal drawn
                bar.update(task, advance=steps, description=terminal_text(f"{description} {doing}")[:70])
                if not steps or time.monotonic() - drawn > 0.1:
                    bar.refresh()
                    drawn = time.monotonic()

            yield on_bar
        return
    done, last = 0.0, time.monotonic()

    def in_lines(steps: float = 1, doing: str = "") -> None:
        nonlocal done, last
        done += steps
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            print(terminal_text(f"{description}: {done / max(total, 1):.0%} {doing}".rstrip()), file=sys.stderr)

    yield in_lines
