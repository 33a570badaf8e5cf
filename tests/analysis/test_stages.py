"""Stability by counting stages: against eigenvalues at random rates, and against forged models."""

import copy
from functools import cache
from random import Random

import numpy as np
import pytest
import sympy

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.methods.local.exact_system import exact_system
from epidsym.analysis.methods.local.stages import stable_network
from epidsym.analysis.saved_model import saved_model
from epidsym.checker.verify import verify_one
from epidsym.model.model import Model
from epidsym.notation.printing import Style
from epidsym.report.single import single_document
from epidsym.report.verified import read_back_steps
from epidsym.report.wording import Wording
from tests.lyapunov_cases import formula, model_of

NAME = "endemic.stable"
FORCE = "b*S*(I + x*A)/N"
MODELS = {
    "deaths": f"S: L - {FORCE} - m*S; E: {FORCE} - (a + s + m)*E; A: a*E - (r + m)*A; I: s*E - (h + d + m)*I; "
    "H: h*I - (g + f + m)*H; R: r*A + g*H - m*R",
    "vector": "S: L - b*S*I_v - m*S + w*R; E: b*S*I_v - (s + m)*E; I: s*E - (g + d + m)*I; R: g*I - (w + m)*R; "
    "S_v: B - c*S_v*I - n*S_v; E_v: c*S_v*I - (k + n)*E_v; I_v: k*E_v - n*I_v",
    "relapse": "S: L - b*S*I - m*S + w*R; E: b*S*I - (a + k + m)*E; F: k*E - (n + m)*F; "
    "I: a*E + n*F + r*R - (g + m)*I; R: g*I - (r + w + m)*R",
    "sums": f"S: L - {FORCE} - m*S; E: {FORCE} - (a + s + m)*E; A: a*E - (h + m)*A; I: s*E - (h + m)*I; "
    "H: h*(A + I) - (d + m)*H",
    "vaccine": "S: L - b*S*I - (f + m)*S + w*R; E: b*S*I - (s + m)*E; I: s*E - (h + m)*I; H: h*I - (g + m)*H; "
    "R: f*S + g*H - (w + m)*R",
    "closed": "S: m*N - b*S*I/N - m*S + w*R; E: b*S*I/N - (s + m)*E; I: s*E - (h + m)*I; H: h*I - (g + m)*H; "
    "R: g*H - (w + m)*R",
}
# The first stage infects, and three more lead to death.
SLOW = (
    "S: L - S*(b*I + c*J)/N - m*S; I: S*(b*I + c*J)/N - (g + m)*I; J: g*I - (h + m)*J; K: h*J - (k + m)*K; "
    "A: k*K - (d + m)*A"
)


@cache
def saved(name):
    analysis = Analysis(model_of(MODELS[name]))
    return {"model": saved_model(analysis), "R0": None, "proofs": {NAME: analysis.theorem(NAME).certificate}}


@pytest.mark.parametrize("name", MODELS)
def test_each_kind_is_proved_by_its_stages(name):
    assert [case["rule"] for case in saved(name)["proofs"][NAME]["cases"]] == ["stages"]


@pytest.mark.parametrize("name", MODELS)
def test_every_formula_of_the_proof_survives_being_read_back(name):
    analysis = Analysis(model_of(MODELS[name]))
    document = single_document(analysis, analysis.theorem(NAME), Wording())
    assert next(read_back_steps(document.blocks, Style(document.symbol_order))).facts["n"] > 5


@pytest.mark.parametrize("lang", ["en", "id"])
def test_the_proof_names_the_long_path(lang):
    assert "E → I → H" in Wording(lang).text(Analysis(model_of(MODELS["deaths"])).theorem(NAME).steps)


