"""The changes of variables that papers make: new parameters, a new time, a new state, one equation fewer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count

from sympy import Add, Basic, Expr, Lambda, Mul, S, Symbol, factor_terms, preorder_traversal
from sympy.core.function import AppliedUndef

from epidsym.errors import InputError
from epidsym.model import keys
from epidsym.model.assumptions import plainly_positive, positivity
from epidsym.model.equations import Assumption, Equations, symbols_of
from epidsym.model.keys import at
from epidsym.model.terms import collected, terms_of, varying_names
from epidsym.notation.formulas import TIME, Delayed, Factors, Rate, equation
from epidsym.steps import Step, say


@dataclass(frozen=True)
class Transform:
    """New time = `scale` * t. `substitute` gives old parameters in new ones, and `replace` a state's successor."""

    scale: Expr | None = None
    substitute: Mapping[Symbol, Expr] = field(default_factory=dict)
    replace: Mapping[Symbol, Symbol] = field(default_factory=dict)
    drop: tuple[Symbol, ...] = ()

    def __bool__(self) -> bool:
        return self.scale is not None or any((self.substitute, self.replace, self.drop))


@dataclass(frozen=True)
class Transformed:
    """`substitutions` gives each old parameter and replaced state in the new ones."""

    system: Equations
    steps: tuple[Step, ...] = ()
    substitutions: Mapping[Symbol, Expr] = field(default_factory=dict)


def transformed(system: Equations, transform: Transform) -> Transformed:
    """The system after the transform, and the steps that lead to it."""
    steps: list[Step] = []
    old_states: dict[Symbol, Expr] = {}
    if transform.substitute or transform.scale is not None:
        system = _rescaled(system, transform)
        steps += _rescaling_steps(system, transform)
    if transform.replace:
        with at("[transform] replace"):
            meanings = [equation(new, system.definitions[new]) for new in transform.replace.values()]
            system, old_states = _replaced(system, transform.replace)
        inverse = [equation(old, value) for old, value in old_states.items()]
        steps.append(say("transform.replace", *_displayed(system), new=meanings, old=inverse, n=len(inverse)))
    if transform.drop:
        with at("[transform] drop"):
            system = _without(system, transform.drop)
        steps.append(say("transform.drop", *_displayed(system), states=list(transform.drop)))
    return Transformed(system, tuple(steps), {**transform.substitute, **old_states})


def _displayed(system: Equations) -> list[object]:
    return [equation(Rate(state, system.time), rate) for state, rate in system.equations.items()]


def _rescaling_steps(system: Equations, transform: Transform) -> list[Step]:
    steps = []
    if transform.substitute:
        steps.append(say("transform.substitute", *(equation(*pair) for pair in transform.substitute.items())))
    if transform.scale is None:
        return [*steps, say("transform.becomes", *_displayed(system))]
    clock = equation(system.time, Factors(transform.scale, TIME))
    return [*steps, say("transform.time", *_displayed(system), clock=clock)]


def _mapped(system: Equations, change: Callable[[Basic], Basic], values: Mapping[Symbol, Expr]) -> Equations:
    """The system with `values` put in everywhere, and then `change` applied to each rate."""

    def inside(function: Lambda) -> Lambda:
        free = {name: value for name, value in values.items() if name not in function.variables}
        used = [value for name, value in free.items() if name in function.free_symbols]
        if captured := symbols_of(used) & set(function.variables):
            raise InputError(
                f"{min(map(str, captured))} is also the argument of a defined function", hint="Rename that argument."
            )
        return Lambda(function.variables, function.expr.xreplace(free))

    def condition(assumption: Assumption) -> Assumption:
        sides = (side.xreplace(values) for side in assumption.relation.args)
        return replace(assumption, relation=assumption.relation.func(*sides, evaluate=False))

    return replace(
        system,
        equations={state: change(rate.xreplace(values)) for state, rate in system.equations.items()},
        definitions={name: value.xreplace(values) for name, value in system.definitions.items()},
        functions={name: inside(function) for name, function in system.functions.items()},
        assumptions=tuple(map(condition, system.assumptions)),
        disease_free={state: value.xreplace(values) for state, value in system.disease_free.items()},
        new_infections={state: change(term.xreplace(values)) for state, term in system.new_infections.items()},
    )


