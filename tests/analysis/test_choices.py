"""Choices that the equations do not force, and sentences that hold only for some models. Values are worked by hand."""

import json

import pytest
from sympy import simplify, symbols, sympify

import epidsym
from epidsym import InputError, Model
from epidsym.model import model as declared

SIR = {"S": "A - b*S*J - mu*S", "J": "b*S*J - (mu + g)*J", "R": "g*J - mu*R"}


def same(formula, text):
    names = {str(symbol): symbol for symbol in symbols("N S Q_1 Q_2")}
    return simplify(formula - sympify(text, names)) == 0


def derived(equations, **keys):
    return epidsym.derive(Model(equations, **keys))


@pytest.mark.parametrize(
    ("equations", "keys", "r0"),
    [
        ({"S": "-b*S*J/N", "J": "b*S*J/N - g*J", "R": "g*J"}, {}, "b/g"),
        (SIR | {"D": "g*S"}, {}, "A*b/(mu*(mu + g))"),
        ({"dS": SIR["S"], "dJ": SIR["J"]}, {}, "A*b/(mu*(mu + g))"),
        ({"S": "A - Q[1]*S[t]*J - mu*S", "J": "Q[1]*S*J - Q[2]*J"}, {}, "A*Q_1/(mu*Q_2)"),
        ({"S": "A - b*S*J - mu*S", "J": "b*(n - 1)/n*S*J - g*J"}, {"assume": "n > 1"}, "A*b*(n - 1)/(n*mu*g)"),
        (
            {"X": "r*X*(1 - X/K) - a*X*P", "P": "c*a*X*P - d*P - b*P*W", "W": "b*P*W - e*W"},
            {"assume": "c*a*K > d"},
            "b*r*(1 - d/(c*a*K))/(a*e)",
        ),
        ({"S": "r*S*(S/m - 1)*(1 - S/M) - b*S*J", "J": "b*S*J - g*J"}, {"assume": "m < M", "infected": "J"}, "b*M/g"),
        ({"S": "r*S*(S/m - 1)*(1 - S/M) - b*S*J", "J": "b*S*J - g*J"}, {"assume": "m > M", "infected": "J"}, "b*m/g"),
    ],
)
def test_r0(equations, keys, r0):
    assert same(derived(equations, **keys).R0, r0)


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"S": "r*S*(S/m - 1)*(1 - S/M) - b*S*J", "J": "b*S*J - g*J"}, "two disease-free"),
        ({"S": "-b*S*Y - mu*S", "J": "b*S*Y - g*J", "X": "A - c*X*J - n*X", "Y": "c*X*J - n*Y"}, "die out"),
    ],
)
def test_what_is_not_forced_is_asked(equations, words):
    with pytest.raises(InputError, match=words):
        _ = derived(equations, infected=[x for x in equations if x in "JY"]).R0


def test_a_counter_is_no_part_of_an_equilibrium():
    assert derived(SIR | {"D": "g*J"})["endemic.stable"].status == "proved"


def test_infected_immigrants_leave_the_endemic_equilibrium():
    report = json.loads(derived(SIR | {"J": "m + " + SIR["J"]}, infected="J").render("json"))
    assert "R0" not in report["results"]
    assert "endemic.equation" in report["results"]
    assert "no disease-free" in report["warnings"][-1]


def test_a_needed_assumption_is_listed():
    report = json.loads(derived({"S": "r*S*(1 - S/K) - mu*S - b*S*J", "J": "b*S*J - g*J"}).render("json"))
    (assumption,) = report["assumptions"]
    assert sympify(assumption).subs({"r": 2, "mu": 1, "K": 1})
    assert not sympify(assumption).subs({"r": 1, "mu": 2, "K": 1})


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"S": "A - b*S*J/(S + J) - mu*S", "J": "b*S*J/(S + J) - (mu + g)*J"}, "herd_immunity"),
        ({"S": SIR["S"] + " - v*S", "R": SIR["R"] + " + v*S"}, "age_at_infection"),
    ],
)
def test_an_indicator_is_left_out_where_it_does_not_hold(changes, name):
    assert name in derived(SIR)
    assert name not in derived(SIR | changes)


def test_sensitivity_keeps_a_closed_total():
    closed = {"S": "g*J + w*V - b*S*J - v*S", "V": "v*S - w*V", "J": "b*S*J - g*J"}
    assert same(derived(closed, infected="J")["sensitivity.v"], "-v/(v + w)")  # R0 = b N w/(g (v + w))


def test_the_equilibrium_without_immune_cells_has_its_threshold():
    cells = {"x": "s - d*x - b*x*y", "y": "b*x*y - a*y - p*y*z", "z": "c*y*z - e*z"}
    report = json.loads(derived(cells, infected="y").render("json"))
    value = sympify(report["results"]["boundary.z.threshold"]["value"]).subs("R0", report["results"]["R0"]["value"])
    assert same(value, "c*(s/a - d/b)/e")


def test_a_claim_that_fails_only_at_the_threshold_is_refuted():
    claim = {"id": "weak", "about": "endemic.exists", "given": ["R0 >= 1"]}
    assert epidsym.check(Model(SIR, claims=[claim]))["weak"].verdict == "refuted"


def test_a_proof_that_the_checker_rejects_is_withheld(monkeypatch):
    from epidsym.analysis import checking
    from epidsym.checker.verify import Outcome

    monkeypatch.setattr(checking, "verify_one", lambda _, name: Outcome(name, failure="no"))
    theorem = derived(SIR)["dfe.stable"]
    assert theorem.status == "undecided"
    assert "rejected" in str(theorem)


@pytest.mark.parametrize(
    ("equations", "keys"),
    [
        ({"S": "A - b*S*J/N - m*S", "J": "b*S*J/N - (g + m)*J"}, ["slip.constant_total"]),
        ({"S": "A - b*S*W - m*S", "J": "b*S*W - (m + d)*J", "W": "x*J - m*W"}, []),
        ({"x": "s - d*x - b*x*v", "y": "b*x*v - a*y", "v": "k*y - u*v - q*v*w", "w": "g*v*w - h*w"}, []),
    ],
)
def test_a_constant_total_is_a_slip_and_shedding_and_antibodies_are_none(equations, keys):
    assert [warning.key for warning in declared.Model(equations).warnings] == keys
