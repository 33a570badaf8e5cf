"""The arguments that keep a proof short, against derivations by hand and floating-point numerics."""

import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy import Rational, Symbol, simplify, sympify

import epidsym
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.certificate import certificate
from epidsym.checker.verify import verify_one
from epidsym.model.model import Model
from tests.local_numerics import Numerics, analysed

TREATED = {
    "S": "A - b*S*(J + c*T + d*H) - m*S",
    "L": "b*S*(J + c*T + d*H) - (k + m)*L",
    "J": "k*L - (r + h + m)*J",
    "T": "r*J - (g + m)*T",
    "H": "h*J - (q + m)*H",
    "R": "g*T + q*H - m*R",
}
# Three infected classes feed each other, which the argument by stages does not allow.
PROTECTED = {
    "S": "A - b*S*(J + c*H)/(S + J + H + R + V) - (m + v)*S + w*V",
    "J": "b*S*(J + c*H)/(S + J + H + R + V) - (r + h + m)*J + q*H + g*R",
    "H": "h*J - (q + m)*H",
    "R": "r*J - (g + m + a)*R",
    "V": "v*S - (m + w)*V",
}
WANING = {
    "S": "A - b*S*J - (m + v)*S + w*V + z*R",
    "V": "v*S - (m + w)*V",
    "L": "b*S*J - (k + m)*L",
    "J": "k*L - (g + m)*J",
    "R": "g*J - (z + m)*R",
}
SATURATING = {"S": "A - b*S*(1 - exp(-a*J)) - m*S", "J": "b*S*(1 - exp(-a*J)) - (m + g)*J"}


def draws(analysis, name, count):
    generator = random.Random(1)
    while count:
        values = {p: Rational(round(100 * 10 ** generator.uniform(-1, 1)), 100) for p in analysis.model.parameters}
        if (there := Numerics(analysis, values)).meets_condition_of(name):
            count -= 1
            yield there


def uses(theorem, prefix):
    return any(step.key.startswith(prefix) for step in theorem.steps)


def test_one_flow_through_a_network_is_stable_by_its_loop():
    analysis = Analysis(Model(PROTECTED))
    theorem = analysis.theorem("endemic.stable")
    assert theorem.status == "proved" and uses(theorem, "loop.")
    assert all(
        there.upholds("endemic.exists") and there.upholds(theorem.name) for there in draws(analysis, theorem.name, 4)
    )


@pytest.mark.parametrize("change", [" + 9*m*R", " - 9*b*S*R", " + b*S*H"])
def test_the_loop_does_not_verify_for_another_model(change):
    saved = certificate(Analysis(Model(PROTECTED)))
    assert not verify_one(saved, "endemic.stable").failure
    saved["model"]["equations"]["S"] += change
    assert verify_one(saved, "endemic.stable").failure


def test_the_time_average_covers_susceptibles_above_their_level():
    analysis = Analysis(Model(WANING))
    theorem = analysis.theorem("dfe.globally_stable")
    assert theorem.status == "proved" and uses(theorem, "average.")
    for there in draws(analysis, "dfe.stable", 3):
        start = [0, 0, 1, 1, 20 * there.disease_free.sum()]
        end = solve_ivp(lambda _, x, there=there: there.rates(x), (0, 5000), start, "LSODA", rtol=1e-9, atol=1e-12)
        assert np.allclose(end.y[:, -1], there.disease_free, atol=1e-5)


def test_exponential_incidence_has_one_endemic_equilibrium():
    analysis = Analysis(Model(SATURATING))
    assert [analysis.theorem(f"endemic.{name}").status for name in ("absent", "exists", "unique")] == ["proved"] * 3
    assert all(there.upholds("endemic.unique") for there in draws(analysis, "endemic.unique", 3))


def test_kharis_is_argued_from_its_own_equation():
    assert uses(analysed("kharis").theorem("endemic.unique"), "concave.")


def test_r0_in_mean_times_is_the_sum_over_the_routes():
    by_hand = "b*A/m*k/(k + m)/(r + h + m)*(1 + c*r/(g + m) + d*h/(q + m))"
    derived = epidsym.derive(epidsym.Model(TREATED))
    assert simplify(derived.R0 - sympify(by_hand, {"A": Symbol("A")})) == 0
