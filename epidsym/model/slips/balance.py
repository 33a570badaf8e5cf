"""Slips in the bookkeeping: what leaves one class should arrive in another, and no class should go below 0."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property

from sympy import Expr, Mul, S, Symbol

from epidsym.model.equations import Equations
from epidsym.model.flows import Flow
from epidsym.model.graphs import graph_of, reached
from epidsym.model.infected import needs_of
from epidsym.model.terms import whole_of
from epidsym.notation.formulas import Delayed, undelayed
from epidsym.steps import Step, say


class Ledger:
    """The flows, with their rates written out. `gains` come from no class, and `losses` go to none."""

    def __init__(self, system: Equations, flows: Collection[Flow]) -> None:
        self.system, self.flows, self.states = system, flows, frozenset(system.states)
        self.rate = {flow: undelayed(system.expand(flow.rate)) for flow in flows}
        self.symbols = {flow: rate.free_symbols for flow, rate in self.rate.items()}
        self.uses: dict[Symbol, list[Flow]] = {}
        for flow, symbols in self.symbols.items():
            for symbol in symbols:
                self.uses.setdefault(symbol, []).append(flow)
        self.gains = [flow for flow in flows if flow.source is None]
        self.losses = [flow for flow in flows if flow.target is None]
        self.transfers = [flow for flow in flows if flow.source and flow.target]

    def varies(self, formula: Expr) -> bool:
        return not formula.free_symbols.isdisjoint(self.states)

    def parts(self, flow: Flow) -> tuple[Expr, Expr]:
        """The constant factor of a rate, and the rest."""
        factors = Mul.make_args(self.rate[flow])
        return Mul(*(f for f in factors if not self.varies(f))), Mul(*filter(self.varies, factors))

    @cached_property
    def death_rates(self) -> dict[Symbol, set[Expr]]:
        rates: dict[Symbol, set[Expr]] = {state: set() for state in self.states}
        for loss in self.losses:
            rates[loss.source].add(self.rate[loss] / loss.source)
        return rates

    def is_shared_death(self, loss: Flow) -> bool:
        rate = self.rate[loss] / loss.source
        return any(rate in rates for state, rates in self.death_rates.items() if state != loss.source)

    def die_alike(self, one: Symbol, other: Symbol) -> bool:
        return bool(self.death_rates[one] & self.death_rates[other])

    def drains(self, state: Symbol) -> bool:
        return any(flow.source == state for flow in self.flows)


def changed_flows(ledger: Ledger) -> Iterator[Step]:
    for gain in ledger.gains:
        if not ledger.varies(ledger.rate[gain]):
            continue
        if twin := next((flow for flow in ledger.transfers if _repeats(gain, flow, ledger)), None):
            yield say("slip.arrives_twice", rate=gain.rate, source=twin.source, targets=[twin.target, gain.target])
        elif share := next((flow for flow in ledger.transfers if _completes(gain, flow, ledger)), None):
            yield say("slip.share_not_lost", rate=gain.rate, target=gain.target, source=share.source, other=share.rate)
        elif _is_counted(gain, ledger):
            continue
        elif loss := next((loss for loss in ledger.losses if _is_garbled(gain, loss, ledger)), None):
            yield say("slip.changed", lost=loss.rate, source=loss.source, gained=gain.rate, target=gain.target)


def negative_drives(ledger: Ledger) -> Iterator[Step]:
    for flow in ledger.flows:
        if flow.source is None or _vanishes_with_source(flow, ledger):
            continue
        arrivals = [other for other in ledger.flows if other.target == flow.source]
        # A cohort that leaves after a fixed time has arrived before.
        if ledger.system.expand(flow.rate).has(Delayed) and ledger.parts(flow)[1] in (
            ledger.parts(a)[1] for a in arrivals
        ):
            continue
        # Those born infected are taken out of the births.
        births = [ledger.parts(arrival)[0].free_symbols for arrival in arrivals if arrival.source is None]
        if not any(flow.target or birth & ledger.rate[flow].free_symbols for birth in births):
            yield say("slip.negative", rate=flow.rate, state=flow.source)


def constant_totals(ledger: Ledger) -> Iterator[Step]:
    """A constant that does nothing but divide contacts, in a population that recruitment makes vary."""
    inflows = {gain.target for gain in ledger.gains if ledger.rate[gain].is_Symbol and not ledger.varies(gain.rate)}
    for name in ledger.system.parameters if inflows else ():
        flows = ledger.uses.get(name, [])
        rests = [(ledger.parts(flow)[0] * name, ledger.parts(flow)[1]) for flow in flows]
        divides = all(rate.free_symbols and not rate.has(name) and contact.is_Mul for rate, contact in rests)
        if divides and any(flow.source in inflows and flow.target for flow in flows):
            yield say("slip.constant_total", name=name)


def _vanishes_with_source(flow: Flow, ledger: Ledger) -> bool:
    return bool(ledger.system.expand(flow.rate).xreplace({flow.source: S.Zero}) in (0, S.NaN))


def _repeats(gain: Flow, transfer: Flow, ledger: Ledger) -> bool:
    same = ledger.rate[gain] == ledger.rate[transfer] and gain.target not in (transfer.source, transfer.target)
    return same and not gain.rate.has(Delayed) and ledger.die_alike(gain.target, transfer.target)


def _completes(gain: Flow, transfer: Flow, ledger: Ledger) -> bool:
    """Whether the two are the shares p and 1 - p of one flow, of which the source loses only one."""
    above, below = (ledger.rate[gain] / ledger.rate[transfer]).as_numer_denom()
    if above + below != 1 or not (above.free_symbols and gain.target != transfer.source):
        return False
    return not any(ledger.rate[flow] == ledger.rate[gain] for flow in ledger.flows if flow.source)


def _is_counted(gain: Flow, ledger: Ledger) -> bool:
    """Whether the gain is in proportion to something lost, as are reported cases and the virions of a burst cell."""
    for flow in (flow for flow in ledger.flows if flow.source):
        ratio = ledger.rate[gain] / ledger.rate[flow]
        fixed = ledger.parts(flow)[0].free_symbols
        if not ledger.varies(ratio) and ratio.free_symbols.isdisjoint(fixed) and (ratio.free_symbols or flow.target):
            return True
    return False


def _is_garbled(gain: Flow, loss: Flow, ledger: Ledger) -> bool:
    if gain.target == loss.source or ledger.is_shared_death(loss) or ledger.rate[gain] == ledger.rate[loss]:
        return False
    (gained, where), (lost, whence) = ledger.parts(gain), ledger.parts(loss)
    needs = needs_of(ledger.rate[loss], ledger.states)
    contact = bool(needs) and all(len(option) > 1 for option in needs)
    ratio = ledger.rate[gain] / ledger.rate[loss]
    if where != whence:
        remainder = any(whole_of(factor) is not None for factor in Mul.make_args(where))
        return gained == lost != 1 and not remainder and (contact or _is_swap(ratio))
    if contact and _is_predation(gain, loss, ledger):
        return False
    if contact:
        # A constant factor on one side only is a yield, but the population's size belongs on both sides.
        return (
            _is_swap(ratio)
            or (ratio.is_Symbol and lost.as_numer_denom()[1].has(ratio))
            or ((1 / ratio).is_Symbol and gained.as_numer_denom()[1].has(1 / ratio))
        )
    births = any(other is not gain and ledger.parts(other)[0] == gained for other in ledger.gains)
    return (_is_swap(ratio) or ratio.is_number) and not births and _same_population(loss.source, gain.target, ledger)


def _is_predation(gain: Flow, loss: Flow, ledger: Ledger) -> bool:
    """Immune cells multiply as they kill infected cells or virus, which do not turn into them."""
    arrivals = [flow for flow in ledger.flows if flow.target == loss.source]
    is_shed = all(
        not f.source and ledger.varies(ledger.rate[f]) and loss.source not in ledger.symbols[f] for f in arrivals
    )
    is_infected = any(len(needs) > 1 for flow in arrivals for needs in needs_of(ledger.rate[flow], ledger.states))
    return (is_infected or (is_shed and bool(arrivals))) and gain.target in ledger.symbols[gain]


def _is_swap(ratio: Expr) -> bool:
    return all(side.is_Symbol for side in ratio.as_numer_denom())


def _same_population(source: Symbol, target: Symbol, ledger: Ledger) -> bool:
    """Whether `target` holds individuals like those of `source`, and not something that they shed or lay."""
    is_apart = not any(target in (flow.source, flow.target) for flow in ledger.transfers)
    if is_apart and any(
        target in ledger.symbols[flow] and source not in ledger.symbols[flow] for flow in ledger.transfers
    ):
        return False  # It infects in place of those who shed it.
    if ledger.die_alike(source, target):
        return True
    onward = graph_of((flow.source, flow.target) for flow in ledger.transfers)
    if not ledger.drains(target):
        return source not in onward
    return target in onward and source not in reached(onward, [target])
