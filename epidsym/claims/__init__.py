"""From a paper's claim to a verdict."""

from epidsym.claims.checking import check_claims
from epidsym.claims.refereeing import check_model, with_settled_claims

__all__ = ["check_claims", "check_model", "with_settled_claims"]
