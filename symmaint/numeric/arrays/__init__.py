"""Programs run on NumPy arrays in doubles, with a running bound on the error, and optima for many rows at once."""

from symmaint.numeric.arrays.machine import evaluate

__all__ = ["evaluate"]
