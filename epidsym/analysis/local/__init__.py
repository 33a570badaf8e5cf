"""Existence, uniqueness and local stability of equilibria, for all admissible parameters and delays."""

from epidsym.analysis.local.relations import at_endemic
from epidsym.analysis.local.theorems import decide

__all__ = ["at_endemic", "decide"]
