"""Models of each kind that the search for Lyapunov functions covers, and a numerical attack on what it proves."""

import re
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import sympy
from scipy.integrate import solve_ivp

from epidsym import readers
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.model.model import Model
from epidsym.notation.formulas import starred
from tests.random_models import random_parameters

DFE, ENDEMIC = "dfe.globally_stable", "endemic.globally_stable"
ROOT = Path(__file__).parent.parent
_SEIR = "S: A - b*S*I - m*S; E: b*S*I - (m + s)*E; I: s*E - (m + g)*I; R: g*I - m*R"

# N stands for the sum of the classes whose names do not end in _v.
EQUATIONS = {
    "seir": _SEIR,
    "standard": _SEIR.replace("b*S*I", "b*S*I/N"),
    "constant-size": _SEIR.replace("b*S*I", "b*S*I/N").replace("A -", "m*N -"),
    "relapse": "S: A - b*S*I - m*S; E: b*S*I - (m + s)*E; I: s*E + r*R - (m + g)*I; R: g*I - (m + r)*R",
    "stages": "S: A - S*(a*I + b*J + c*K) - m*S; I: S*(a*I + b*J + c*K) - (m + f)*I + r*J; "
    "J: f*I - (m + g + r)*J; K: g*J - (m + h)*K",
    "fast-and-slow": "S: A - b*S*I - m*S; L: (1 - p)*b*S*I + r*I - (m + v)*L; I: p*b*S*I + v*L - (m + r)*I",
    "groups": "S: A - S*(a*I + b*J) - m*S; I: S*(a*I + b*J) - g*I; T: B - T*(c*I + d*J) - n*T; J: T*(c*I + d*J) - h*J",
    "three-groups": "; ".join(
        f"S_{i}: A_{i} - S_{i}*F - m*S_{i}; I_{i}: S_{i}*F - (m + g_{i})*I_{i}".replace(
            "F", f"(b_{i}1*I_1 + b_{i}2*I_2 + b_{i}3*I_3)"
        )
        for i in (1, 2, 3)
    ),
    "vector": "S: A - a*S*I_v/N - m*S; I: a*S*I_v/N - (m + g)*I; R: g*I - m*R; "
    "S_v: B - b*S_v*I/N - n*S_v; I_v: b*S_v*I/N - n*I_v",
    "proportions": "x: a*y*(1 - x) - r*x; y: c*x*(1 - y) - m*y",
    "sis-groups": "x: (1 - x)*(a*x + b*y) - g*x; y: (1 - y)*(c*x + d*y) - h*y",
    "reservoir": "S: A - b*S*B/(K + B) - m*S; I: b*S*B/(K + B) - (m + g)*I; B: x*I - d*B",
    "waning-vaccine": "S: A - b*S*I - (m + f)*S + w*V; V: f*S - c*V*I - (m + w)*V; I: b*S*I + c*V*I - (m + g)*I",
    "beddington": "S: A - b*S*I/(1 + a*S + c*I) - m*S; I: b*S*I/(1 + a*S + c*I) - (m + g)*I",
    "crowley": "S: A - b*S*I/((1 + a*S)*(1 + c*I)) - m*S; I: b*S*I/((1 + a*S)*(1 + c*I)) - (m + g)*I",
    "logistic": "S: r*S*(1 - S/K) - b*S*I; I: b*S*I - (m + g)*I; R: g*I - m*R",
    "sirs": "S: A - b*S*I - m*S + w*R; I: b*S*I - (m + g + a)*I; R: g*I - (m + w)*R",
    "sis-standard": "S: A - b*S*I/N - m*S + g*I; I: b*S*I/N - (m + g + a)*I",
    "closed-sirs": "S: -b*S*I/N + w*R; I: b*S*I/N - g*I; R: g*I - w*R",
    "delay": "S: A - b*S*I(t - tau) - m*S; I: b*S*I(t - tau) - (m + g)*I",
    "latency": "S: A - b*S*I - m*S; I: b*exp(-m*tau)*S(t - tau)*I(t - tau) - (m + g)*I",
    "vector-sis": "S: A - a*S*I_v - m*S + g*I; I: a*S*I_v - (m + g + d)*I; "
    "S_v: B - b*S_v*I - n*S_v; I_v: b*S_v*I - n*I_v",
    "vector-sis-standard": "S: A - a*S*I_v/N - m*S + g*I; I: a*S*I_v/N - (m + g)*I; "
    "S_v: B - b*S_v*I/N - n*S_v; I_v: b*S_v*I/N - n*I_v",
    "seis": "S: A - b*S*I - m*S + g*I; E: b*S*I - (m + s)*E; I: s*E - (m + g + a)*I",
    "siqs": "S: A - b*S*I - m*S + g*I + e*Q; I: b*S*I - (m + g + d + a)*I; Q: d*I - (m + e + c)*Q",
    "sir-standard": "S: A - b*S*I/N - m*S; I: b*S*I/N - (m + g + a)*I; R: g*I - m*R",
    "sirs-standard": "S: A - b*S*I/N - m*S + w*R; I: b*S*I/N - (m + g)*I; R: g*I - (m + w)*R",
    "sirs-vaccine": "S: A - b*S*I - (m + f)*S + w*R; I: b*S*I - (m + g)*I; R: f*S + g*I - (m + w)*R",
    "sis-vaccine": "S: A - b*S*I - (m + f)*S + g*I + w*V; V: f*S - (m + w)*V; I: b*S*I - (m + g + a)*I",
    "inhibition": "S: A - b*S*I/(1 + a*I^2) - m*S + w*R; I: b*S*I/(1 + a*I^2) - (m + g)*I; R: g*I - (m + w)*R",
    "crowding": _SEIR.replace("b*S*I", "b*S*I/(1 + c*N)"),
    "root": _SEIR.replace("b*S*I", "b*S*I/sqrt(1 + a*I)"),
    "killer-cells": "T: s - d*T - b*T*V; I: b*T*V - a*I - p*I*Z; V: k*I - u*V; Z: c*I - h*Z",
    "two-responses": "T: s - d*T - b*T*V; I: b*T*V - a*I - p*I*Z; V: k*I - u*V - q*V*W; Z: c*I - h*Z; W: g*V - n*W",
    "patches": "S: A - a*S*I - m*S; I: a*S*I - (g + p)*I + q*J; T: B - b*T*J - n*T; J: b*T*J - (h + q)*J + p*I",
    # For these, only the disease-free equilibrium has a Lyapunov function.
    "svirs": "S: A - b*S*I - (m + f)*S + w*R; V: f*S - m*V; I: b*S*I - (m + g)*I; R: g*I - (m + w)*R",
    "own-death-rates": "S: A - b*S*I - m*S + w*R; I: b*S*I - (d + g)*I; R: g*I - (n + w)*R",
    "strains": "S: A - a*S*I - b*S*J - m*S; I: a*S*I - (m + g)*I; J: b*S*J - (m + h)*J",
    "media": "S: A - b*exp(-c*I)*S*I - m*S; I: b*exp(-c*I)*S*I - (m + g)*I",
    "logistic-vectors": "S: A - a*S*I_v - m*S; I: a*S*I_v - g*I; "
    "S_v: r*(S_v + I_v)*(1 - (S_v + I_v)/K) - b*S_v*I - n*S_v; I_v: b*S_v*I - n*I_v",
    "cure": "T: s - d*T - b*T*V + r*I; I: b*T*V - (a + r)*I; V: p*I - c*V",
    "absorption": "T: s - d*T - b*T*V; I: b*T*V - a*I; V: p*I - c*V - b*T*V",
    "sirs-standard-deaths": "S: A - b*S*I/N - m*S + w*R; I: b*S*I/N - (m + g + a)*I; R: g*I - (m + w)*R",
    "seirs-standard-vaccine": "S: A - b*S*I/N - (m + f)*S + w*R; E: b*S*I/N - (m + s)*E; I: s*E - (m + g)*I; "
    "R: f*S + g*I - (m + w)*R",
    "two-sexes": "S: A - b*S*J/(T + J) - m*S + g*I; I: b*S*J/(T + J) - (m + g)*I; "
    "T: B - c*T*I/(S + I) - m*T; J: c*T*I/(S + I) - m*J",
}
DISEASE_FREE_ONLY = list(EQUATIONS)[list(EQUATIONS).index("svirs") :]


