"""Solutions are bounded, and keep away from the places where a rate is not smooth."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from epidsym.checker.arithmetic import Value, coefficients, factorised, require
from epidsym.checker.lyapunov.system import System
from epidsym.checker.signs import Proof


def require_confined(system: System, proof: Proof, bounded: Collection[str] = ()) -> None:
    known = set(bounded)
    for form, most in proof["ceilings"]:
        known |= _bounded_by(system, system.affine(form), most, system.with_pasts(known))
    require(known.issuperset(system.states), "a state is not shown to be bounded")
    for states, inflow, loss in proof["floors"]:
        _require_floor(system, system.total(states), system.constant(inflow), system.read(loss))
    floors = [states for states, _, _ in proof["floors"]]
    system.note(f"{' + '.join(states)} > 0" for states in floors)
    for rate in system.rates.values():
        require_smooth(system, rate, floors)


def require_smooth(system: System, rate: Value, floors: Sequence[Sequence[str]] = ()) -> None:
    for choices in _kept_positive(system, rate):
        require(any(_stays_positive(system, base, floors) for base in choices), "a rate may not be smooth")


def _is_polynomial(system: System, value: Value) -> bool:
    inner = [Value(value.bottom), *(part for atom in system.ring.atoms(value) for part in atom.arguments)]
    return not any(map(system.judge.held, inner)) and system.judge.defined(value)


def _bounded_by(system: System, form: Value, text: str | None, bounded: Sequence[str]) -> set[str]:
    """Either the form is a wall that falls with each new state, or its rate is negative once it is large."""
    ring, judge = system.ring, system.judge
    new = [x for x in judge.held(form) if x not in bounded]
    side = -1 if text is None else 1
    require(all(judge.constant(side * ring.derivative(form, x)) for x in new), "a form does not bound its states")
    if text is None:
        require(form in system.walls, "a bound rests on no wall")
        return set(new)
    most = system.read(text)
    require(_is_polynomial(system, most), "a bound on a rate is no polynomial")
    require(judge.shown(most - system.rate_of(form), system.walls), "a rate may pass its bound")
    for x in new:
        own = most - most.put(ring.place(x), ring.zero)
        leading = Value(coefficients(own.top, ring.place(x))[-1], own.bottom)
        require(judge.held(own) == [x] and judge.constant(-leading), f"a rate does not fall as {x} grows")
        most -= own
    require(set(judge.held(most)) <= set(bounded), "a bound on a rate may itself grow")
    return set(new).intersection(system.states)


def _require_floor(system: System, total: Value, inflow: Value, loss: Value) -> None:
    margin = system.rate_of(total) - inflow + loss * total
    holds = system.judge.constant(inflow) and _is_polynomial(system, loss) and system.judge.shown(margin, system.walls)
    require(holds, "a total may die out")


def _kept_positive(system: System, rate: Value) -> Iterator[tuple[Value, ...]]:
    """Of each of these, one must stay positive: a factor of a denominator or its negative, or a radicand."""
    atoms = [atom for atom in system.ring.atoms(rate) if any(map(system.judge.held, atom.arguments))]
    for atom in atoms:
        require(atom.function in ("exp", "log", "root", "power"), f"{atom.function} is not smooth")
        yield from [] if atom.function == "exp" else [atom.arguments[:1]]
    positive = [system.ring.variable(atom) for atom in atoms if atom.function != "log"]
    for value in (rate, *(part for atom in atoms for part in atom.arguments)):
        factors = (Value(factor) for factor, _ in factorised(value.bottom)[1])
        yield from ((factor, -factor) for factor in factors if system.judge.held(factor) and factor not in positive)


def _stays_positive(system: System, base: Value, floors: Sequence[Sequence[str]]) -> bool:
    shown, walls = system.judge.shown, system.walls
    return shown(base, walls, ()) or any(all(shown(base, walls, [x]) for x in states) for states in floors)