def test_three_stages_apart_give_a_counterexample():
    model = model_of(SLOW)
    theorem = Analysis(model).theorem(NAME)
    assert theorem.status == "refuted"
    L, m, b, c, g, h, k, d = (float(theorem.counterexample[formula(name)]) for name in "Lmbcghkd")
    times = np.cumprod([1 / (g + m), g / (h + m), h / (k + m), k / (d + m)])
    force = (b * times[0] + c * times[1] - 1) / times.sum()
    point = dict(zip(model.states, L / (m + force) * np.array([1, *(force * times)]), strict=True))
    jacobian = sympy.Matrix(list(model.rates.values())).jacobian(model.states).xreplace(theorem.counterexample)
    assert force > 0 and np.linalg.eigvals(np.array(jacobian.xreplace(point), dtype=float)).real.max() > 0


def random_network(random):
    """Classes in a random order of progression, of which some infect, wane or die, under either incidence."""
    size, is_standard = random.randint(3, 5), random.random() < 0.5
    edges = {(random.randrange(j), j) for j in range(1, size) for _ in range(2)} | {(j - 1, j) for j in range(1, size)}
    edges |= {(j, j - 1) for j in random.sample(range(1, size), random.random() < 0.3)}
    infectious, waning, dying = (sorted(random.sample(range(size), count)) for count in (random.randint(1, 2), 1, 1))
    return size, is_standard, sorted(edges), infectious, waning, dying


def model_for(size, is_standard, edges, infectious, waning, dying):
    flow = f"S*({' + '.join(f'b_{i}*X_{i}' for i in infectious)}){'/N' * is_standard}"
    rates = {"S": f"L - {flow} - m*S"} | {f"X_{i}": f"{flow * (i == 0)} - m*X_{i}" for i in range(size)}
    moves = [(f"X_{i}", f"X_{j}", f"r_{i}{j}") for i, j in edges] + [(f"X_{i}", "S", "w") for i in waning]
    for source, target, rate in (*moves, *((f"X_{i}", None, "d") for i in dying)):
        rates[source] += f" - {rate}*{source}"
        rates |= {target: f"{rates[target]} + {rate}*{source}"} if target else {}
    return Model(rates, definitions={"N": " + ".join(rates)} if is_standard else {})


def growth(random, size, is_standard, edges, infectious, waning, dying):
    """At an equilibrium with a random force of infection and random shares of it, built without the product."""

    def draw():
        return 10 ** random.choice([-4, -2, 0, 0, 0, 3]) * random.uniform(0.5, 2)

    matrix = -1e-4 * np.eye(size + 2)
    for i, j in (*edges, *((i, size) for i in waning), *((i, size + 1) for i in dying)):
        matrix[[i, j], i] += np.array([-1, 1]) * draw()
    matrix, force, entry = matrix[:-1, :-1], draw(), np.eye(size + 1)[0] - np.eye(size + 1)[size]
    point = np.append(force * np.linalg.solve(-matrix[:size, :size], entry[:size]), 1)
    shares = np.array([draw() ** 2 * (i in infectious) for i in range(size)])
    slopes = np.append(shares / shares.sum(), 1) / point - is_standard / point.sum()
    roots = np.linalg.eigvals(matrix + force * np.outer(entry, slopes))
    return max(roots.real / abs(roots))


def test_no_random_network_that_is_proved_can_be_made_unstable():
    slow = (3, False, [(0, 1), (1, 2)], [0], [2], []), (4, False, [(0, 1), (1, 2), (2, 3)], [0], [3], [])
    shapes, verdicts = [*slow, *(random_network(Random(seed)) for seed in range(12))], []
    for shape in shapes:
        is_proved, random = stable_network(exact_system(Analysis(model_for(*shape)), {})) is not None, Random(0)
        verdicts.append((is_proved, any(growth(random, *shape) > 1e-7 for _ in range(1000))))
    assert verdicts[:2] == [(True, False), (False, True)]
    assert (True, True) not in verdicts and verdicts.count((True, False)) >= 8


