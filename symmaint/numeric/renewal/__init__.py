"""The renewal function M = F + F*M and its first two derivatives, in balls. docs/renewal.md has the methods."""

from symmaint.numeric.renewal.function import Renewal
from symmaint.numeric.renewal.law import Law

__all__ = ["Law", "Renewal"]
