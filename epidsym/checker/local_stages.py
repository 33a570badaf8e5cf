"""Re-checks the hypotheses of the argument by stages, which docs/theorems.md gives in full."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from epidsym.checker.arithmetic import Value, require
from epidsym.checker.formulas import require_names
from epidsym.checker.local_stability import determinant
from epidsym.checker.local_system import Chart, System
from epidsym.checker.signs import Proof

Block = frozenset[str]


class _Network:
    """`matrix` holds the linear terms. Apart from the `sources`, classes that feed each other form a block."""

    def __init__(self, chart: Chart, linear: Mapping[str, Value], sources: Sequence[str]) -> None:
        self.chart, ring, states = chart, chart.ring, chart.system.states
        self.matrix = {x: {y: entry for y in states if (entry := ring.derivative(linear[x], y))} for x in states}
        for x, row in self.matrix.items():
            inflow = linear[x] - ring.total(entry * ring.variable(y) for y, entry in row.items())
            require(all(map(chart.system.is_constant, (inflow, *row.values()))), f"the terms of {x} are not linear")
            for value in (inflow, *(entry for y, entry in row.items() if y != x)):
                chart.require(value, ">=", f"{x} may lose to another class")
        above = {x: self.feeding([x], sources) for x in states if x not in sources}
        self.blocks = {frozenset(y for y in above[x] if x in above[y]) for x in above}
        for block in map(sorted, self.blocks):
            require(len(block) <= 2, "more than two classes feed each other")
            for part in (block[:1], block):
                minor = determinant([[-self.entry(x, y) for y in part] for x in part])
                chart.require(minor, ">", "a class may not be drained")

    def entry(self, x: str, y: str) -> Value:
        return self.matrix[x].get(y, self.chart.ring.zero)

    def feeding(self, classes: Collection[str], avoided: Collection[str] = ()) -> set[str]:
        found = set(classes)
        while more := {y for x in found for y in self.matrix[x]}.difference(found, avoided):
            found |= more
        return found

    def paths(self, starts: Collection[str], ends: Collection[str]) -> Iterator[list[Block]]:
        leading = self.feeding(ends)
        pending = [[block] for block in self.blocks if not block.isdisjoint(starts)]
        while pending:
            path = pending.pop()
            yield from [] if path[-1].isdisjoint(ends) else [path]
            fed = (block for block in self.blocks if any(path[-1].intersection(self.matrix[x]) for x in block))
            pending += [[*path, block] for block in fed if block not in path and block <= leading]


def require_prompt_returns(system: System, conditions: Sequence[str], proof: Proof) -> None:
    ring, incidences = system.ring, proof["incidences"]
    totals, sources = [one["total"] for one in incidences if one["total"]], [one["susceptible"] for one in incidences]
    require_names(totals)
    require(not system.waves and not any(map(system.varies, system.atoms)), "the rates must be rational, with no delay")
    chart = Chart(system, conditions, proof["chart"], endemic=False, positive=totals)
    linear, flows = (
        {x: system.read(proof["linear"][x]) for x in system.states},
        [system.read(one["flow"]) for one in incidences],
    )
    shares = [
        {x: system.read(text) for x, text in one["shares"].items()} | {one["susceptible"]: -ring.one}
        for one in incidences
    ]
    sums = {one["total"]: ring.total(map(ring.variable, one["members"])) for one in incidences if one["total"]}
    onto = _onto_levels(chart, proof["levels"])
    for x, rate in system.rates.items():
        stated = linear[x] + ring.total(
            ring.substituted(f, sums) * c[x] for f, c in zip(flows, shares, strict=True) if x in c
        )
        require(not ring.atoms(stated) and not ring.substituted(rate - stated, onto), f"the rate of {x} differs")
    network = _Network(chart, linear, sources)
    infectious = {x for flow in flows for x in system.states if x in ring.names(flow)}.difference(sources)
    require(network.feeding(infectious).isdisjoint(sources), "a susceptible class feeds an infectious one")
    for one, flow, own in zip(incidences, flows, shares, strict=True):
        others = {x for column in shares if column is not own for x in column}
        require(others.isdisjoint(one["members"]), "two incidences share a population")
        _require_sublinear(chart, one, flow, infectious)
        ends = _require_population(network, one, own)
        long = [path for path in network.paths(own, ends) if sum(map(len, path)) > 2]
        for route in network.paths(own, infectious) if long else ():
            for path in long:
                shared = sum(block in route for block in path)
                require(sum(map(len, path)) <= min(6, 2 + shared), "a return has three stages that a route lacks")


def _onto_levels(chart: Chart, levels: Sequence[tuple[Sequence[str], str]]) -> dict[str, Value]:
    """Such a total has its size at an equilibrium, and no eigenvector that does not decay changes it."""
    system, ring, onto = chart.system, chart.ring, {}
    for members, text in levels:
        gap = (size := system.read(text)) - ring.total(map(ring.variable, members))
        speed = ring.total(system.rates[x] for x in members) / gap
        require(system.is_constant(speed) and system.is_constant(size), "a total has no fixed size")
        chart.require(speed, ">", "a total may not tend to its size")
        onto[members[0]] = ring.variable(members[0]) + gap
    return onto


def _require_sublinear(chart: Chart, incidence: Proof, flow: Value, infectious: Collection[str]) -> None:
    ring, source, total = chart.ring, incidence["susceptible"], incidence["total"]
    require(ring.names(flow) <= {*chart.system.constants, *infectious, source, total}, "a flow holds a stray class")
    own, crowding, *parts = (
        ring.variable(x) * ring.derivative(flow, x) if x else ring.zero for x in (source, total, *sorted(infectious))
    )
    for value in (flow, own):
        chart.require(value, ">", "a flow may not rise with its susceptibles")
    for value in (*parts, flow - ring.total(parts), -crowding, own + crowding):
        chart.require(value, ">=", "a flow may not be sublinear")


def _require_population(network: _Network, incidence: Proof, shares: Mapping[str, Value]) -> set[str]:
    """The classes at which a return ends."""
    chart, ring, source, members = network.chart, network.chart.ring, incidence["susceptible"], incidence["members"]
    require(source in members and sorted(network.feeding(members)) == sorted(members), "a population is not closed")
    require(all(map(chart.system.is_constant, shares.values())), "a share is no constant")
    kept = -ring.total(share for x, share in shares.items() if x in members)
    for value in (kept, *(share for x, share in shares.items() if x != source)):
        chart.require(value, ">=", "a flow may create hosts")
    leaving = {y: -ring.total(network.entry(x, y) for x in members) for y in members}
    for rate in leaving.values():
        chart.require(rate, ">", "a class may not die")
    spared = {x for x in members if x != source and source in network.matrix[x]}
    require(
        not any(spared.difference([x]).intersection(network.matrix[x]) for x in members if x != source),
        "the susceptibles come back by a detour",
    )
    ends = set(network.matrix[source])
    if incidence["total"]:
        require(not kept and not spared, "the total has other losses")
        for rate in leaving.values():
            chart.require(rate - leaving[source], ">=", "a class may outlive the susceptibles")
        ends |= {y for y, rate in leaving.items() if rate != leaving[source]}
    return ends - {source}
