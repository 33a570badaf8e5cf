"""Refutes the local theorems. A search proposes values, and only what is then confirmed rigorously is reported."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, permutations

from sympy import S, Symbol

from epidsym.algebra.branches import is_defined
from epidsym.algebra.budget import OverBudget, checkpoint
from epidsym.algebra.domain import Decision
from epidsym.algebra.rational import Quotient, is_zero
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.endemic import endemic_of
from epidsym.analysis.methods.local.absence import prove_absence
from epidsym.analysis.methods.local.characteristic import Block, blocks_of
from epidsym.analysis.methods.local.chart import Chart
from epidsym.analysis.methods.local.exact_system import Case, ExactSystem, Place
from epidsym.analysis.methods.local.metzler import minor
from epidsym.analysis.methods.local.points import is_new, positive_equilibria
from epidsym.analysis.methods.local.proposals import Proposal, Search
from epidsym.analysis.methods.local.stages import MOST_APART, slow_return
from epidsym.analysis.methods.local.witness import Witness, complex_number
from epidsym.notation.formulas import relation
from epidsym.numerics.counterexample import precision
from epidsym.numerics.counterexample_search import Margin, routh_margin, saddle_margin
from epidsym.steps import Step, say

Confirm = Callable[[Witness, Proposal], Decision | None]

_EFFORT = 800
_EFFORT_OF_A_GLANCE = 80
_POINTS_CONFIRMED = 8
_POINTS_COUNTED = 12
_MOST_STATES_COUNTED = 5
_CHARTS_SEARCHED = 2
_LARGEST_FACTORED_BLOCK = 6
_MOST_ROOTS_SHOWN = 8


def first_confirmed(search: Search, case: Case, margins: Iterable[Margin], confirm: Confirm) -> Decision | None:
    points = islice(search.proposals(margins, _EFFORT), _POINTS_CONFIRMED)
    return _first(_confirmed(search.exact, case, proposal, confirm) for point in points for proposal in point)


def _confirmed(exact: ExactSystem, case: Case, proposal: Proposal, confirm: Confirm) -> Decision | None:
    with precision(), suppress(ArithmeticError):
        witness = Witness.admissible(exact, proposal.parameters, case)
        return confirm(witness, proposal) if witness else None
    return None


def searchable_charts(exact: ExactSystem, at: Place, case: Case, also: Sequence[Quotient] = ()) -> list[Chart]:
    """Those with no equation left, and first one with no inequality left."""
    charts = exact.parameter_charts(case) if at == "dfe" else exact.endemic_charts(case, also)
    solved = (chart for chart in islice(charts, 2 * _CHARTS_SEARCHED) if not chart.equations and chart.conflict is None)
    found: list[Chart] = []
    for chart in solved:
        if not chart.facts:
            return [chart, *found][:_CHARTS_SEARCHED]
        found.append(chart)
    return found[:_CHARTS_SEARCHED]


def _is_open(case: Case) -> bool:
    return all(condition.rel_op != "==" for condition in case)


def _loose_charts(exact: ExactSystem, case: Case) -> list[Chart]:
    """The search meets an inequality on its own, and to put it in the coordinates may be much work."""
    charts = searchable_charts(exact, "endemic", () if _is_open(case) else case)
    return [replace(chart, case=case) for chart in charts[:1]]


def seems_to_have_equilibrium(exact: ExactSystem, case: Case) -> bool:
    return _is_open(case) and any(
        Search(exact, chart).seems_inhabited(_EFFORT_OF_A_GLANCE) for chart in _loose_charts(exact, case)
    )


def _first(attempts: Iterable[Decision | None]) -> Decision | None:
    return next(filter(None, attempts), None)


def _ways_to_grow(exact: ExactSystem, chart: Chart, at: Place) -> Iterator[tuple[Search, list[Margin]]]:
    """Without delay, and by a pair that a delay drives across the axis."""
    blocks = blocks_of(exact, chart, exact.rows(at) or ())
    for block in blocks:
        if len(block.states) > 1 or chart.sign(exact.steady(block.rows[0][0])) not in ("<", "<=", "="):
            hints = slow_return(exact) if at == "endemic" and len(block.states) > MOST_APART else []
            search = Search(exact, chart, hints)
            yield search, [search.of_matrix(block.rows, routh_margin)]
    for block in (block for block in blocks if block.is_delayed and len(block.states) <= _LARGEST_FACTORED_BLOCK):
        yield from _ways_by_delay(exact, block)


def _ways_by_delay(exact: ExactSystem, block: Block) -> Iterator[tuple[Search, list[Margin]]]:
    for factor in (factor for factor in block.factors if len(factor.parts) > 1):
        if factor.crossing is None or block.chart.sign(factor.crossing) not in (">", ">="):
            search = Search(exact, block.chart)
            yield search, search.resonant(factor.polynomial)


def _growth(at: Place, case: Case, witness: Witness, proposal: Proposal) -> Decision | None:
    found = witness.disease_free() if at == "dfe" else witness.endemic(proposal.state, case)
    if found is None or (root := found.growing_root(roots := found.roots())) is None:
        return None
    steps = [say("local.endemic_there", found.point())] if at == "endemic" else []
    variable = witness.exact.system.variable
    if witness.exact.waves or len(roots) > _MOST_ROOTS_SHOWN:
        steps.append(say("local.root_there", root=relation(variable, "~", complex_number(root))))
    else:
        steps.append(say("local.eigenvalues_there", roots=list(map(complex_number, roots))))
    steps.append(say("local.oscillates") if abs(root.imag) > 1e-9 * abs(root) else say("local.runs_away"))
    shows, near = "unstable" if at == "endemic" else "dfe unstable", [f"{root.real:.12g}", f"{root.imag:.12g}"]
    return found.refutation([*steps, say("local.enclosed")], shows, is_endemic=at == "endemic", root=near)


def refute_stability(exact: ExactSystem, at: Place, case: Case) -> Decision | None:
    if at == "dfe" and (found := _not_isolated(exact, case)):
        return found
    charts = _loose_charts(exact, case) if at == "endemic" else searchable_charts(exact, at, case)[:1]
    ways = (way for chart in charts for way in _ways_to_grow(exact, chart, at))
    return _first(first_confirmed(search, case, margins, partial(_growth, at, case)) for search, margins in ways)


def _anywhere(exact: ExactSystem, case: Case, refute: Callable[[Witness], Decision | None]) -> Decision | None:
    """A refutation by any values that meet the conditions, since the argument holds for all."""
    searches = (Search(exact, chart) for chart in searchable_charts(exact, "dfe", case)[:1])
    return _first(first_confirmed(search, case, [], lambda found, _: refute(found)) for search in searches)


def _not_isolated(exact: ExactSystem, case: Case) -> Decision | None:
    """An equilibrium on a line of equilibria does not attract its neighbours."""
    step, point = Symbol(" step"), exact.disease_free
    uninfected = [x for x in exact.states if x not in exact.infected]
    moves = [(x, None) for x in uninfected] + [(x, y) for x, y in permutations(uninfected, 2) if point[y] != 0]
    for grown, shrunk in moves if disease_free_of(exact.system).stability != "stable" else ():
        moved = point | {grown: point[grown] + step} | ({shrunk: point[shrunk] - step} if shrunk else {})
        rates = [rate.xreplace(moved) for rate in exact.rates.values()]
        if all(map(is_defined, rates)) and all(map(is_zero, rates)):
            steps, line = [say("local.not_isolated", state=grown)], [x.name for x in (grown, shrunk) if x]
            return _anywhere(exact, case, partial(Witness.refutation, steps=steps, shows="dfe on a line", line=line))
    return None


def _decay(witness: Witness, _: Proposal) -> Decision | None:
    """With every delay 0, which is admissible."""
    found = witness.disease_free()
    if any(found.balls(delay) != 0 for delay in witness.exact.waves) or not found.is_stable_undelayed():
        return None
    shown = say("local.eigenvalues_there", roots=list(map(complex_number, found.roots())))
    return found.refutation([shown, say("local.decays"), say("local.enclosed")], "dfe stable")


def refute_instability(exact: ExactSystem, case: Case) -> Decision | None:
    def confirm(witness: Witness, proposal: Proposal) -> Decision | None:
        prompt = {**witness.parameters, **dict.fromkeys(set(exact.system.model.delays) - set(exact.fixed), S.Zero)}
        undelayed = Witness.admissible(exact, prompt, case)
        return _decay(undelayed, proposal) if undelayed else None

    rows = exact.rows("dfe")
    for chart in searchable_charts(exact, "dfe", case)[:1] if rows else ():
        search, blocks = Search(exact, chart), blocks_of(exact, chart, rows or ())
        margins = [search.positive(minor(exact, block.rows, range(len(block.states)))) for block in blocks]
        return first_confirmed(search, case, margins, confirm)
    return None


def refute_absence(exact: ExactSystem, case: Case) -> Decision | None:
    def confirm(witness: Witness, proposal: Proposal) -> Decision | None:
        found = witness.endemic(proposal.state, case)
        steps = [say("local.endemic_there", found.point()), say("local.enclosed")] if found else []
        return found.refutation(steps, "present") if found else None

    for is_loose in (True, False) if _is_open(case) else (False,):
        with suppress(OverBudget):
            charts = [
                replace(chart, case=case) for chart in searchable_charts(exact, "endemic", () if is_loose else case)
            ]
            if found := _first(first_confirmed(Search(exact, chart), case, [], confirm) for chart in charts[:1]):
                return found
        checkpoint()
    return None


def _several(case: Case, witness: Witness, guesses: Iterable[Sequence[float]]) -> Decision | None:
    found: list[Witness] = []
    for guess in guesses:
        if (one := witness.endemic(guess, case)) and is_new(one.state, [other.state for other in found]):
            found.append(one)
    if len(found) < 2:
        return None
    steps = [say("local.several_there", *(one.point() for one in found), n=len(found)), say("local.enclosed")]
    return found[0].refutation(steps, "several", found[1:2])


def _equilibria(witness: Witness) -> list[list[float]]:
    return [list(map(float, state.values())) for state in positive_equilibria(witness.exact.system, witness.values)]


def refute_existence(exact: ExactSystem, case: Case) -> Decision | None:
    """By values at which the proof of absence succeeds."""

    def absent(witness: Witness, steps: Sequence[Step] = ()) -> Decision | None:
        there = ExactSystem(exact.system, witness.values, ())
        if (proof := prove_absence(there, (), exact.system.budget)) is None or proof.trusts_solver:
            return None
        absence = there.certificate([{"conditions": [], **(proof.certificate or {})}])
        return witness.refutation(steps or proof.steps, "absent", absence=absence)

    def confirm(witness: Witness, _: Proposal) -> Decision | None:
        return None if _equilibria(witness) else absent(witness)

    if exact.has_no_endemic and (never := prove_absence(exact, (), None)):
        return _anywhere(exact, case, partial(absent, steps=never.steps))
    # With no formula for the equilibria, each count is a slow search.
    most = _POINTS_COUNTED if len(exact.states) <= _MOST_STATES_COUNTED or _has_formulas(exact) else 0
    charts = searchable_charts(exact, "dfe", case)[:1]
    points = (point for chart in charts for point in Search(exact, chart).proposals([], _EFFORT, varied=True))
    proposals = (variant for point in islice(points, most) for variant in _with_edges(exact, point[0]))
    return _first(_confirmed(exact, case, proposal, confirm) for proposal in proposals)


def _has_formulas(exact: ExactSystem) -> bool:
    return endemic_of(exact.system).kind != "unreduced"


def _with_edges(exact: ExactSystem, proposal: Proposal) -> Iterator[Proposal]:
    """The values as they are, and on the edge of each assumption such as p <= 1, where a class may be left empty."""
    yield proposal
    for gap in (c.lhs - c.rhs for c in exact.domain.conditions if c.rel_op in ("<=", ">=")):
        parameter = min(gap.free_symbols, key=str)
        value = (parameter - gap / gap.diff(parameter)).xreplace(proposal.parameters)
        if value.is_Rational and value > 0:
            yield replace(proposal, parameters={**proposal.parameters, parameter: value})


def refute_uniqueness(exact: ExactSystem, case: Case) -> Decision | None:
    """Where there are several equilibria, the Jacobian's determinant has the wrong sign at one of them."""

    def confirm(witness: Witness, proposal: Proposal) -> Decision | None:
        return _several(case, witness, _guesses(witness, proposal.state))

    for chart in _loose_charts(exact, case):
        for block in blocks_of(exact, chart, exact.rows("endemic") or ()):
            if len(block.states) > 1 or chart.sign(exact.steady(block.rows[0][0])) is None:
                search = Search(exact, chart)
                if found := first_confirmed(search, case, [search.of_matrix(block.rows, saddle_margin)], confirm):
                    return found
    return None


def _guesses(witness: Witness, saddle: Sequence[float]) -> Iterator[Sequence[float]]:
    """The saddle's neighbours have less infection, or more."""
    yield saddle
    if _has_formulas(witness.exact):
        yield from _equilibria(witness)
        return
    healthy = [float(witness.balls(value)) for value in witness.exact.disease_free.values()]
    for share in (0.3, 0.01, 3.0, 30.0):
        yield [
            x * share if not level else level * (x / level) ** min(share, 2)
            for x, level in zip(saddle, healthy, strict=True)
        ]
