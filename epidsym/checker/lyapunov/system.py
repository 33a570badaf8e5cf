"""The equations on the proof's region, which is shown to be positively invariant."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from epidsym.checker.arithmetic import Atom, Value, require
from epidsym.checker.lyapunov.signs import Judge
from epidsym.checker.model import Model
from epidsym.checker.signs import Proof

Point = Mapping[str, Value]


class System:
    """A delayed state is one more variable, in `pasts`. On `planes`, the proof may use other rates that agree there.

    `stars` are further positive constants. After a change of variables, `pasts` stand for curves and have no rates.
    """

    def __init__(self, model: Model, proof: Proof, stars: Sequence[str] = ()) -> None:
        self.model, self.ring = model, model.ring
        self.pasts = {name: (x, model.read(delay)) for name, (x, delay) in proof["pasts"].items()}
        self._lagged = not proof.get("change")
        names = [*model.states, *model.constants, *self.pasts, *stars]
        require(len(set(names)) == len(names), "a name has two roles")
        region = model.given(model.domain, proof["conditions"])
        for star in stars:
            region = region.given(self.ring.variable(star), ">")
        self.judge = Judge(model, region, [*model.states, *self.pasts], proof)
        self._names, self._fed = set(names), dict[tuple[str, ...], bool]()
        self.rates = {x: self._without_delays(rate) for x, rate in model.rates.items()}
        self.planes = [(self.total(states), self.constant(size)) for states, size in proof["planes"]]
        if self.planes:
            self.rates = self._reduced(proof)
        self.states, self.walls = list(self.rates), [self.affine(wall) for wall in proof["walls"]]
        require(not self.pasts or not (self.walls or self.planes), "a region with walls cannot have delays")
        require(self._is_invariant(), "solutions may leave the region")
        self.note(f"{wall} >= 0" for wall in proof["walls"])
        self.note(f"{' + '.join(states)} = {size}" for states, size in proof["planes"])

    def note(self, conditions: Iterable[str]) -> None:
        self.model.domain.notes.extend(f"only for solutions that start with {text}" for text in conditions)

    def read(self, text: str) -> Value:
        value = self.model.read(text)
        require(self.ring.names(value) <= self._names, f"{text[:60]} holds an unknown name")
        return value

    def constant(self, text: str) -> Value:
        value = self.read(text)
        require(not self.judge.held(value) and self.judge.defined(value), f"{text[:60]} is not a constant")
        return value

    def affine(self, text: str) -> Value:
        value = self.read(text)
        slopes = (self.ring.derivative(value, x) for x in self.judge.held(value))
        require(not any(map(self.judge.held, slopes)) and self.judge.defined(value), f"{text[:60]} is not affine")
        return value

    def total(self, states: Sequence[str]) -> Value:
        require(states and len(set(states)) == len(states) and set(states) <= set(self.rates), "a total is malformed")
        return self.ring.total(map(self.ring.variable, states))

    def at(self, value: Value, point: Point) -> Value:
        """The value along a solution that has always been at the point."""
        return self.ring.substituted(value, {x: point[self.now(x)] for x in self.with_pasts(point)})

    def now(self, name: str) -> str:
        return self.pasts[name][0] if name in self.pasts else name

    def with_pasts(self, states: Collection[str]) -> list[str]:
        return [x for x in self.judge.states if self.now(x) in states]

    def earlier(self, value: Value, delay: Value) -> Value | None:
        then = {x: self.ring.variable(past) for past, (x, lag) in self.pasts.items() if lag == delay and self._lagged}
        return self.ring.substituted(value, then) if set(self.judge.held(value)) <= set(then) else None

    def rate_of(self, form: Value, rates: Point | None = None) -> Value:
        terms = []
        for x in self.judge.held(form):
            rate: Value | None = (rates or self.rates)[self.now(x)]
            if rate is not None and x in self.pasts:
                rate = self.earlier(rate, self.pasts[x][1])
            require(rate is not None, f"the rate of {x} is not known")
            terms += [] if rate is None else [self.ring.derivative(form, x) * rate]
        return self.ring.total(terms)

    def onto(self, faces: Iterable[Value]) -> dict[str, Value]:
        """Each affine face solved for its first state. No two may share a state."""
        point, taken = {}, set[str]()
        for face in faces:
            held = self.judge.held(face)
            slope = self.ring.derivative(face, held[0])
            require(taken.isdisjoint(held) and self.judge.defined(slope**-1), "a face cannot be solved for a state")
            point[held[0]] = self.ring.variable(held[0]) - face / slope
            taken.update(held)
        return point

    def agree(self, rates: Point, planes: Sequence[tuple[Value, Value]]) -> bool:
        """Whether these rates are the system's wherever each total has its size."""
        onto = self.onto(total - size for total, size in planes)
        return not any(self.ring.substituted(rate - self.rates[x], onto) for x, rate in rates.items())

    def _without_delays(self, rate: Value) -> Value:
        for name, (x, delay) in self.pasts.items():
            rate = rate.put(self.ring.place(Atom("Delayed", (self.ring.variable(x), delay))), self.ring.variable(name))
        require(all(atom.function != "Delayed" for atom in self.ring.atoms(rate)), "a delayed state is not named")
        return rate

    def _reduced(self, proof: Proof) -> dict[str, Value]:
        rates = {x: self.read(proof["rates"][x]) for x in self.rates if x in proof["rates"]}
        onto = self.onto(total - size for total, size in self.planes)
        for total, size in self.planes:
            require(not self.ring.substituted(self.rate_of(total), onto), "a total does not stay constant")
            require(self.at(total, self.model.disease_free) == size, "a total is not held at its disease-free size")
            require(len(set(self.judge.held(total)) - set(rates)) <= 1, "two states of one total are left out")
        covered = {x for total, _ in self.planes for x in self.judge.held(total)}
        require(covered.union(rates) == set(self.rates), "a state is left out")
        require(all(set(self.judge.held(rate)) <= set(rates) for rate in rates.values()), "a rate holds a lost state")
        require(self.agree(rates, self.planes), "the rates are not the model's")
        return rates

    @cached_property
    def left_out(self) -> dict[str, Value]:
        """The value of each state that a plane gives."""
        members = ((x, total, size) for total, size in self.planes for x in self.judge.held(total))
        return {x: size - total + self.ring.variable(x) for x, total, size in members if x not in self.rates}

    @property
    def is_section(self) -> bool:
        """Whether the region is all that the planes hold of the orthant."""
        rests = [rest for rest in self.left_out.values() if not self.judge.constant(rest)]
        return bool(self.planes) and all(one in rests for one in self.walls) and all(r in self.walls for r in rests)

    def _is_invariant(self) -> bool:
        inflows = (self.ring.substituted(rate, {x: self.ring.zero}) for x, rate in self.model.rates.items())
        return self._has_inflows() or (self.is_section and all(map(self.judge.shown, inflows)))

    def _has_inflows(self) -> bool:
        for face in (*map(self.ring.variable, self.states), *self.walls):
            onto = self.onto([face])
            others = [self.ring.substituted(other, onto) for other in (*map(self.ring.variable, onto), *self.walls)]
            inward = self.ring.substituted(self.rate_of(face), onto)
            if not self.judge.shown(inward, others):
                return False
        return True

    def made_positive(self, start: Collection[str]) -> set[str]:
        """These states stay positive, and so, in time, does each whose rate is then positive whenever it is 0."""
        present = set(start)
        while fed := {x for x in self.states if x not in present and self._is_fed(x, self.with_pasts(present))}:
            present |= fed
        return present

    def _is_fed(self, state: str, present: Sequence[str]) -> bool:
        key = (state, *(x for x in self.judge.held(self.rates[state]) if x in present))
        if key not in self._fed:
            inflow, *walls = (
                self.ring.substituted(v, {state: self.ring.zero}) for v in (self.rates[state], *self.walls)
            )
            self._fed[key] = self.judge.shown(inflow, walls, key[1:])
        return self._fed[key]