def _rescaled(system: Equations, transform: Transform) -> Equations:
    before = system.parameters
    values = {old: _new_value(system, old, transform) for old in transform.substitute}
    scale = (S.One if transform.scale is None else transform.scale).xreplace(values)
    if scale == 0 or plainly_positive(-system.expand(scale)):
        raise InputError("the new time must run forwards", place="[transform] time", hint="Give a positive rate.")
    needed = [a for value in (*values.values(), scale) if value != 0 for a in positivity(system.expand(value))]
    with at("[transform] substitute"):
        system = _mapped(system, lambda rate: rate, values)
    fresh = {old: system.in_order(value.free_symbols - set(before)) for old, value in values.items()}
    order = tuple(dict.fromkeys(name for old in system.order for name in (*fresh.get(old, ()), old)))
    system = replace(system, assumptions=(*system.assumptions, *needed), order=order)
    if transform.scale is not None:
        system = replace(_with_lags_scaled(system, scale), time=_new_time(system))
    _check_lags(system)
    return _mapped(system, lambda rate: _tidy(Add(*(term / scale for term in Add.make_args(rate))), system), {})


def _new_value(system: Equations, old: Symbol, transform: Transform) -> Expr:
    with at(f"[transform] substitute {old}"):
        if old not in system.parameters:
            hint = keys.suggestion(old.name, list(map(str, system.parameters)), "parameters")
            raise InputError(f"{old} is not a parameter of the equations", hint=hint)
        value = transform.substitute[old]
        if stale := system.expand(value).free_symbols & transform.substitute.keys():
            raise InputError(
                f"{min(map(str, stale))} is substituted away, so it cannot be one of the new parameters",
                hint="Give the new parameter a name of its own.",
            )
        if plainly_positive(-system.expand(value)):
            raise InputError(f"{old} is positive, and this is negative", hint="Change the sign in the equations.")
    return value


def _with_lags_scaled(system: Equations, scale: Expr) -> Equations:
    bodies = [*system.equations.values(), *system.definitions.values(), *system.functions.values()]
    pasts = {past for body in (*bodies, *system.new_infections.values()) for past in body.atoms(Delayed)}
    lagged = {past: Delayed(past.args[0], system.expand(past.args[1] * scale)) for past in pasts}
    functions = {name: Lambda(f.variables, f.expr.xreplace(lagged)) for name, f in system.functions.items()}
    return replace(_mapped(replace(system, functions={}), lambda rate: rate, lagged), functions=functions)


def _check_lags(system: Equations) -> None:
    lags = {past.args[1] for rate in system.rates.values() for past in rate.atoms(Delayed)}
    if compound := sorted((lag for lag in lags if not isinstance(lag, Symbol)), key=str):
        raise InputError(
            f"after the transform a delay is {compound[0]}, and it must be a single parameter",
            place="[transform]",
            hint='Rescale the delay with the time: beside time = "mu", write substitute = { tau = "T/mu" }.',
        )


def _new_time(system: Equations) -> Symbol:
    taken = {symbol.name for symbol in system.order} | set(system.functions)
    return Symbol(next(name for name in chain(("tau", "s"), (f"t_{k}" for k in count(1))) if name not in taken))


def _tidy(rate: Expr, system: Equations) -> Expr:
    """Cancels within each term, gathers like terms, and puts the author's names back where they fit."""
    varying = varying_names(system)
    terms = [_cheapest(term, system) for term in Add.make_args(rate)]
    if len({term.as_independent(*varying, as_Add=False)[1] for term in terms}) < len(terms):
        terms = [part for term in terms for part in terms_of(term, varying)]
        return _folded(collected(terms, varying), system)
    return _folded(Add(*terms), system)


def _cost(term: Expr) -> int:
    return sum(isinstance(part, Symbol) + part.is_Pow for part in preorder_traversal(term))


def _cancelled(term: Expr) -> Expr:
    factors = Mul.make_args(term)
    gathered = Mul(*(factor_terms(factor) if factor.is_Add else factor for factor in factors))
    forms = [term, gathered]
    for bracket in (factor for factor in factors if factor.is_Add):
        others = [factor for factor in factors if factor is not bracket]
        divisor = Mul(*(factor for factor in others if factor.is_Pow and factor.base in bracket.free_symbols))
        forms.append(Mul(Add(*(part * divisor for part in bracket.args)), *others, 1 / divisor))
    return min(forms, key=_cost)


def _cheapest(term: Expr, system: Equations) -> Expr:
    """Writes out a definition where that lets something cancel, as in C(N)/N with C(N) = b*N/h(N)."""
    best = _cancelled(term)
    for factor in Mul.make_args(best):
        name = factor.as_base_exp()[0]
        if isinstance(name, AppliedUndef):
            value = system.functions[name.name](*name.args)
        elif name in system.definitions:
            value = system.definitions[name]
        else:
            continue
        if _cost(trial := _cancelled(best.xreplace({name: value}))) < _cost(best):
            return _cheapest(trial, system)
    return best