def model_of(text):
    equations = dict(map(str.strip, row.split(":")) for row in text.split(";"))
    total = {"N": " + ".join(x for x in equations if not x.endswith("_v"))} if re.search(r"\bN\b", text) else {}
    return Model(equations, definitions=total)


@cache
def analysis_of(name):
    if name in EQUATIONS:
        return Analysis(model_of(EQUATIONS[name]))
    paper = ROOT / "derivations" / name / "model.toml"
    return Analysis(readers.load(paper if paper.exists() else ROOT / "tests" / "models" / "stability" / f"{name}.toml"))


def formula(text):
    names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text) if name not in ("log", "Eq")}
    return sympy.sympify(text, names, rational=True)


def parameters_with(analysis, wanted, random, further=()):
    """Admissible values for which the spectral radius of F V^-1 is `wanted`."""
    for _ in range(3000):
        values = random_parameters(analysis.model, random, 0.7)
        values |= dict.fromkeys(disease_free_of(analysis).free, sympy.Integer(2))
        if all(condition.xreplace(values) for condition in (*domain_of(analysis).conditions, *further)):
            F, V = (
                np.array(m.xreplace(values), float) for m in (reproduction_of(analysis).F, reproduction_of(analysis).V)
            )
            if wanted(max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))):
                return values
    raise LookupError("no parameters found")


