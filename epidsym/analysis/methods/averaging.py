"""Global stability without disease, where the susceptibles can pass their disease-free level, but not on average.

With E' = b(x) I - k E and I' = c E - l I, the growth rate z = I'/I obeys z' = c b - (z + k)(z + l). So
(k + l) ln I + z changes no faster than c b - k l, and a linear function m.x takes away the swings of b.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from sympy import Add, Expr, S, Symbol, log

from epidsym.algebra.matrices import SingularMatrix, reachable, solve
from epidsym.algebra.rational import Field, factored
from epidsym.algebra.signs import formula
from epidsym.analysis.derivation.disease_free import POINT, disease_free_of
from epidsym.analysis.derivation.in_r0 import shorten
from epidsym.analysis.methods.lyapunov.certificate import region_certificate
from epidsym.analysis.methods.lyapunov.confinement import Confinement, confinement
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, NotFound
from epidsym.analysis.methods.lyapunov.region import is_invariant
from epidsym.analysis.methods.lyapunov.search import Search
from epidsym.analysis.methods.lyapunov.settling import Settling, settlings
from epidsym.analysis.methods.lyapunov.showing import FUNCTION, Showing, in_order
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.analysis.system import System
from epidsym.notation.formulas import equation, relation
from epidsym.steps import Step, say


@dataclass(frozen=True)
class _Average:
    """`contact` is c b(x), and `weights` are m."""

    dynamics: Dynamics
    latent: Symbol
    infectious: Symbol
    contact: Expr
    weights: dict[Symbol, Expr]
    confinement: Confinement
    settlings: tuple[Settling, ...]

    def rate(self, of: Symbol, by: Symbol) -> Expr:
        return self.dynamics.terms[of][by]


def by_time_average(statement: Statement) -> Theorem | None:
    system, search = statement.system, Search(statement.system, statement.conditions)
    if system.model.delays or search.fixed or len(search.entries) != 1:
        return None
    with suppress(NotFound, SingularMatrix):
        if (proof := _found(search)) and (local := statement.lemma("dfe.stable")).certificate:
            certificate = region_certificate(search, proof.dynamics, proof.confinement, proof.settlings) | {
                "average": [proof.latent.name, proof.infectious.name],
                "weights": {x.name: formula(weight) for x, weight in proof.weights.items()},
                "stable": local.certificate,
            }
            return statement.verdict("proved", *_steps(system, proof), certificate=certificate)
    return None


def _found(search: Search) -> _Average | None:
    dynamics, point, (latent,) = search.dynamics, search.disease_free, search.entries
    loop = reachable([latent], lambda x: (y for y in dynamics.infected if dynamics.rates[x].has(y)))
    if len(loop) != 2 or latent not in dynamics.terms[latent]:
        return None
    (infectious,) = loop - {latent}
    own = dynamics.terms[infectious]
    if own.keys() != loop or not is_invariant(dynamics):
        return None
    gains = dynamics.rates[latent] - dynamics.terms[latent][latent] * latent
    contact = factored(own[latent] * gains / infectious)
    exposures = dynamics.parts(contact)
    if not exposures.keys() <= {S.One, *dynamics.states}:
        return None
    states = [x for x in dynamics.states if x in reachable(exposures.keys() - {S.One}, _sources(dynamics))]
    rows = [[*(dynamics.terms[x].get(y, S.Zero) for x in states), -exposures.get(y, S.Zero)] for y in states]
    field = Field(*(entry for row in rows for entry in row))
    solved = solve([list(map(field.of, row[:-1])) for row in rows], [[field.of(row[-1])] for row in rows])
    weights = {x: field.factored(row[0]) for x, row in zip(states, solved, strict=True) if row[0]}
    gap = factored(contact.xreplace(point) - contact - Add(*(m * dynamics.rates[x] for x, m in weights.items())))
    within = replace(dynamics, signs=search.given)
    losses = -own[infectious], -dynamics.terms[latent][latent]
    margin = factored(losses[0] * losses[1] - contact.xreplace(point))
    if not (dynamics.nonnegative(gap) and all(map(within.signs.constant, (own[latent], *losses, margin)))):
        return None
    settled = settlings(dynamics, point, loop)
    if any(settling.logistic for settling in settled) or (confined := confinement(dynamics)).floors:
        return None
    return _Average(within, latent, infectious, contact, weights, confined, settled)


def _sources(dynamics: Dynamics) -> Callable[[Symbol], list[Symbol]]:
    return lambda x: [y for y in dynamics.states if y in dynamics.terms[x]]


def _steps(system: System, proof: _Average) -> list[Step]:
    show, latent, infectious = Showing(system, proof.dynamics), proof.latent, proof.infectious
    first, second = (show.constant(-proof.rate(x, x)) for x in (latent, infectious))
    z, contact = system.names.fresh("z", "g", "y"), show.by_terms(proof.contact)
    growth = in_order([show.constant(proof.rate(infectious, latent)) * latent / infectious, -second])
    weights = dict(zip(proof.weights, show.weights("mcu", list(proof.weights.values())), strict=True))
    total, balance = show.integral_name("average"), in_order(weight * x for x, weight in weights.items())
    level = proof.contact.xreplace(disease_free_of(system).values)
    function = in_order([in_order([first, second]) * log(infectious), z, total])
    margin = shorten(system, level - proof.rate(latent, latent) * proof.rate(infectious, infectious))
    swings = in_order([shorten(system, level), -contact])
    return [
        *show.invariance(),
        say("lyapunov.region.bounded", *show.ceilings(proof.confinement)),
        say("average.growth", equation(z, growth), state=infectious),
        say("average.obeys", equation(show.derivative(z), in_order([contact, -(z + first) * (z + second)]))),
        say("average.weights", equation(total, balance)),
        say("average.swings", relation(show.derivative(total), "<=", swings)),
        say("average.function", equation(FUNCTION, function)),
        say("average.falls", relation(show.derivative(FUNCTION), "<=", in_order([margin, -(z**2)]), "<", S.Zero)),
        say("average.vanish", states=[latent, infectious]),
        *show.settlings(proof.settlings, disease_free_of(system).short),
        say("average.conclusion", point=POINT),
    ]
