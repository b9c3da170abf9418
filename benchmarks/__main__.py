"""Runs the named benchmarks, or all: every module here that has a `main()`."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def _names() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef main(" in file.read_text(encoding="utf-8")]


def _run(chosen: list[str]) -> int:
    if unknown := [name for name in chosen if name not in _names()]:
        print(f"Unknown benchmark '{unknown[0]}'. Choose from: {', '.join(_names())}.", file=sys.stderr)
        return 2
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    failed = False
    for name in chosen or _names():
        print(f"\n## {name}\n", flush=True)
        # A process each, so that no benchmark finds another's caches warm.
        script = f"from benchmarks.{name} import main; raise SystemExit(main())"
        failed |= subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parent.parent).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(_run(sys.argv[1:]))