def limit_from(analysis, values, start):
    """Where the solution of the undelayed equations ends up."""
    rates = sympy.lambdify(analysis.model.states, [f.xreplace(values) for f in analysis.model.steady_rates.values()])
    return solve_ivp(lambda _, x: rates(*x), (0, 3000), start, method="LSODA", rtol=1e-10, atol=1e-13).y[:, -1]


def _planes(bounds):
    return [b.args for b in bounds if b.rel_op == "<=" and sympy.Ge(*b.args, evaluate=False) in bounds]


def states_in(analysis, region, values, centre, random, count):
    """Positive states around the centre that meet the region. Where it fixes a total, they are scaled to it."""
    states, bounds = analysis.model.states, [analysis.names.expand(b) for b in region]
    margins = sympy.lambdify(states, [(b.gts - b.lts).xreplace(values) for b in bounds])
    for _ in range(count):
        state = {
            x: (v or max(centre) or 1) * 10 ** random.uniform(-2, 0.5) for x, v in zip(states, centre, strict=True)
        }
        for total, size in _planes(bounds):
            factor = float(size.xreplace(values)) / sum(state[x] for x in total.args)
            state |= {x: state[x] * factor for x in total.args}
        if all(margin > -1e-12 for margin in margins(*state.values())):
            yield list(state.values())


def attack(analysis, theorem, seed=0):
    """Solutions from across the basin reach one point. The function is 0 there, and elsewhere positive and falling."""
    random, states = Random(seed), analysis.model.states
    wanted = (lambda r: r < 0.9) if theorem.name == DFE else (lambda r: 1.3 < r < 30)
    values = parameters_with(analysis, wanted, random, [c for c in theorem.conditions if not c.has(analysis.r0_symbol)])
    centre = [float(value.xreplace(values)) for value in disease_free_of(analysis).values.values()]
    starts = list(states_in(analysis, theorem.details.get("basin", theorem.region), values, centre, random, 200))[:3]
    limits = [limit_from(analysis, values, start) for start in starts]
    if theorem.name == ENDEMIC:
        centre = list(limits[0])
        assert min(centre) > 0
    assert len(limits) == 3
    assert all(np.allclose(limit, centre, rtol=1e-5, atol=1e-6) for limit in limits)
    if theorem.lyapunov is None:
        assert analysis.model.delays or "areas" in theorem.certificate
        return
    known = values | {starred(x): sympy.Float(v) for x, v in zip(states, centre, strict=True)}
    function = analysis.names.expand(theorem.lyapunov).xreplace(known)
    terms = [function.diff(x) * rate.xreplace(values) for x, rate in analysis.model.rates.items()]
    height, changes = sympy.lambdify(states, function), sympy.lambdify(states, terms)
    assert abs(height(*centre)) < 1e-7
    if not disease_free_of(analysis).free or theorem.name == DFE:
        assert not _planes(theorem.region)
    tried = list(states_in(analysis, theorem.region, values, centre, random, 600))
    assert len(tried) > 10
    for state in tried:
        assert height(*state) > 0
        assert sum(changes(*state)) <= 1e-6 * sum(map(abs, changes(*state)))