def _folded(rate: Expr, system: Equations) -> Expr:
    names = {system.expand(name): name for name in reversed(list(system.definitions))}
    names = {value: name for value, name in names.items() if value.is_Add and not system.varies(value)}
    return Add(*(Mul(*(names.get(f, f) for f in Mul.make_args(term))) for term in Add.make_args(rate)))


def _replaced(system: Equations, successors: Mapping[Symbol, Symbol]) -> tuple[Equations, dict[Symbol, Expr]]:
    if len(set(successors.values())) < len(successors):
        raise InputError("one name replaces two states", hint="Define a new state for each.")
    kept = {name: value for name, value in system.definitions.items() if name not in successors.values()}
    # In `partial` the new states are not written out, and the defined functions stay folded.
    partial = replace(system, definitions=kept, functions={})
    old_states = _inverted(partial, {old: (new, system.definitions[new]) for old, new in successors.items()})
    rates = {state: partial.expand(rate) for state, rate in system.equations.items()}
    equations = {successors.get(state, state): rate for state, rate in system.equations.items()}
    after = replace(system, equations=equations, definitions=kept)
    for new in successors.values():
        meaning = system.expand(new)
        slopes = [(meaning.diff(state), rate) for state, rate in rates.items() if meaning.has(state)]
        total = Add(*(slope * term for slope, rate in slopes for term in terms_of(rate, ())))
        equations[new] = _multiplied_out(total.xreplace(old_states), after)
    free = _free_of_successors(system, successors)
    after = _mapped(replace(after, equations=dict(equations), disease_free=free), lambda rate: rate, old_states)
    return _mapped(after, after.with_simple_delays, {}), old_states


def _inverted(system: Equations, meanings: Mapping[Symbol, tuple[Symbol, Expr]]) -> dict[Symbol, Expr]:
    """Each old state in the new ones, from its successor's definition."""
    values: dict[Symbol, Expr] = {}
    for old, (new, meaning) in meanings.items():
        residual = system.expand(meaning).xreplace(values) - new
        slope = residual.diff(old)
        if slope == 0 or slope.has(old) or residual.has(Delayed, AppliedUndef):
            raise InputError(
                f"{old} cannot be recovered from {new}",
                hint=f"Define {new} as a sum or a ratio that is linear in {old}.",
            )
        value = Add(*(-term / slope for term in Add.make_args(residual.xreplace({old: S.Zero}))))
        values = {state: known.xreplace({old: value}) for state, known in values.items()} | {old: value}
    return values


def _multiplied_out(rate: Expr, system: Equations) -> Expr:
    opaque: dict[Expr, Symbol] = {}
    for part in preorder_traversal(rate):
        if part.is_Function or (part.is_Pow and not part.base.is_Atom):
            inner = part.func(*(factor_terms(argument.expand()) for argument in part.args))
            if inner.is_Function or not all(f.as_base_exp()[0].is_Atom for f in Mul.make_args(inner)):
                opaque.setdefault(part, Symbol(f"part {len(opaque)}"))
    spread = rate.xreplace(opaque).expand().xreplace({name: part for part, name in opaque.items()})
    return _folded(collected(Add.make_args(spread), varying_names(system)), system)


def _free_of_successors(system: Equations, successors: Mapping[Symbol, Symbol]) -> dict[Symbol, Expr]:
    given = system.disease_free
    point = {state: given.get(state, S.Zero) for state in system.states}
    derived = {new: system.expand(new).xreplace(point) for old, new in successors.items() if old in given}
    return derived | {state: value for state, value in given.items() if state not in successors}


def _without(system: Equations, dropped: tuple[Symbol, ...]) -> Equations:
    for name in dropped:
        if name not in system.equations:
            raise InputError(f"{name} has been replaced", hint="Drop the state that takes its place.")
        if users := [s for s, rate in system.rates.items() if s not in dropped and name in rate.free_symbols]:
            raise InputError(
                f"{name} cannot be dropped, since the equation of {users[0]} depends on it",
                hint=f"Keep {name}, or write that equation without it.",
            )
    if len(dropped) == len(system.states):
        raise InputError("no equation would be left", hint="Keep the infected classes.")

    def kept(table: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
        return {state: value for state, value in table.items() if state not in dropped}

    return replace(
        system,
        equations=kept(system.equations),
        disease_free=kept(system.disease_free),
        new_infections=kept(system.new_infections),
    )
