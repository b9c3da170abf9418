"""Timing that stands other load on the machine, and tables in Markdown."""

import time
from collections.abc import Callable, Sequence
from importlib import metadata
from statistics import median


def cpu_seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median CPU time of each work. They take turns, after one round to warm up."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.process_time()
            work()
            taken.append(time.process_time() - start)
    return [median(taken[1:]) for taken in times]


def installed(package: str) -> str | None:
    """Its name and version."""
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        print(f"{package} is left out, since it is not installed. Install the extra: pip install -e '.[bench]'")
        return None


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
