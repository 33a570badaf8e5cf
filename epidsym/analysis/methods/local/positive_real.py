"""Stability of an endemic equilibrium where one nonlinear flow feeds a linear network of any size.

A characteristic root then solves 1 + Z = G. Here G is the feedback by way of the infectious classes, which is at most 1
in modulus on the right half-plane, and Z is that by way of the susceptibles and the total. If Z is positive real, the
left side is the larger there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Add, Expr, S, Symbol

from epidsym.algebra.by_states import by_states
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import dot, solve
from epidsym.algebra.rational import Quotient
from epidsym.analysis.derivation.network import flow_name
from epidsym.analysis.methods.local.characteristic import Block, on_the_axis
from epidsym.analysis.methods.local.continued_fraction import Ladder
from epidsym.analysis.methods.local.exact_system import ExactSystem, reserved
from epidsym.analysis.methods.local.gain import are_stable
from epidsym.analysis.methods.local.showing import Showing
from epidsym.analysis.methods.local.terms import with_totals
from epidsym.analysis.methods.local.writing import Writer, is_by_computer
from epidsym.notation.formulas import Factors, Label, Terms, equation
from epidsym.steps import Step, say

Vector = Mapping[Symbol, Quotient]
_Z, _G = Label("Z", "Z"), Label("G", "G")


@dataclass(frozen=True)
class Part:
    """A summand of Z: `scale` times `response`, a sum with these `weights`. `real` has the sign of its real part."""

    scale: Quotient
    weights: Vector
    response: Quotient
    real: Quotient


@dataclass(frozen=True)
class Loop:
    """The block's rates are constants, plus `network` times the states, plus `column` times the `flow`.

    `infectiousness` is the flow's derivative by the infected classes, with the totals held still.
    """

    network: Mapping[Symbol, Vector]
    column: Vector
    flow: Quotient
    infectiousness: Vector
    parts: Sequence[Part]

    def certificate(self, exact: ExactSystem) -> dict[str, Any]:
        def texts(vector: Vector) -> dict[str, str]:
            return {x.name: exact.space.text(entry) for x, entry in vector.items() if entry}

        return {
            "rule": "positive real",
            "column": texts(self.column),
            "infectiousness": texts(self.infectiousness),
            "parts": [[exact.space.text(part.scale), texts(part.weights)] for part in self.parts],
        }


def positive_real_loop(block: Block, showing: Showing) -> Loop | None:
    exact, space, states = block.exact, block.exact.space, block.states
    varying = (*exact.states, *exact.totals)
    terms = {x: by_states(with_totals(exact.rates[x], exact.totals), varying) for x in states}
    flows = {x: Add(*(c * part for part, c in terms[x].items() if part not in (1, *exact.states))) for x in states}
    source = next((x for x in states if x not in exact.infected and flows[x] != 0), None)
    if source is None or block.is_delayed:
        return None
    flow = space.read(-flows[source].xreplace(exact.totals))
    column = {x: space.read(flows[x].xreplace(exact.totals)) / flow for x in states}
    network = {x: {y: space.read(terms[x].get(y, S.Zero)) for y in states} for x in states}
    infected = [x for x in states if x in exact.infected]
    slopes = {x: space.read(derivative(-flows[source], {x: S.One}).xreplace(exact.totals)) for x in varying}
    loop = Loop(network, column, flow, {x: slopes[x] for x in infected}, ())
    if any(space.holds(share) & set(varying) for share in column.values()) or not _is_bounded(block, loop, showing):
        return None
    others = {x: space.zero if x in infected else -slopes[x] / flow for x in states}
    for name, total in exact.totals.items():
        others = {x: weight - slopes[name] / flow if total.has(x) else weight for x, weight in others.items()}
    parts = list(_parts(block, loop, others))
    at_zero = (space.put(part.real, exact.frequency, space.zero) for part in parts[:1])
    if parts and all(map(showing.positive, (*at_zero, *(part.real for part in parts)))):
        return Loop(network, column, flow, loop.infectiousness, parts)
    return None


def _is_bounded(block: Block, loop: Loop, showing: Showing) -> bool:
    """Whether the network is stable, and on the infected classes is closed, cooperative and in balance."""
    space, infected = block.exact.space, list(loop.infectiousness)
    values = list(map(space.of, infected))
    caused = dot(space, loop.infectiousness.values(), values)
    signed = [*loop.infectiousness.values(), *(loop.column[x] for x in infected)]
    signed += [loop.network[x][y] for x in infected for y in infected if x != y]
    for x in infected:
        net = dot(space, map(loop.network[x].__getitem__, infected), values) + loop.column[x] * caused
        signed += [] if net == space.read(block.exact.rates[x]) else [-net]
    return (
        not any(loop.network[x][y] for x in infected for y in block.states if y not in infected)
        and showing.positive(caused)
        and all(showing.positive(value, strict=False) for value in signed)
        and are_stable(block, loop.network, list(block.states), showing)
    )


def _parts(block: Block, loop: Loop, weights: Vector) -> Iterator[Part]:
    """The classes that are filled without disease, and then the others. Apart, their formulas stay small.

    Where infection leaves the totals as they are, the two cancel in part, and are kept together.
    """
    exact, space, states = block.exact, block.exact.space, block.states
    variable = space.of(exact.system.variable)
    shifted = [[(variable if x == y else space.zero) - loop.network[x][y] for y in states] for x in states]
    responses = dict(zip(states, (row[0] for row in solve(shifted, [[loop.column[x]] for x in states])), strict=True))
    is_level = not any(sum((responses[x] for x in states if n.has(x)), space.zero) for n in exact.totals.values())
    filled = [x for x in states if is_level or exact.disease_free[x] != 0]
    for group in (filled, [x for x in states if x not in filled]):
        if own := {x: weights[x] for x in group if weights[x]}:
            unit = min((weight for weight in own.values()), key=lambda weight: weight.terms)
            unit = unit if block.chart.sign(unit) == ">" else -unit
            own = {x: weight / unit for x, weight in own.items()}
            total = dot(space, own.values(), map(responses.__getitem__, own))
            (a, b), (c, d) = (on_the_axis(exact, side) for side in (total.numerator, total.denominator))
            yield Part(loop.flow * unit, own, total, Quotient.whole(a * c + b * d))


def loop_steps(block: Block, loop: Loop, showing: Showing) -> list[Step]:
    system, writer = block.exact.system, Writer(block.exact, block.chart)
    z, states = system.variable, block.states
    y = dict(zip(states, reserved(system, "yvu", len(states)), strict=True))
    shares = {x: block.exact.space.expression(loop.column[x]) for x in loop.infectiousness if loop.column[x]}
    flow = flow_name(system, shares)

    def row(weights: Vector) -> Any:
        return Add(*(writer.formula(weight) * y[x] for x, weight in weights.items()))

    responses = [
        equation(
            Factors(z - writer.formula(loop.network[x][x]), y[x]),
            writer.formula(loop.column[x]) + row({u: entry for u, entry in loop.network[x].items() if u != x}),
        )
        for x in states
    ]
    parts = [Factors(flow, writer.formula(part.scale / loop.flow), row(part.weights)) for part in loop.parts]
    return [
        say("loop.flow", equation(flow, writer.formula(loop.flow)), states=states),
        say("loop.responses", *responses, flow=flow, variable=z, responses=list(y.values())),
        say("loop.equation", equation(_G, row(loop.infectiousness).factor()), equation(_Z, Terms(*parts)), variable=z),
        say("loop.gain", variable=z),
        *(_by_ladders(writer, loop, row) or _by_computation(writer, loop, showing)),
        say("loop.contradiction"),
    ]


def _by_ladders(writer: Writer, loop: Loop, row: Callable[[Vector], Expr]) -> list[Step] | None:
    ladder = Ladder(writer)
    fractions = [ladder.of(part.response) for part in loop.parts]
    opening = writer.coordinates(ladder.needing_chart) if ladder.needing_chart and None not in fractions else []
    if None in fractions or is_by_computer(opening):
        return None
    short = writer.exact.system.names.with_shared_sums_named(fractions)
    solved = (equation(row(part.weights), fraction) for part, fraction in zip(loop.parts, short, strict=True))
    return [*opening, say("loop.solved", *solved), say("loop.ladder", variable=writer.exact.system.variable)]


def _by_computation(writer: Writer, loop: Loop, showing: Showing) -> list[Step]:
    terms = [len(writer.chart.at(part.real).numerator) for part in loop.parts]
    real = say("loop.real", frequency=writer.exact.frequency, n=terms)
    return [real, *writer.arguments(showing), say("loop.minimum_principle")]
