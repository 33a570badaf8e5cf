"""Global stability by Dulac's criterion and by compound matrices, against integration, and against forged proofs."""

import copy
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from epidsym import commands
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.saved_model import saved_model
from epidsym.checker.verify import verify_one
from epidsym.notation.printing import Style
from epidsym.report.single import single_document
from epidsym.report.verified import read_back_steps
from epidsym.report.wording import Wording
from tests.lyapunov_cases import ENDEMIC, attack, formula, model_of

SEIRS = "S: A - b*S*I - m*S + w*R; E: b*S*I - (m + s)*E; I: s*E - (m + g)*I; R: g*I - (m + w)*R"
MODELS = {
    "seirs": SEIRS,
    "vaccine": SEIRS.replace("- m*S", "- (m + f)*S").replace("R: g*I", "R: f*S + g*I"),
    "saturating": SEIRS.replace("b*S*I", "b*S*I/(1 + a*I)"),
    "standard": SEIRS.replace("b*S*I", "b*S*I/N"),
    "inhibition": "S: A - b*S*I/(1 + a*I^2) - m*S; E: b*S*I/(1 + a*I^2) - (m + s)*E; I: s*E - (m + g)*I",
    "vector": "S: A - b*S*I_v - m*S + w*R; I: b*S*I_v - (m + g)*I; R: g*I - (m + w)*R; "
    "S_v: B - c*S_v*I - n*S_v; I_v: c*S_v*I - n*I_v",
    "reservoir": "S: A - b*S*B/(K + B) - m*S + w*R; I: b*S*B/(K + B) - (m + g)*I; R: g*I - (m + w)*R; B: x*I - n*B",
    "cure": "T: s - d*T - b*T*V + r*I; I: b*T*V - (a + r)*I; V: p*I - c*V",
    "media": "S: A - b*exp(-c*I)*S*I - m*S; I: b*exp(-c*I)*S*I - (m + g)*I",
    "leaky": "S: A - b*S*I - (m + f)*S + g*I + w*V; V: f*S - x*b*V*I - (m + w)*V; I: b*(S + x*V)*I - (m + g)*I",
}


@cache
def analysed(name):
    return Analysis(model_of(MODELS[name]))


def saved(name):
    analysis = analysed(name)
    proofs = {ENDEMIC: analysis.theorem(ENDEMIC).certificate}
    return copy.deepcopy({"model": saved_model(analysis), "R0": None, "proofs": proofs})


@pytest.mark.parametrize("name", MODELS)
def test_solutions_from_anywhere_meet_at_one_positive_point(name):
    theorem = analysed(name).theorem(ENDEMIC)
    assert (theorem.status, theorem.lyapunov) == ("proved", None)
    assert [bound.rel_op for bound in theorem.region] == [">"]
    attack(analysed(name), theorem)


@pytest.mark.parametrize("name", MODELS)
def test_every_formula_of_the_proof_survives_being_read_back(name):
    document = single_document(analysed(name), analysed(name).theorem(ENDEMIC), Wording("id"))
    assert next(read_back_steps(document.blocks, Style(document.symbol_order))).facts["n"] > 5


def test_the_printed_measure_falls_along_a_solution_of_seirs():
    """Two tangent vectors are integrated, so the compound matrix is not taken from the product."""
    b, m, s, g, w = 60, 0.02, 1.0, 1.1, 0.3

    def flow(_, point):
        (S, E, I), tangents = point[:3], point[3:].reshape(2, 3)
        jacobian = np.array([[-b * I - m - w, -w, -b * S - w], [b * I, -m - s, b * S], [0, s, -m - g]])
        rates = [(m + w) * (1 - S) - b * S * I - w * (E + I), b * S * I - (m + s) * E, s * E - (m + g) * I]
        return [*rates, *(tangents @ jacobian.T).ravel()]

    start = [0.9, 0.01, 0.001, 1, 0, 0, 0, 1, 0]
    _, E, I, a, b_, c, d, e, f = solve_ivp(flow, (0, 2), start, t_eval=np.linspace(0, 2, 200), rtol=1e-11, atol=1e-14).y
    X, Y, Z = a * e - b_ * d, a * f - c * d, b_ * f - c * e
    measure = np.max([(s * X + w * (Y + Z)) / (s * E + w * I), (Y + Z) / I, Z / I], axis=0)
    assert min(X.min(), Z.min(), (X + Y).min(), (Y + Z).min()) >= 0 and np.all(np.diff(measure) < 0)
    assert "max(u₁/(sE + wI), u₂/I, u₃/I)" in Wording("en").text(analysed("seirs").theorem(ENDEMIC).steps)


