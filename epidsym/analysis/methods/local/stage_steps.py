"""The proof by stages, as a paper writes it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sympy import Abs, Add, Expr, S, Symbol, cos, exp, pi, sin

from epidsym.algebra.calculus import derivative
from epidsym.algebra.domain import Decision
from epidsym.algebra.rational import factored
from epidsym.analysis.derivation.network import flow_name
from epidsym.analysis.methods.local.exact_system import ExactSystem
from epidsym.analysis.methods.local.stages import MOST_APART, Incidence, Network, Path, stable_network, stages
from epidsym.notation.formulas import Chain, Factors, Terms, equation, relation
from epidsym.steps import Explanation, Step, say

_MOST_PATHS_SHOWN = 10
_LETTERS = {
    "damping": "ZYUG",
    "relief": "MWHG",
    "bound": "BKCG",
    "rate": ("kappa", "r", "q", "k"),
    "product": "mpgh",
    "lag": ("theta", "zeta", "xi", "psi"),
    "angle": ("chi", "psi", "zeta", "xi"),
    "shared": ("Theta", "Omega", "Psi", "Xi"),
}


def _shown(network: Network, value: Expr) -> Expr:
    return network.exact.shown(network.exact.system.plain.without_r0(value))


def _arrows(paths: Sequence[Path]) -> list[Any]:
    shown = (tuple(block if len(block) > 1 else block[0] for block in path) for path in paths)
    return [Chain(parts, ("->",) * (len(parts) - 1)) if len(parts) > 1 else parts[0] for parts in shown]


def by_stages(exact: ExactSystem) -> Decision | None:
    if (network := stable_network(exact)) is None:
        return None
    return Decision("proved", Explanation(lambda: list(_steps(network))), network.certificate())


def _steps(network: Network) -> Iterator[Step]:
    system, incidences = network.exact.system, network.incidences
    z, count, letters = system.variable, len(incidences), _letters(network)
    flows = [flow_name(system, one.shares, number, count) for number, one in enumerate(incidences)]
    damping, relief = (_numbered(network, letters[role], count) for role in ("damping", "relief"))
    if network.levels:
        named = {total: name for name, total in network.exact.totals.items()}
        yield say("stages.levels", n=[equation(named[n], _shown(network, size)) for n, size in network.levels.items()])
    shown = (equation(name, _shown(network, one.flow)) for name, one in zip(flows, incidences, strict=True))
    yield say("stages.flows", *shown, n=count)
    rate, lag, bound = letters["rate"], letters["lag"], letters["bound"]
    yield say("stages.factor", variable=z, rate=rate, factor=rate / Terms(z, rate), lag=lag, most=cos(lag))
    yield from (say("stages.pair", pair=pair, states=list(pair)) for pair in network.blocks if len(pair) > 1)
    returns = [network.returns(one) for one in incidences]
    rows = zip(incidences, flows, damping, relief, returns, strict=True)
    yield say(
        "stages.linearised",
        *(formula for row in rows for formula in _feedback(network, *row)),
        infectious=network.infectious,
        bound=relation(bound, "<=", S.One),
        small=relation(Abs(Terms(S.One, letters["damping"]), evaluate=False), "<=", bound),
        n=count,
    )
    if any(returns):
        last = next(filter(None, returns))[0][-1][-1]
        yield say("stages.responses", example=_responses(network)[last], state=last, relief=letters["relief"])
    yield say("paragraph")
    yield from _lags(network, returns, letters)


def _letters(network: Network) -> dict[str, Symbol]:
    system = network.exact.system
    return system.once(("stage letters",), lambda: {role: system.names.fresh(*own) for role, own in _LETTERS.items()})


def _numbered(network: Network, letter: Symbol, count: int) -> list[Symbol]:
    system = network.exact.system
    names = (f"{letter}_{number + 1}" for number in range(count))
    return [letter] if count == 1 else system.once(("numbered", letter), lambda: list(map(system.names.fresh, names)))


def _responses(network: Network) -> dict[Symbol, Symbol]:
    """Named after their classes, as y_R."""
    system, subscripts = network.exact.system, [x.name.replace("_", "") for x in network.states]
    family = system.once(("responses",), lambda: system.names.family("yvu", subscripts))
    return dict(zip(network.states, family, strict=True))


def _feedback(
    network: Network, incidence: Incidence, flow: Symbol, damping: Symbol, relief: Symbol, returns: Sequence[Path]
) -> Iterator[Chain]:
    source, total, z = incidence.susceptible, incidence.total, network.exact.system.variable
    slope, waning = derivative(incidence.flow, {source: S.One}), network.linear[source]
    loops = (
        -_shown(network, waning[x] * network.rate(x, source)) / (z + _shown(network, -network.rate(x, x)))
        for x in incidence.members
        if x != source and x in waning and source in network.linear[x]
    )
    below = Terms(z, *Add.make_args(_shown(network, -waning[source])), *loops)
    elasticity, star = _shown(network, slope * source / incidence.flow), network.exact.shown(source)
    above = Factors(flow, Terms(S.One, -relief)) if returns else flow
    ratio = above / Factors(star, below)
    yield equation(damping, ratio if elasticity == 1 else Factors(elasticity, ratio))
    if returns:
        y = _responses(network)
        crowding = factored(-derivative(incidence.flow, {total: S.One}) / slope) if total else S.Zero
        back = Add(*(_shown(network, rate) * y[x] for x, rate in waning.items() if x not in (S.One, source)))
        dead = Add(*(_shown(network, rate) * y[x] for x, rate in incidence.deaths.items()))
        yield equation(relief, back + _shown(network, crowding) * dead)


def _lags(network: Network, returns: Sequence[Sequence[Path]], letters: Mapping[str, Symbol]) -> Iterator[Step]:
    damping, relief = letters["damping"], Terms(S.One, -letters["relief"])
    modulus = Abs(Terms(S.One, damping), evaluate=False)
    large = relation(modulus, ">", S.One)
    yield say("stages.denominator", damping=damping)
    long = [[path for path in paths if stages(path) > MOST_APART] for paths in returns]
    if not any(long):
        yield from [say("stages.short_returns", relief=relief)] if any(returns) else []
        yield say("stages.positive_real", damping=damping, large=large)
        return
    angle, product, bound, lag = (letters[role] for role in ("angle", "product", "bound", "shared"))
    squares, decay = Terms(bound**2, product**2), exp(-(lag**2) / 4)
    yield say(
        "stages.long_return",
        damping=damping,
        relief=relief,
        angle=-angle,
        least=relation(modulus, ">=", cos(angle)),
        strong=relation(product, ">=", sin(angle)),
        both=relation(squares, ">=", S.One),
    )
    yield say("paragraph")
    for incidence, paths in ((one, paths) for one, paths in zip(network.incidences, long, strict=True) if paths):
        routes = network.routes(incidence)
        least = [route for route in routes if not any(set(other) < set(route) for other in routes)]
        if len(paths) + len(least) > _MOST_PATHS_SHOWN:
            yield say("stages.many_paths", state=incidence.susceptible)
        else:
            yield say("stages.paths", state=incidence.susceptible, n=_arrows(paths))
            yield say("stages.routes", n=_arrows(least))
    yield say(
        "stages.lemma",
        relation(squares, "<=", Factors(decay, Terms(S.One, lag**2 / 4)), "<", S.One),
        lag=lag,
        gauss=relation(cos(letters["lag"]), "<=", exp(-(letters["lag"] ** 2) / 2)),
        decay=decay,
        rest=Terms(pi, -lag),
        most=lag**2 / 4,
    )
    yield say("stages.contradiction")