@pytest.mark.parametrize(
    ("name", "changes", "failure"),
    [
        ("deaths", {"R": "- d*R"}, "three stages"),
        ("deaths", {"S": "+ g*R", "R": "- g*R"}, "three stages"),
        ("deaths", {"R": "+ m*R/2"}, "outlive"),
        ("deaths", {"S": "- g*S", "R": "+ g*S"}, "other losses"),
        ("deaths", {"A": "- g*H"}, "lose to another"),
        ("deaths", {"E": "+ g*H", "H": "- g*H"}, "more than two"),
        ("vector", {"R": "+ m*R"}, "may not die"),
        ("vector", {"R": "+ g*I_v"}, "not closed"),
        ("vector", {"E_v": "+ g*S_v"}, "feeds an infectious"),
        ("vector", {"I_v": "+ n*I_v"}, "drained"),
        ("vaccine", {"H": "+ f*S", "S": "- f*S"}, "detour"),
    ],
)
def test_a_model_with_one_more_linear_term_fails(name, changes, failure):
    forged = copy.deepcopy(saved(name))
    for table in (forged["model"]["equations"], forged["proofs"][NAME]["cases"][0]["linear"]):
        table |= {x: f"{table[x]} {more}" for x, more in changes.items()}
    assert failure in verify_one(forged, NAME).failure


def test_an_incidence_that_is_convex_fails():
    forged = copy.deepcopy(saved("vaccine"))
    (incidence,), equations = forged["proofs"][NAME]["cases"][0]["incidences"], forged["model"]["equations"]
    incidence["flow"] += " + S*I^2"
    assert "differs" in verify_one(forged, NAME).failure
    equations |= {"S": f"{equations['S']} - S*I^2", "E": f"{equations['E']} + S*I^2"}
    assert "sublinear" in verify_one(forged, NAME).failure


RESERVOIR = "S: L - S*(b*I + c*J) - m*S; I: S*(b*I + c*J) - (g + m)*I; U: B - a*U*J - n*U; J: a*U*J - (n + d)*J"


def test_with_a_reservoir_existence_is_proved_where_the_reservoir_is_infected():
    analysis = Analysis(model_of(RESERVOIR))
    for theorem in map(analysis.theorem, ("endemic.exists", "endemic.unique")):
        assert theorem.status == "refuted"
        (condition,) = analysis.names.expand(theorem.holds_if)
        assert sympy.simplify(condition.gts - formula("a*B/(n*(n + d))")) == 0 and condition.lts == 1


@pytest.mark.parametrize(("order", "is_told"), [({}, True), ({"order": "q"}, False)])
def test_a_lyapunov_proof_under_a_further_condition_is_only_for_ordinary_derivatives(order, is_told):
    rates = {"x": "s - d*x - b*x*y", "y": "b*x*y - a*y - p*y*z", "z": "c*y*z - h*z"}
    theorem = Analysis(Model(rates, infected=["y"], **order)).theorem("endemic.globally_stable")
    assert theorem.status == "refuted" and ("LaSalle" in Wording().text(theorem.steps)) == is_told


def test_a_refuted_global_theorem_does_not_borrow_the_proof_of_existence():
    text = Wording().text(Analysis(model_of(RESERVOIR)).theorem("endemic.globally_stable").steps)
    assert "no endemic equilibrium" in text and "the statement is true" not in text


def test_a_response_must_be_present_at_the_start_to_become_positive():
    rates = {"x": "s - d*x - b*x*y", "y": "b*x*y - a*y - p*y*z", "z": "c*y*z - h*z"}
    theorem = Analysis(Model(rates, infected=["y"])).theorem("endemic.globally_stable")
    assert "starts with z > 0 and y > 0" in Wording().text(theorem.steps)


def test_a_model_with_too_many_paths_to_list_is_still_searched_for_a_counterexample(monkeypatch):
    monkeypatch.setattr("epidsym.analysis.methods.local.stages._MOST_PATHS", 1)
    # Three immune stages in a row bring cycles (Hethcote, Stech and van den Driessche 1981).
    rates = "S: L - b*S*I - m*S + w*W; I: b*S*I - (g + m)*I; U: g*I - (w + m)*U; V: w*U - (w + m)*V; W: w*V - (w + m)*W"
    assert Analysis(model_of(rates)).theorem(NAME).status == "refuted"
