"""The endemic equilibrium's proof, as a paper writes it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from sympy import Add, Expr, Function, Gt, Integer, Mul, S, log

from epidsym.algebra.rational import factored, undistributed
from epidsym.analysis.derivation.endemic_steps import POINT
from epidsym.analysis.derivation.in_r0 import shorten
from epidsym.analysis.methods.lyapunov.dynamics import Point
from epidsym.analysis.methods.lyapunov.endemic import EndemicProof, Origin
from epidsym.analysis.methods.lyapunov.function import Descent
from epidsym.analysis.methods.lyapunov.lasalle import values_of
from epidsym.analysis.methods.lyapunov.showing import FUNCTION, Showing, in_order
from epidsym.analysis.system import System
from epidsym.notation.formulas import Factors, Terms, equation, evaluated, relation, starred
from epidsym.steps import Step, say


def _piece(kind: str, form: Expr, star: Expr) -> Expr:
    if kind == "square":
        return Terms(form, -star) ** 2
    return Terms(form, Mul(-1, star, evaluate=False) if star.is_Add else -star, -star * log(form / star))


def regrouping(show: Showing, descent: Descent, stars: Point, sign: str = "=") -> Iterator[Step]:
    """The derivative as a sum of terms that are never positive, and why they are not."""
    terms, gauge = [], Function(next(filter(show.system.names.is_free, "gGhHfF"), "g_0"))
    sums = [piece.form for piece in descent.pieces if piece.form.is_Add]
    named = {form.xreplace(stars): show.starred(form) for form in sums}
    for square in descent.squares:
        parts = (square.parts or show.dynamics.parts(square.form)).items()
        offset = in_order(undistributed(show.constant(c), show(x) - show.starred(x)) for x, c in parts)
        terms.append(-show(show.coefficient(square.coefficient)) * offset**2)
    for name, weight in descent.shortfalls.items():
        u, v = (show(x / stars[x]) for x in (show.dynamics.now(name), name))
        terms.append(-show.constant(weight) * Terms(u, -v) * Terms(S.One, -1 / v))
    weights = show.weights("dqu", [*(cycle.weight for cycle in descent.cycles), *descent.logarithms.values()])
    for cycle, weight in zip(descent.cycles, weights, strict=False):
        terms.append(weight * Terms(Integer(len(cycle.ratios)), *(-show(ratio) for ratio in cycle.ratios)))
    terms += [-weight * gauge(show(ratio)) for ratio, weight in zip(descent.logarithms, weights, strict=False)]
    total = in_order(terms).xreplace(named)
    yield say("lyapunov.endemic.derivative", relation(show.derivative(FUNCTION), sign, total), point=POINT)
    if descent.logarithms:
        u = show.system.once(("gauge",), lambda: show.system.names.fresh("u", "z", "r"))
        yield say(
            "lyapunov.endemic.gauge",
            gauge=relation(gauge(u), "=", Terms(u, S.NegativeOne, -log(u)), ">=", S.Zero),
            one=equation(u, S.One),
        )
    if descent.cycles:
        yield say("lyapunov.endemic.means", n=len(descent.cycles))
    for name in descent.shortfalls:
        ratio, plain = (show(x / stars[x]) for x in (name, show.dynamics.now(name)))
        yield say("lyapunov.endemic.shortfall", ratio=ratio, plain=plain)


class EndemicWriting:
    """`basin` is where solutions tend to the equilibrium, and `region` the part of it where the function falls."""

    def __init__(self, system: System, proof: EndemicProof) -> None:
        change, stars, held = proof.origin and proof.origin.change, proof.balance.stars, proof.dynamics.states_in
        self._proof, self._show = proof, (show := Showing(system, proof.dynamics, change.bends if change else ()))
        pieces, drifts = proof.descent.pieces, [drift for drift in proof.drifts if drift.weight != 0]
        self._sums = list(show.name_sums(piece.form for piece in pieces))
        halves = [piece.weight / 2 if piece.kind == "square" else piece.weight for piece in pieces]
        split = [half.as_independent(*held(half), as_Add=False) if held(half) else (half, S.One) for half in halves]
        weights = show.weights("cwu", [*(constant for constant, _ in split), *(drift.weight for drift in drifts)])
        self._weights = weights[: len(pieces)]
        sizes = [log(show.constant(drift.size) / drift.total) for drift in drifts]
        shown = [
            rest * _piece(p.kind, show(p.form), show.starred(p.form))
            for p, (_, rest) in zip(pieces, split, strict=True)
        ]
        opened = [
            rest * _piece(p.kind, p.form, p.form.xreplace(stars)) for p, (_, rest) in zip(pieces, split, strict=True)
        ]
        self._terms = [weight * shape for weight, shape in zip(weights, [*shown, *sizes], strict=True)]
        function = evaluated(Add(*(weight * shape for weight, shape in zip(weights, [*opened, *sizes], strict=True))))
        seeds = [Add(*proof.seeds)] if proof.seeds else []
        self.basin = self.region = show.region(proof.confinement, [*proof.always, *seeds])
        if shift := change and change.shift:
            by = show.constant(shift.by)
            if starred(shift.name) not in system.names.definitions:
                system.names.define(starred(shift.name), starred(shift.state) - by)
            function = function.xreplace({shift.name: shift.state - by})
            self.region = [*self.basin, Gt(shift.state, by, evaluate=False)]
        self.function = None if proof.descent.memories else function.xreplace(show.curves)

    def _shifting(self, origin: Origin) -> Iterator[Step]:
        show, shift = self._show, origin.change.shift
        if shift is not None:
            before, by = Showing(show.system, origin.dynamics), show.constant(shift.by)
            yield say("lyapunov.region.bounded", *before.ceilings(origin.confinement))
            grows = relation(show.derivative(shift.state), ">=", shorten(show.system, shift.inflow), ">", S.Zero)
            below, above = (relation(shift.state, sign, by) for sign in ("<=", ">"))
            moved = (x for x, rate in origin.change.rates.items() if rate.has(shift.name))
            rates = (show.rate(x, "=", origin.change.rates[x]) for x in moved)
            name = equation(shift.name, Terms(shift.state, -by))
            yield say("lyapunov.endemic.shift", *rates, below=below, grows=grows, above=above, name=name)

    def steps(self) -> Iterator[Step]:
        proof, show = self._proof, self._show
        yield from show.invariance()
        yield from self._shifting(proof.origin) if proof.origin else ()
        yield from self._function()
        yield from self._differentiated()
        yield from regrouping(show, proof.descent, proof.balance.stars, "<=" if proof.drifts else "=")
        yield say(
            "lyapunov.endemic.bounded", falls=relation(show.derivative(FUNCTION), "<=", S.Zero), n=proof.balance.states
        )
        if ceilings := show.ceilings(proof.confinement):
            yield say("lyapunov.region.others_bounded", *ceilings)
        yield from show.floors(proof.confinement)
        yield say("paragraph")
        yield from self._lasalle()
        yield from show.settlings(proof.settlings, proof.balance.stars)
        yield say("lyapunov.endemic.conclusion", point=POINT)

    def _function(self) -> Iterator[Step]:
        proof, show = self._proof, self._show
        kept, memories = proof.descent.kept_positive, proof.descent.memories
        if proof.seeds and len(kept) > 1:
            start = [relation(x, ">", S.Zero) for x in (*proof.always, Add(*proof.seeds))]
            yield say("lyapunov.endemic.spreads", start=start, states=kept)
        names = [show.integral_name((memory.ratio, memory.delay)) for memory in memories]
        integrals = [show.constant(memory.weight) * name for memory, name in zip(memories, names, strict=True)]
        yield from self._sums
        for name, curve in (item for item in show.curves.items() if item[0].args[0] in proof.dynamics.states):
            yield say("lyapunov.endemic.curve", curve=equation(name, curve))
        yield say("lyapunov.endemic.function", equation(FUNCTION, in_order(map(show, [*self._terms, *integrals]))))
        for memory, name in zip(memories, names, strict=True):
            integrand = Terms(memory.ratio, S.NegativeOne, -log(memory.ratio))
            yield say("lyapunov.integral", name=name, integrand=integrand, delay=memory.delay)
        totals = [show(drift.total) for drift in proof.drifts if drift.weight != 0]
        yield say("lyapunov.endemic.positive", point=POINT, n=[*proof.balance.states, *totals])
        for drift in proof.drifts:
            total, size = show(drift.total), show.constant(drift.size)
            rate = show.rate(drift.total, "=", proof.dynamics.rate_of(drift.total))
            most = show.constant(drift.most) * Terms(size, -total) / total
            yield say(
                "lyapunov.endemic.drift", total=total, size=size, rate=rate, most=most if drift.weight != 0 else S.Zero
            )

    def _differentiated(self) -> Iterator[Step]:
        proof, show = self._proof, self._show
        pieces = proof.descent.pieces
        if proof.drifts or proof.descent.memories or any(proof.dynamics.states_in(piece.weight) for piece in pieces):
            return
        terms = []
        for piece, weight in zip(pieces, self._weights, strict=True):
            x, star = show(piece.form), show.starred(piece.form)
            slope = Terms(S.One, -star / x) if piece.kind == "volterra" else Terms(x, -star)
            factor = weight if piece.kind == "volterra" else 2 * weight
            rate = show(show.by_terms(proof.dynamics.rate_of(piece.form)))
            terms.append(Factors(*([] if factor == 1 else [factor]), slope, rate))
        yield say("lyapunov.linear.derivative", equation(show.derivative(FUNCTION), in_order(terms)))

    def _lasalle(self) -> Iterator[Step]:
        proof, show = self._proof, self._show
        still = equation(show.derivative(FUNCTION), S.Zero)
        if proof.drifts:
            planes = [equation(show(drift.total), show.constant(drift.size)) for drift in proof.drifts]
            yield say("lyapunov.endemic.invariant_on", still=still, planes=planes)
        else:
            yield say("lyapunov.invariant", still=still)
        for number, (resting, pins) in enumerate(groupby(proof.pins, lambda pin: pin.resting)):
            found = values_of(proof.dynamics, list(pins)).items()
            shown = ((x, value) for x, value in found if x in proof.dynamics.states or proof.dynamics.states_in(value))
            values = [equation(show(x), show(factored(value))) for x, value in shown]
            if resting is not None:
                yield say("lyapunov.endemic.resting", state=resting, values=values)
            else:
                yield say("lyapunov.endemic.terms_again" if number else "lyapunov.endemic.terms", values=values)
        limits = [relation(x, "->", proof.balance.stars[x]) for x in proof.balance.states]
        yield say("lyapunov.endemic.lasalle", limits=limits)
