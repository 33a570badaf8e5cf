"""Recovers the arrows of the flow diagram from the equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice

from sympy import Add, Expr, Mul, Symbol, factor_terms

from epidsym.model.assumptions import never_negative
from epidsym.model.equations import Equations
from epidsym.model.terms import is_loss, multiplied, negated, opened, terms_of, varying_names

_SUBSETS_TRIED = 300


@dataclass(frozen=True)
class Flow:
    """`rate` leaves `source` and enters `target`. None is the outside: a birth, a death, or something produced."""

    source: Symbol | None
    target: Symbol | None
    rate: Expr


@dataclass(frozen=True, eq=False)
class _End:
    """One end of a flow: a term without its sign. Written out, it is `fixed` * `moving`."""

    state: Symbol
    rate: Expr
    fixed: Expr
    moving: Expr


def flows_of(system: Equations) -> tuple[Flow, ...]:
    """Each state's rate is exactly what flows in less what flows out."""
    return _Matcher(system).flows()


class _Matcher:
    def __init__(self, system: Equations) -> None:
        self.system, self.varying = system, varying_names(system)
        self.losses: list[_End] = []
        self.gains: list[_End] = []
        self.found: list[Flow] = []
        for state, rate in system.equations.items():
            self._add(state, terms_of(rate, self.varying))
        # A counter, such as the cumulative incidence, copies a flow that goes elsewhere.
        draining = {loss.state for loss in self.losses}
        self.gains.sort(key=lambda gain: gain.state not in draining)

    def flows(self) -> tuple[Flow, ...]:
        self._match_wholes()
        if self._open_brackets():
            self._match_wholes()
        self._match_parts()
        flows = [
            *self.found,
            *(Flow(None, gain.state, gain.rate) for gain in self.gains),
            *(Flow(loss.state, None, loss.rate) for loss in self.losses),
        ]
        rank = {state: index for index, state in enumerate((*self.system.states, None))}
        flows.sort(key=lambda f: (rank[f.source or f.target], f.source is not None, rank[f.target], str(f.rate)))
        return tuple(flows)

    def _end(self, state: Symbol, rate: Expr) -> _End:
        factors = Mul.make_args(self.system.expand(rate))
        moving = [factor for factor in factors if not factor.free_symbols.isdisjoint(self.varying)]
        return _End(state, rate, Mul(*(factor for factor in factors if factor not in moving)), Mul(*moving))

    def _add(self, state: Symbol, terms: list[Expr]) -> None:
        self.losses += [self._end(state, negated(term)) for term in terms if is_loss(term)]
        self.gains += [self._end(state, term) for term in terms if not is_loss(term)]

    @staticmethod
    def _partners(end: _End, others: list[_End]) -> list[_End]:
        return [other for other in others if other.moving == end.moving and other.state != end.state]

    def _join(self, losses: list[_End], gains: list[_End]) -> None:
        for loss in losses:
            self.found += [Flow(loss.state, g.state, g.rate if len(gains) > 1 else loss.rate) for g in gains]
            self.losses.remove(loss)
        for gain in gains:
            self.gains.remove(gain)

    def _match_wholes(self) -> None:
        """A loss that is one gain, or is shared among several; a gain that is the sum of several losses."""
        for loss in sorted(self.losses, key=lambda loss: not loss.moving.has(loss.state)):
            if same := [gain for gain in self._partners(loss, self.gains) if gain.fixed == loss.fixed]:
                self._join([loss], same[:1])
        for loss in list(self.losses):
            if parts := _summing_to(loss, self._partners(loss, self.gains)):
                self._join([loss], parts)
        for gain in list(self.gains):
            if parts := _summing_to(gain, self._partners(gain, self.losses)):
                self._join(parts, [gain])

    def _open_brackets(self) -> bool:
        """Opens a bracket or a definition where a part of it is a term elsewhere."""
        pieces = {end: self._pieces(end) for end in (*self.losses, *self.gains)}
        lost = set(self.losses)
        owners: dict[tuple[bool, Expr, Expr], set[Symbol]] = {}
        marks = {end: [self._mark(end, term, end in lost) for term in pieces[end]] for end in pieces}
        for end, own in marks.items():
            for mark in own:
                owners.setdefault(mark, set()).add(end.state)
        useful = [
            end
            for end, own in marks.items()
            if len(own) > 1 and any(owners.get((not out, a, b), set()) - {end.state} for out, a, b in own)
        ]
        for end in useful:
            (self.losses if end in lost else self.gains).remove(end)
            self._add(end.state, [negated(term) if end in lost else term for term in pieces[end]])
        return bool(useful)

    def _mark(self, end: _End, term: Expr, lost: bool) -> tuple[bool, Expr, Expr]:
        piece = self._end(end.state, negated(term) if is_loss(term) else term)
        return lost != is_loss(term), piece.fixed, piece.moving

    def _pieces(self, end: _End) -> list[Expr]:
        rate = end.rate
        while (unfolded := multiplied(self.system.definitions.get(f, f) for f in Mul.make_args(rate))) != rate:
            rate = unfolded
        # Births at the rate mu*N are not the dead coming back.
        if end in self.gains and end.moving.is_Add and end.state in end.moving.free_symbols:
            return [end.rate]
        return opened(rate, self.varying)

    def _match_parts(self) -> None:
        """A gain that is surely only a part of a loss, as p*gamma*I is of gamma*I when p < 1."""
        for gain in list(self.gains):
            for loss in self._partners(gain, self.losses):
                rest = factor_terms((loss.fixed - gain.fixed).expand())
                if rest == 0:
                    self._join([loss], [gain])
                    break
                if loss.moving.has(loss.state) and never_negative(rest, self.system):
                    self._join([_taken_from(self.losses, loss, gain)], [gain])
                    moving = Mul(*(f for f in Mul.make_args(loss.rate) if not f.free_symbols.isdisjoint(self.varying)))
                    left = rest * (moving if self.system.expand(moving) == loss.moving else loss.moving)
                    self.losses.append(_End(loss.state, left, rest, loss.moving))
                    break


def _taken_from(losses: list[_End], loss: _End, gain: _End) -> _End:
    """Puts the gain's share of a loss in that loss's place."""
    losses[losses.index(loss)] = share = _End(loss.state, gain.rate, gain.fixed, gain.moving)
    return share


def _summing_to(whole: _End, parts: list[_End]) -> list[_End]:
    def subsets() -> Iterator[tuple[_End, ...]]:
        yield tuple(parts)
        for size in range(1, len(parts)):
            yield from combinations(parts, size)

    if not parts:
        return []
    total, values = whole.fixed.expand(), {part: part.fixed.expand() for part in parts}
    for subset in islice(subsets(), _SUBSETS_TRIED):
        if Add(*(values[part] for part in subset)) == total:
            return list(subset)
    return []
