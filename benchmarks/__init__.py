"""Run with `python -m benchmarks [NAME ...]`. docs/benchmarks.md has the figures and the method."""
