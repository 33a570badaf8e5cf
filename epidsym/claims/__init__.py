"""From a paper's claim to a verdict."""

from epidsym.claims.checking import check_claims

__all__ = ["check_claims"]
