"""Global stability: each proof is attacked numerically, and each false theorem must not be proved."""

from dataclasses import replace

import pytest
import sympy

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.methods.lyapunov import linear
from epidsym.analysis.methods.lyapunov.certificate import endemic_certificate
from epidsym.analysis.methods.lyapunov.dynamics import NotFound
from epidsym.analysis.methods.lyapunov.endemic_steps import EndemicWriting
from epidsym.analysis.methods.lyapunov.search import Search
from epidsym.analysis.results import Theorem
from epidsym.model.model import Model
from epidsym.report.wording import Wording
from tests.lyapunov_cases import (
    DFE,
    DISEASE_FREE_ONLY,
    ENDEMIC,
    EQUATIONS,
    analysis_of,
    attack,
    formula,
    model_of,
)
from tests.random_models import random_model

KINDS = [(name, theorem) for name in EQUATIONS for theorem in (DFE, ENDEMIC)[: 1 if name in DISEASE_FREE_ONLY else 2]]


@pytest.mark.parametrize(("name", "theorem"), [*KINDS, ("putra-sukatik-nita", DFE), ("putra-sukatik-nita", ENDEMIC)])
def test_each_kind_is_proved_and_withstands_the_numbers(name, theorem):
    analysis = analysis_of(name)
    found = analysis.theorem(theorem)
    assert found.status == "proved"
    attack(analysis, found)
    assert "LaSalle" in Wording("en").text(found.steps)
    assert "invariansi LaSalle" in Wording("id").text(found.steps)


def test_every_proof_for_random_models_withstands_the_numbers(monkeypatch):
    # Refutations are the local theorems' work, and are attacked in their own tests.
    monkeypatch.setattr("epidsym.analysis.methods.lyapunov.theorems._IMPLIED", {DFE: {}, ENDEMIC: {}})
    proved = []
    for seed in range(16):
        analysis = Analysis(random_model(seed))
        for theorem in (analysis.theorem(DFE), analysis.theorem(ENDEMIC)):
            assert "analysis.withheld" not in [step.key for step in theorem.steps]
            if theorem.status == "proved":
                attack(analysis, theorem, seed)
                proved.append(theorem.name)
    assert proved.count(DFE) >= 6
    assert proved.count(ENDEMIC) >= 2


def test_the_attack_catches_a_wrong_function():
    analysis = analysis_of("seir")
    with pytest.raises(AssertionError):
        attack(analysis, replace(analysis.theorem(DFE), lyapunov=formula("I")))


def test_seir_gets_the_function_of_korobeinikov_and_maini():
    analysis = analysis_of("seir")
    function, expected = analysis.names.expand(analysis.theorem(ENDEMIC).lyapunov), formula("(m + s)/s*(1 - I_star/I)")
    at_equilibrium = {
        formula("b"): formula("(m + s)*(m + g)/(s*S_star)"),
        formula("E_star"): formula("(m + g)*I_star/s"),
    }
    assert sympy.simplify((function.diff(formula("I")) - expected).subs(at_equilibrium)) == 0
    assert not function.has(formula("R"))


@pytest.mark.parametrize(
    ("name", "theorem", "region"),
    [
        ("seir", DFE, ["S <= A/m"]),
        ("seir", ENDEMIC, ["E + I > 0"]),
        ("logistic", DFE, ["S > 0", "S <= K"]),
        ("logistic", ENDEMIC, ["S > 0", "I > 0"]),
        ("standard", ENDEMIC, ["S + E + I + R <= A/m", "E + I > 0"]),
        ("seis", ENDEMIC, ["E + I > 0", "S > g/b"]),
        ("vector-sis", ENDEMIC, ["I + I_v > 0"]),
        ("crowley", DFE, ["S <= A/m"]),
        ("closed-sirs", ENDEMIC, ["S + I + R <= S_0", "S + I + R >= S_0", "I > 0"]),
    ],
)
def test_the_region_is_stated_exactly(name, theorem, region):
    assert list(analysis_of(name).theorem(theorem).region) == list(map(formula, region))


def test_the_disease_free_theorem_covers_the_threshold_and_all_states():
    theorem = analysis_of("seir").theorem(DFE)
    assert (theorem.conditions, theorem.details["basin"]) == ((formula("R0 <= 1"),), ())


@pytest.mark.parametrize(
    ("name", "theorem", "local"),
    [
        ("reinfection", DFE, "endemic.absent"),
        ("sis-vaccination", DFE, "endemic.absent"),
        ("three-immune-stages", ENDEMIC, "endemic.stable"),
        ("logistic-delay", ENDEMIC, "endemic.stable"),
    ],
)
def test_a_local_counterexample_refutes_the_global_theorem(name, theorem, local):
    analysis = analysis_of(name)
    assert analysis.theorem(theorem).status == "refuted"
    assert analysis.theorem(theorem).counterexample == analysis.theorem(local).counterexample


