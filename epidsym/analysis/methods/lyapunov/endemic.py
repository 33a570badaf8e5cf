"""Assembles the proof that a positive equilibrium attracts every solution that starts with some infection."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from sympy import S, Symbol

from epidsym.algebra.matrices import reachable
from epidsym.algebra.rational import factored
from epidsym.analysis.methods.lyapunov.balance import Balance
from epidsym.analysis.methods.lyapunov.changes import Change, irrational_terms
from epidsym.analysis.methods.lyapunov.confinement import Confinement, confinement
from epidsym.analysis.methods.lyapunov.drift import Drift, drifts
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, NotFound, Point
from epidsym.analysis.methods.lyapunov.function import Descent
from epidsym.analysis.methods.lyapunov.lasalle import Pin, pins, spreading
from epidsym.analysis.methods.lyapunov.lifting import lifted_descent
from epidsym.analysis.methods.lyapunov.quadratic import quadratic_descent
from epidsym.analysis.methods.lyapunov.region import (
    conserved_totals,
    invariant_regions,
    is_invariant,
    on_planes,
    settled_totals,
    sizes,
    walled,
)
from epidsym.analysis.methods.lyapunov.responses import descent_with_responses
from epidsym.analysis.methods.lyapunov.settling import Settling, settlings
from epidsym.analysis.methods.lyapunov.signs import Signs
from epidsym.analysis.methods.lyapunov.volterra import volterra_descent
from epidsym.steps import say

Method = Callable[[Balance], Descent]


@dataclass(frozen=True)
class Origin:
    """The model's own equations, and the change that leads from them to those of the proof."""

    dynamics: Dynamics
    confinement: Confinement
    change: Change


@dataclass(frozen=True)
class EndemicProof:
    """It covers the solutions that start with each of `always` positive, and one of `seeds` if there are any.

    With `drifts`, the descent is that of `balance.dynamics`, which has each of their sizes in place of its total.
    """

    dynamics: Dynamics
    balance: Balance
    descent: Descent
    drifts: tuple[Drift, ...]
    pins: tuple[Pin, ...]
    confinement: Confinement
    settlings: tuple[Settling, ...]
    always: tuple[Symbol, ...]
    seeds: tuple[Symbol, ...]
    origin: Origin | None = None


def feedback_states(dynamics: Dynamics, entries: Sequence[Symbol]) -> list[Symbol]:
    """The states that bear on new infections, which enter the classes `entries`."""
    found = reachable(entries, lambda x: map(dynamics.now, dynamics.states_in(factored(dynamics.rates[x]))))
    return [x for x in dynamics.states if x in found]


def endemic_attempts(
    dynamics: Dynamics, disease_free: Point, entries: Sequence[Symbol]
) -> Iterator[Callable[[], EndemicProof]]:
    """The ways to a proof, those with the larger region first."""
    methods: tuple[Method, ...] = (volterra_descent,)
    methods += () if dynamics.pasts else (quadratic_descent, lifted_descent, descent_with_responses)
    conserved = conserved_totals(dynamics, disease_free)
    region = None if conserved else next(invariant_regions(dynamics, disease_free), None)
    if region is not None:
        yield from (partial(_proof, region, entries, method) for method in methods)
    settled = settled_totals(dynamics, disease_free)
    if region is not None and any(rate.has(*settled) for rate in dynamics.rates.values()):
        yield from (
            partial(_drifting_proof, region, disease_free, entries, m) for m in (volterra_descent, lifted_descent)
        )
    for plane in on_planes(dynamics, conserved | settled, disease_free):
        yield from (partial(_proof, plane, entries, method) for method in methods)


def _balance(dynamics: Dynamics, entries: Sequence[Symbol]) -> Balance:
    core = feedback_states(dynamics, entries)
    if atoms := irrational_terms(dynamics, *(dynamics.rates[x] for x in core)):
        raise NotFound(say("lyapunov.stopped.irrational", term=atoms[0]))
    return Balance(dynamics, core)


def _proof(dynamics: Dynamics, entries: Sequence[Symbol], method: Method) -> EndemicProof:
    balance = _balance(dynamics, entries)
    return _finished(dynamics, balance, method(balance), ())


def changed_proof(original: Dynamics, change: Change, signs: Signs, entries: Sequence[Symbol]) -> EndemicProof:
    """`signs` are for the new variables."""
    if (change.shift and not signs.constant(change.shift.inflow)) or not is_invariant(original):
        raise NotFound(say("lyapunov.stopped.region"))
    pasts = {bend.name: (bend.state, S.Zero) for bend in change.bends}
    dynamics = Dynamics(change.rates, original.infected, signs, pasts=pasts, bent=tuple(pasts))
    proof, confined = _proof(dynamics, entries, volterra_descent), confinement(original)
    if confined.floors or proof.confinement.floors or not is_invariant(dynamics):
        raise NotFound(say("lyapunov.stopped.region"))
    return replace(proof, origin=Origin(original, confined, change))


def _drifting_proof(dynamics: Dynamics, disease_free: Point, entries: Sequence[Symbol], method: Method) -> EndemicProof:
    capped, rates = sizes(dynamics, disease_free), dynamics.rates
    settled = {
        n: size for n, size in settled_totals(dynamics, disease_free).items() if any(r.has(n) for r in rates.values())
    }
    if (region := walled(dynamics, *(size - total for total, size in capped.items()))) is None:
        raise NotFound(say("lyapunov.stopped.region"))
    balance = _balance(replace(region, rates={x: rate.xreplace(settled) for x, rate in rates.items()}), entries)
    descent = method(balance)
    return _finished(region, balance, descent, drifts(region, settled, capped, descent, balance.stars))


def _finished(dynamics: Dynamics, balance: Balance, descent: Descent, drifting: tuple[Drift, ...]) -> EndemicProof:
    pinned, confined = pins(balance, descent), confinement(dynamics, balance.states)
    settled = settlings(balance.dynamics, balance.stars, balance.states)
    always, seeds = spreading(dynamics, descent.kept_positive)
    always += [x for settling in settled if settling.logistic for x in settling.rates]
    return EndemicProof(dynamics, balance, descent, drifting, pinned, confined, settled, tuple(always), tuple(seeds))