def test_a_closed_population_is_held_at_its_size():
    theorem = Analysis(model_of(SEIRS.replace("A -", "m*N -").replace("b*S*I", "b*S*I/N"))).theorem(ENDEMIC)
    assert theorem.status == "proved" and formula("S + E + I + R >= S_0") in theorem.region


@pytest.mark.parametrize(
    "equations",
    [
        # Each has periodic solutions: Wang and Li (2006), and Liu, Levin and Iwasa (1986) for convex incidence.
        "T: s - d*T + r*T*(1 - T/K) - b*T*V; I: b*T*V - a*I; V: p*I - c*V",
        "S: A - b*S*I*(1 + a*I) - m*S + w*R; I: b*S*I*(1 + a*I) - (m + g)*I; R: g*I - (m + w)*R",
    ],
)
def test_a_model_that_can_oscillate_is_not_proved_even_without_its_counterexample(equations):
    from epidsym.analysis.proving import prove

    assert prove(Analysis(model_of(equations)), ENDEMIC, in_passing=True).status == "undecided"


@pytest.mark.parametrize(
    ("name", "changes", "failure"),
    [
        ("seirs", {"mix": ["1", "0"]}, "area may grow"),
        ("seirs", {"mix": ["s", "2*w + g"]}, "area may grow"),
        ("seirs", {"mix": ["-s", "w"]}, "may not be positive"),
        ("seirs", {"floor": "0"}, "area may grow"),
        ("seirs", {"floor": "s*E - g*I"}, "floor may give way"),
        ("seirs", {"areas": ["E", "S", "I"]}, "cone may not be kept"),
        ("seirs", {"areas": ["E", "I"]}, "not closed"),
        ("seirs", {"conditions": []}, ""),
        ("seirs", {"boundary": []}, "not shown to settle"),
        ("seirs", {"walls": []}, "leave the region"),
        ("vector", {"mix": ["1", "w"]}, "cone may not be kept"),
        ("media", {"weight": "1"}, "divergence"),
        ("media", {"weight": "-I"}, "no product"),
    ],
)
def test_a_changed_proof_fails(name, changes, failure):
    forged = saved(name)
    assert not verify_one(forged, ENDEMIC).failure
    forged["proofs"][ENDEMIC] |= changes
    found = verify_one(forged, ENDEMIC).failure
    assert found and failure in found


def test_a_total_that_stays_where_it_starts_does_not_attract():
    analysis = Analysis(model_of(SEIRS.replace("A -", "m*N -")))
    proof = analysis.theorem(ENDEMIC).certificate
    outside = {"ceilings": [], "floors": []}
    assert verify_one(
        {"model": saved_model(analysis), "R0": None, "proofs": {ENDEMIC: proof | {"outside": outside}}}, ENDEMIC
    ).failure


def test_a_handout_asks_for_no_lyapunov_function_where_the_proof_has_none(tmp_path):
    commands.handout("seirs", output=tmp_path / "sheet.md")
    sheet = (tmp_path / "sheet.md").read_text(encoding="utf-8")
    assert "disease-free equilibrium is globally" in sheet and "endemic equilibrium is globally" not in sheet
