"""Verifying from a cold start against importing sympy, and a table against one a tenth of its size."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.measuring import print_table

_PAPER = """
[model.age]
use = "age-replacement"

[[claim]]
label = "Table"
lifetime = "weibull(shape=2, scale=1)"
given = { c_p = 1 }
table = "table.csv"
columns = { T = "T" }
expect = "fails"
"""


def _megabytes(process: int) -> float:
    """The proportional memory of a process and its children, in which what they share counts once."""
    try:
        lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    except OSError:
        return 0.0
    own = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1000
    return own + sum(_megabytes(int(child)) for child in children)


def _seconds(*arguments: str, cores: set[int] | None = None) -> float:
    start = time.perf_counter()
    pin = (lambda: os.sched_setaffinity(0, cores)) if cores else None
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, preexec_fn=pin)
    return time.perf_counter() - start


def _peak(*arguments: str) -> float:
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        peak = 0.0
        while run.poll() is None:
            peak = max(peak, _megabytes(run.pid))
            time.sleep(0.05)
    return peak


def _table_seconds(rows: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paper.toml").write_text(_PAPER)
        Path(folder, "table.csv").write_text("c_f,T\n" + "".join(f"{2 + row / 1000:.3f},0.5\n" for row in range(rows)))
        return _seconds("-m", "symmaint", "verify", folder, "--seconds", "600")


def main() -> None:
    verify, rows = ("-m", "symmaint", "verify"), []
    choices: dict[str, set[int] | None] = {"all cores": None}
    if sys.platform == "linux":
        choices["one core"] = {min(os.sched_getaffinity(0))}
    for name, cores in choices.items():
        turns = [
            (median(_seconds("-c", "import sympy") for _ in range(5)), _seconds(*verify, cores=cores)) for _ in range(3)
        ]
        base, ours = (median(times) for times in zip(*turns, strict=True))
        rows.append(
            [f"five papers, {name}", "importing sympy", f"{ours:.1f} s", f"{base:.2f} s", f"{ours / base:.0f}×"]
        )
    small, large = _table_seconds(1_000), _table_seconds(10_000)
    rows.append(["a table of 10,000 rows", "one of 1,000", f"{large:.1f} s", f"{small:.1f} s", f"{large / small:.1f}×"])
    print_table(["work", "against", "time", "its time", "ratio"], rows)
    if sys.platform == "linux":
        print(f"\nThe five papers peak at {_peak(*verify):.0f} MB, all processes together.")
