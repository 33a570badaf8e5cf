"""Certificates that say what is not so."""

import copy
import random

import numpy as np
import pytest
from sympy import Matrix, Symbol, sympify

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.certificate import certificate
from epidsym.checker.verify import verify_one
from epidsym.model.model import Model


@pytest.fixture(scope="module")
def true():
    return certificate(Analysis(Model({"X": "A - b*X*Y - m*X", "L": "b*X*Y - (k + m)*L", "Y": "k*L - (g + m)*Y"})))


@pytest.mark.parametrize("changes", [{"cases": []}, {"atoms": {"the root": "sqrt(A)"}}, {"frequency": "the root"}])
def test_a_proof_with_no_case_or_a_reserved_name_fails(true, changes):
    assert not verify_one(true, "dfe.stable").failure
    assert verify_one(true | {"proofs": {"dfe.stable": true["proofs"]["dfe.stable"] | changes}}, "dfe.stable").failure


def test_an_unknown_statement_fails(true):
    assert verify_one(true | {"proofs": {"all.is.well": true["proofs"]["dfe.stable"]}}, "all.is.well").failure


def test_a_mutated_model_verifies_only_where_numerics_agree(true):
    generator, outcomes = random.Random(4), set()
    for _ in range(60):
        forged, state = copy.deepcopy(true), generator.choice("XLY")
        term = f"{generator.choice('+-')} {generator.choice('bgkm')}*{generator.choice(['L', 'Y', 'X*Y', 'L*Y'])}"
        forged["model"]["equations"][state] += term
        outcome = verify_one(forged, "dfe.stable")
        outcomes.add(not outcome.failure)
        if outcome.failure:
            continue
        rates = Matrix([sympify(rate) for rate in forged["model"]["equations"].values()])
        jacobian = rates.jacobian(list(map(Symbol, "XLY"))).subs({"X": sympify("A/m"), "L": 0, "Y": 0})
        for values in ({p: 10 ** generator.uniform(-1, 1) for p in "Abgkm"} for _ in range(8)):
            if sympify(true["R0"]).subs(values) < 1:
                assert np.linalg.eigvals(np.array(jacobian.subs(values), float)).real.max() < 0
    assert outcomes == {True, False}