def test_a_share_of_one_empties_a_class_and_the_proof_is_given_short_of_that():
    equations = "S: A - b*S*(I + J) - m*S; I: p*b*S*(I + J) - g*I; J: (1 - p)*b*S*(I + J) - h*J"
    theorem = Analysis(model_of(equations)).theorem(ENDEMIC)
    assert (theorem.status, theorem.counterexample[formula("p")]) == ("refuted", 1)
    assert "If also p < 1, however" in Wording("en").text(theorem.steps)


@pytest.mark.parametrize(
    ("name", "condition", "printed"),
    [("sirs-standard-deaths", "a <= m + 2*w", "a ≤ m + 2w")],
)
def test_an_open_case_is_proved_under_a_further_condition(name, condition, printed):
    analysis = analysis_of(name)
    assert analysis.theorem(ENDEMIC).status == "undecided"
    assert f"If also {printed}, however" in Wording("en").text(analysis.theorem(ENDEMIC).steps)
    attack(analysis, analysis.theorem(ENDEMIC, [formula("R0 > 1"), formula(condition)]))


@pytest.mark.parametrize("curve", ["(1 - exp(-a*I))", "log(1 + a*I)"])
def test_concave_incidence_has_a_function_that_falls(curve):
    analysis = Analysis(model_of(f"S: A - b*S*{curve} - m*S; I: b*S*{curve} - (m + g)*I"))
    search = Search(analysis, [formula("R0 > 1")])
    proof = search.endemic_proof()
    assert endemic_certificate(search, proof)["shortfalls"]
    writing = EndemicWriting(analysis, proof)
    attack(analysis, Theorem(ENDEMIC, "proved", (), lyapunov=writing.function, region=tuple(writing.region)))
    assert "increasing and concave" in Wording("en").text(tuple(writing.steps()))


@pytest.mark.parametrize("curve", ["I*exp(-a*I)", "I*sqrt(1 + I)"])
def test_incidence_that_falls_or_is_convex_is_not_taken_for_concave(curve):
    analysis = Analysis(model_of(f"S: A - b*S*{curve} - m*S; E: b*S*{curve} - s*E; I: s*E - g*I"))
    with pytest.raises(NotFound):
        Search(analysis, [formula("R0 > 1")]).endemic_proof()


def test_an_open_case_says_what_was_tried():
    theorem = analysis_of("absorption").theorem(ENDEMIC)
    assert (theorem.status, theorem.lyapunov, theorem.certificate) == ("undecided", None, None)
    assert "Volterra and quadratic terms were tried" in Wording("en").text(theorem.steps)


@pytest.mark.parametrize(
    ("theorem", "given", "status"),
    [
        (DFE, [], "refuted"),
        (DFE, ["R0 < 2"], "refuted"),
        (DFE, ["b*A < m*(m + g)"], "proved"),
        (DFE, ["R0 < 1", "Eq(s, 2)"], "proved"),
        (DFE, ["R0 < 1", "R0 > 1"], "undecided"),
        (ENDEMIC, [], "refuted"),
        (ENDEMIC, ["R0 > 2"], "proved"),
    ],
)
def test_given_conditions_replace_the_default(theorem, given, status):
    assert analysis_of("seir").theorem(theorem, list(map(formula, given))).status == status


def test_without_its_delay_a_model_can_be_globally_stable():
    theorem = analysis_of("logistic-delay").theorem(ENDEMIC, [formula("R0 > 1"), formula("Eq(tau, 0)")])
    assert theorem.status == "proved"


@pytest.mark.parametrize(
    "equations",
    [
        # The susceptibles die out from below a threshold, so they need not reach their capacity.
        "S: r*S*(S - 1)*(2 - S) - b*S*I; I: b*S*I - g*I",
        # The recovered never leave, so there is a line of equilibria. They dilute contacts, so R is no mere counter.
        "S: A - b*S*I/(1 + R) - m*S; I: b*S*I/(1 + R) - (m + g)*I; R: g*I",
        # The second population grows without bound from above its equilibrium.
        "S: A - b*S*I - m*S; I: b*S*I - (m + g)*I; W: I + W^2 - W",
    ],
)
def test_a_falling_sum_is_not_enough(equations):
    assert Analysis(model_of(equations)).theorem(DFE).status != "proved"


def test_a_fault_in_the_search_is_caught_before_it_is_stated(monkeypatch):
    monkeypatch.setattr(linear, "_bounds_for", lambda *_: ())
    monkeypatch.setattr(linear, "_ties", lambda *_: ())
    theorem = Analysis(model_of(EQUATIONS["seir"])).theorem(DFE)
    assert theorem.status == "undecided"
    assert "the checker rejected the proof" in Wording("en").text(theorem.steps)


def test_a_constant_total_may_be_a_state():
    equations = {"S": "u*N - u*S - b*S*J/N", "J": "b*S*J/N - (u + g)*J", "R": "g*J - u*R", "N": "0"}
    theorem = Analysis(Model(equations)).theorem("dfe.globally_stable")
    assert (theorem.status, str(theorem.lyapunov)) == ("proved", "J")
